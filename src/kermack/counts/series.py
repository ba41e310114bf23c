"""Counts as a pandas Series, which carries their intervals in its `attrs`.

pandas hands `attrs` on to slices, and also to sums and shifted copies. So they hold the counts as
they were read too, by which it shows what has been done to them. They are text, which pandas can
compare, copy quickly and save.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kermack import checks
from kermack.counts.calendar import Calendar
from kermack.counts.counts import Counts
from kermack.counts.labels import labels_of, times_of
from kermack.counts.sides import side_of
from kermack.errors import InputError, InputWarning, warn

_KEY = "intervals"


def to_series(counts: Counts) -> pd.Series:
    series = counts.series.copy()
    arrays = times_of(series.index), series.to_numpy(), counts.begins, counts.ends
    facts = counts.has_dates, counts.calendar, counts.label, counts.unit, counts.from_totals
    series.attrs[_KEY] = json.dumps([*facts, *(array.tolist() for array in arrays)])
    return series


def _as_read(text: str) -> Counts:
    has_dates, (cycle, phases, day), label, unit, from_totals, *arrays = json.loads(text)
    times, values, begins, ends = map(np.array, arrays)
    series = pd.Series(values, labels_of(times, has_dates))
    calendar = Calendar(cycle, tuple(phases), day)
    return Counts(series, begins, ends, calendar, label, unit, from_totals)


def as_series(cases: Any) -> pd.Series:
    """The argument `cases` as numbers by label. Without labels, the times are 1, 2, 3 and so on."""
    if isinstance(cases, pd.DataFrame) and cases.shape[1] == 1:
        cases = cases.iloc[:, 0]
        cases = cases.array if checks.has_row_numbers(cases) else cases
    elif isinstance(cases, np.ndarray) and cases.shape[1:] == (1,):
        cases = cases[:, 0]
    try:
        if not pd.api.types.is_list_like(cases, allow_sets=False) or hasattr(cases, "columns"):
            raise TypeError
        given = pd.Series(cases)
        if given.dtype.kind in "bcmM":
            raise TypeError
        series = pd.to_numeric(given).astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"cases is a {type(cases).__name__} that is not one column of numbers. Give a Series "
            "by time, a flat array with NaN for what is missing, or what read_cases makes of a "
            "file or a DataFrame."
        ) from None
    if np.isinf(series).any():
        raise InputError("cases holds an infinite count. Give NaN for one that is missing.")
    if not hasattr(cases, "keys"):
        series.index += 1
    series.attrs = dict(getattr(cases, "attrs", {}))
    return series


def from_series(series: pd.Series) -> Counts:
    """With the intervals that `read_cases` found, or else with those that the labels imply."""
    counts = Counts.at_labels("The index of cases", series.index, series.to_numpy())
    counts.series.name, counts.series.attrs = series.name, dict(series.attrs)
    read = _as_read(series.attrs[_KEY]) if _KEY in series.attrs else None
    if not np.isnan(counts.begins[0]):
        return counts
    if read is not None and read.has_dates == counts.has_dates:
        if found := _selected(read, counts) or _summed(read, counts) or _continued(read, counts):
            return replace(found, series=counts.series)
        is_moved = read.label == "first" and not np.isin(counts.ends, read.ends).all()
        if is_moved or np.isin(counts.ends, times_of(read.series.index)).all():
            _ask("has been changed since it was read", counts)
        if read.label == "first":
            return counts
    if not counts.has_dates:
        return counts
    side = side_of(counts.ends, str(series.index.name))
    if side.is_unsure:
        _ask("has dates that may be the first days of their counts", counts)
    return Counts.of(counts.series, side.label, side.period)


def _ask(cause: str, counts: Counts) -> None:
    warn(
        f"cases {cause}, and each count is taken to cover {counts.describe()}. If its interval "
        'begins there instead, give read_cases(cases, label="first"). If not, give label="last".',
        InputWarning,
    )


def _selected(read: Counts, counts: Counts) -> Counts | None:
    """Some of the rows. If others between them were left out, they must still hold their values."""
    rows = pd.Index(times_of(read.series.index)).get_indexer(counts.ends)
    if np.any(rows < 0):
        return None
    values, original = counts.series.to_numpy(), read.series.to_numpy()[rows]
    telling = ~np.isnan(values) & (values != 0)
    changed = np.mean(values[telling] != original[telling]) if telling.any() else 0
    if np.any(np.diff(rows) > 1) and (changed > 0.5 or (changed and _summed(read, counts))):
        return None
    return replace(read.take(rows), from_totals=read.from_totals and changed <= 0.5)


def _summed(read: Counts, counts: Counts) -> Counts | None:
    """Sums of neighbouring rows, labelled by either end, as `resample` makes them."""
    times, values = counts.ends, counts.series.to_numpy()
    totals = np.append(0, read.series.fillna(0).cumsum())
    labels, known = times_of(read.series.index), ~np.isnan(values)
    for label, limits in (
        ("last", labels.searchsorted([counts.first_begin, *times], side="right")),
        ("first", labels.searchsorted([*times, counts.calendar.after(times[-1])])),
    ):
        sizes, sums = np.diff(limits), np.diff(totals[limits])
        if sizes.min() > 0 and sizes.max() > 1 and np.allclose(sums[known], values[known]):
            begins = np.append(read.first_begin, read.begins[1:])[limits[:-1]]
            found = replace(Counts.of(counts.series, label), unit=read.unit)
            return replace(found, begins=begins, ends=read.ends[limits[1:] - 1])
    return None


def _continued(read: Counts, counts: Counts) -> Counts | None:
    """Weeks or months that are labelled by their first days still, with some more added."""
    found = read.interpret(counts)
    is_unbroken = np.array_equal(found.begins[1:], found.ends[:-1])
    return (
        replace(found, calendar=read.calendar) if found.label == "first" and is_unbroken else None
    )
