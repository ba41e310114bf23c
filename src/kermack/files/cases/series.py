"""From the rows of a table to new cases, each with the interval that it covers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from kermack.counts.calendar import Calendar
from kermack.counts.counts import Counts
from kermack.errors import InputError
from kermack.files.cases.gaps import with_gaps_settled
from kermack.files.cases.request import Request
from kermack.files.cases.rows import Rows
from kermack.files.cases.times import Labels
from kermack.tables.names import plain, words_of
from kermack.tables.origin import Origin
from kermack.tables.periods import MONTH, WEEK

_FIRST = re.compile(
    r"start|begin|commenc|\b(from|wc|w c|anfang|d[eé]but|inicio)\b|(week|month) of$"
)
_LAST = re.compile(r"ending|\b(weekend|monthend|end|ends|ended|ende|fin|to|until|we|w e)\b")
_CODES = (-1, -9, -99, -999, -9999)  # with which programs mark a missing value
_MONDAY, _SUNDAY = 4, 3  # 1970 began on a Thursday


def as_counts(origin: Origin, rows: Rows, request: Request) -> Counts:
    label, period = _meaning(origin, rows, request)
    rows = rows._replace(labels=rows.labels._replace(period=period))
    labels = rows.labels
    if np.any(np.diff(labels.times) < 0):
        origin.notes.append("sorted by time")
    times, at = np.unique(labels.times, return_inverse=True)
    values = pd.Series(np.bincount(at, rows.values), times)  # a sum that lacks a part is unknown
    empty = times[np.bincount(at, ~rows.is_empty) == 0]
    if values.isna().all():
        raise InputError(f"{origin.name} has no counts in {rows.name!r}. Choose other ones.")
    if request.cumulative:
        origin.notes.append("totals turned into new cases, the first being all of them so far")
        if values.hasnans:
            origin.notes.append(f"{values.isna().sum():,} row(s) with a blank dropped")
        totals, empty = values.dropna(), empty[:0]
        values = totals - totals.shift(fill_value=0)
    values = _corrected(origin, labels, values, request)
    values = with_gaps_settled(origin, rows, values, empty, request)

    index = labels.as_index(values.index.to_numpy())
    counts = Counts.of(pd.Series(values.to_numpy(), index, name=rows.name), label, period)
    if request.cumulative or request.gaps == "carried":
        first = -np.inf if request.cumulative else counts.begins[0]
        begins = np.append(first, counts.ends[:-1])
        counts = replace(counts, begins=begins, from_totals=request.cumulative)
    span = f"from {labels.shown(values.index[0])} to {labels.shown(values.index[-1])}"
    origin.notes.append(f"{index.size:,} times {span}, a new count covering {counts.describe()}")
    return counts


def _meaning(origin: Origin, rows: Rows, request: Request) -> tuple[str, str | None]:
    """Whether a label is the first day of its interval or the last, and the period it names."""
    labels = rows.labels
    if not labels.has_dates:
        return request.label or "last", labels.period
    if labels.period:
        if request.label == "last":
            raise InputError(
                f'label="last" does not apply, as {origin.name} names whole {labels.period}s. '
                "Leave it out."
            )
        return "first", labels.period
    times, name = np.unique(labels.times), plain(labels.name)
    calendar = Calendar.holding(times, has_dates=True)
    period = None
    if calendar and calendar.day == 1 and calendar.cycle == 1:
        period = "month"
    elif calendar and calendar.is_even and calendar.cycle == 7:
        period = "week"
    label = request.label or _stated_label(rows, period)
    remedy = (
        'Say whether a date is the first or last day of its count with label="first" or "last".'
    )
    if label is None and period == "week" and times[0] % 7 in (_MONDAY, _SUNDAY):
        if WEEK.search(name) and times[0] % 7 == _MONDAY:
            label = "first"
        elif WEEK.search(name) or labels.has_weeks_beside:
            origin.warn("each week is taken to end on its date, but it may begin then", remedy)
    elif label is None and calendar and calendar.day == 1:
        label = "first" if MONTH.search(name) else None
        if not (label or request.cumulative or times.size < 3):
            origin.warn("each count is taken to end on the first of a month, not to begin", remedy)
    return (label, period) if label == "first" else ("last", None)


def _stated_label(rows: Rows, period: str | None) -> str | None:
    """By a name such as week_ending. Beside single days, start_date is no sign of an interval."""
    words = words_of(rows.labels.name)
    if _LAST.search(words):
        return "last"
    are_days = rows.are_cases or 1 in np.diff(np.unique(rows.labels.times))
    return "first" if _FIRST.search(words) and (period or not are_days) else None


def _corrected(origin: Origin, labels: Labels, counts: pd.Series, request: Request) -> pd.Series:
    negative = counts[counts < 0]
    if negative.empty:
        return counts
    found = f"{negative.size:,} negative count(s)"
    largest = f"the largest {negative.min():,.15g} at {labels.shown(negative.idxmin())}"
    if request.corrections == "subtract":
        # No total can have been higher than a later one.
        totals = counts.dropna().cumsum()[::-1].cummin()[::-1].clip(lower=0)
        corrected = (totals - totals.shift(fill_value=0)).reindex(counts.index)
        lowered = np.sum(corrected < counts - 1e-9 * counts.abs().sum())
        origin.notes.append(f"{found}, {largest}, taken out of {lowered:,} other count(s)")
        return corrected
    if request.corrections == "keep":
        origin.notes.append(f"{found}, {largest}")
    else:
        is_code = negative.nunique() == 1 and negative.min() in _CODES and not request.cumulative
        code = (
            f" If it marks a missing count, give missing={negative.min():.0f}." if is_code else ""
        )
        origin.warn(
            f"{found} kept as corrections, {largest}",
            'To take them out of the counts before them, give corrections="subtract" '
            f"(--corrections subtract).{code}",
        )
    return counts
