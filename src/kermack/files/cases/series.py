"""Put counts in order of time, as new cases."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kermack.errors import InputError
from kermack.files import limits
from kermack.files.cases.counts import Counts
from kermack.files.source import Source


def as_series(source: Source, counts: Counts, cumulative: bool) -> "pd.Series":
    order = np.argsort(counts.times, kind="stable")
    times, values = counts.times[order], counts.values[order]
    for repeated in times[1:][times[1:] == times[:-1]][:1]:
        raise InputError(f"{source.name} has {repeated} twice. Leave one of them in the file.")
    if np.any(np.diff(order) < 0):
        source.notes.append("sorted by time")
    blank = np.isnan(values)
    if blank.all():
        raise InputError(f"{source.name} has no counts in {counts.name!r}. Choose other ones.")

    if cumulative:
        times, values = times[~blank], np.diff(values[~blank], prepend=0)
        source.notes.append("totals turned into new cases, the first total being new as a whole")
        if blank.any():
            source.notes.append(f"{blank.sum():,} row(s) with a blank dropped")
    else:
        calendar = _calendar(times)
        if blank.any() or calendar.size > times.size:
            missing = calendar.size - times.size
            source.notes.append(f"{missing:,} missing time(s) and {blank.sum():,} blank(s) are NaN")
        times, values = calendar, pd.Series(values, times).reindex(calendar).to_numpy()

    if np.any(values < 0):
        worst = np.nanargmin(values)
        source.warn(
            f"{np.sum(values < 0):,} negative count(s) kept as corrections, "
            f"the largest {values[worst]:,.15g} at {times[worst]}"
        )
    source.notes.append(f"{times.size:,} times from {times[0]} to {times[-1]}")
    index = times.astype("datetime64[us]") if times.dtype.kind == "M" else times
    return pd.Series(values, pd.Index(index, name=counts.time_name), name=counts.name)


def _calendar(times: NDArray[Any]) -> NDArray[Any]:
    """With the missing days, weeks or months put in. Uneven times are left as they are."""
    if times.dtype.kind == "f" or times.size < 3:
        return times
    if times.dtype.kind == "M":
        # The last day of a month is the day before the first of the next.
        for shift in np.array([0, 1], "timedelta64[D]"):
            months = (times + shift).astype("datetime64[M]")
            days = times + shift - months
            if np.all(days == days[0]) and days[0].astype(int) < 28:
                return np.asarray(_evenly(months) + days[0] - shift)
    return _evenly(times)


def _evenly(times: NDArray[Any]) -> NDArray[Any]:
    """The calendar is regular if every gap is a multiple of the most common one."""
    gaps = np.diff(times).astype(np.int64)
    sizes, counts = np.unique(gaps, return_counts=True)
    step = sizes[counts.argmax()]
    if np.any(gaps % step) or gaps.sum() > step * float(limits.CALENDAR):
        return times
    calendar: NDArray[Any] = times[0].astype(np.int64) + np.arange(0, gaps.sum() + 1, step)
    return calendar.astype(times.dtype)
