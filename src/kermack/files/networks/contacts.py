"""The times of a contact list, and the temporal network that they give."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.files.cells import Column, Texts
from kermack.files.dates import is_date, read_dates
from kermack.files.networks.base import Listing, Times
from kermack.files.numbers import as_numbers, is_number
from kermack.files.source import Source
from kermack.files.table import Table
from kermack.numerics.arrays import Floats
from kermack.populations.columns import TIME_NAMES, first_of
from kermack.populations.temporal import TemporalNetwork

_END_NAMES = ("end", "endtime", "tend", "stop", "finish", "terminus")
_LATEST = 1e19  # beyond even a clock that counts nanoseconds
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}


class Clock(NamedTuple):
    """How the file's times become the model's."""

    resolution: float | None
    time_unit: float
    period: float | None

    @staticmethod
    def of(resolution: object, time_unit: object, period: object) -> "Clock":
        if isinstance(time_unit, str):
            try:
                time_unit = float(time_unit)
            except ValueError:
                name = str(time_unit).strip().lower().removesuffix("s")
                time_unit = _SECONDS[checks.choice("time_unit", name, _SECONDS)]
        return Clock(
            None if resolution is None else checks.positive("resolution", resolution),
            1.0 if time_unit is None else checks.positive("time_unit", time_unit),
            None if period is None else checks.positive("period", period),
        )


def time_columns(names: list[str], weight: int | None) -> dict[str, int]:
    """Those of the start and of the end or the duration. Empty if this is no contact list."""
    others = [name * (index != weight) for index, name in enumerate(names)]
    start = first_of(others, TIME_NAMES)
    if start is None:
        return {}
    for role, wanted in ("end", _END_NAMES), ("duration", ["duration"]):
        column = first_of(others, wanted)
        if column is not None:
            return {"start": start, role: column}
    return {"start": start}


def refuse_words(table: Table, times: Column, line_of: Callable[[int], int]) -> None:
    """Even if the times are not needed, a word among them shows a row that is no contact."""
    if isinstance(times, Texts):
        words = [text for text in times.distinct if not re.search("[0-9]", text)]
        if 0 < len(words) < len(times.distinct):
            raise table.source.error(
                line_of(times.first_row(words[0])),
                f"{checks.shown(words[0])} is no time. Mend the line, or put # before it.",
            )


def read_times(
    table: Table,
    columns: Mapping[int, Column],
    roles: dict[str, int],
    line_of: Callable[[int], int],
) -> Times:
    def are_dates(column: Column) -> bool:
        return isinstance(column, Texts) and is_date(column.at(0)) and not is_number(column.at(0))

    def read(role: str) -> Floats:
        column = columns[roles[role]]
        if role == "duration" or not dated:
            times = as_numbers(table, column, "time" if role == "start" else role, line_of)
        else:
            texts = column if isinstance(column, Texts) else Texts.of(column.astype(str).tolist())
            remedy = "Write times as 2020-03-31 08:15:20."
            moments = read_dates(table.source, texts, line_of, None, remedy=remedy, universal=True)
            times = moments.astype(np.int64) / 1e6
        for row in np.flatnonzero(~(abs(times) < _LATEST))[:1].tolist():
            problem = "is missing" if np.isnan(times[row]) else "is too large"
            raise table.source.error(line_of(row), f"a time {problem}. Mend it, or remove the row.")
        return times

    dated = are_dates(columns[roles["start"]])
    start = read("start")
    end = read("end") if "end" in roles else start + read("duration") if len(roles) > 1 else None
    if dated and "duration" in roles:
        table.source.warn(
            "durations are taken to be in seconds", "If they are not, give a column end instead."
        )
    if end is not None:
        for row in np.flatnonzero(end < start)[:1].tolist():
            raise table.source.error(line_of(row), "the contact ends before it starts. Mend it.")
    return Times(start, end, dated)


def temporal_network(source: Source, listing: Listing, clock: Clock) -> TemporalNetwork:
    assert listing.times is not None
    start, end, are_dates = listing.times
    first, unit = start.min(), "second(s)" if are_dates else "of the file's time units"
    origin = np.datetime64(round(first), "s") if are_dates else f"{first:.15g}"
    source.notes.append(f"the first record, at {origin}, is time 0")
    if clock.resolution is None and end is not None:
        source.notes.append("each record lasts as long as its row says")
        end = end - first
    else:
        length = clock.resolution or _resolution(source, start)
        how = "as given" if clock.resolution else "the file's resolution"
        source.notes.append(f"each record lasts {length:.15g} {unit} ({how})")
        end = start - first + length
    source.notes.append(f"the model's unit of time is {clock.time_unit:.15g} {unit}")
    start, end = (start - first) / clock.time_unit, end / clock.time_unit
    repeats = "is not repeated" if clock.period is None else f"repeats every {clock.period:.15g}"
    source.notes.append(f"the recording ends at {end.max():.6g} and {repeats}")
    if listing.weights is not None and np.any(listing.weights != 1):
        source.warn(
            "weights are ignored, as a temporal network has none", "Give weight=None to agree."
        )
    i, j = listing.labels[listing.pairs].T
    return TemporalNetwork.from_contacts(i, j, start, end, period=clock.period)


def _resolution(source: Source, times: Floats) -> float:
    """The step of the clock: the longest that divides every gap between records.

    A clock that was restarted each day has no such step. Its shortest gap is then the usual one.
    """
    gaps = np.diff(np.unique(times))
    if not gaps.size:
        raise InputError(
            f"All records in {source.name} have the same time, so the length of one is unknown. "
            "Give it as resolution, in the file's units."
        )
    is_shortest = gaps < 1.01 * gaps.min()  # times in a coarse unit have been rounded
    is_usual = is_shortest.mean() > 0.5
    gaps = gaps[is_shortest] if is_usual else gaps
    rounding = 4 * np.spacing(abs(times).max())
    for scale in (10.0**digits for digits in range(4) if rounding * 10**digits < 0.1):
        ticks = np.rint(gaps * scale).astype(np.int64)
        if ticks.min() > 0 and np.all(abs(ticks / scale - gaps) <= rounding):
            return float((ticks.max() if is_usual else np.gcd.reduce(ticks)) / scale)
    if not is_usual:
        raise InputError(
            f"The times in {source.name} follow no regular clock, so the length of a record is "
            "unknown. Give it as resolution, in the file's units."
        )
    return float(gaps.max())  # so that records which follow each other leave no gap
