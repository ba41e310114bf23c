"""The times of a contact list, and the temporal network that they give."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from kermack import checks
from kermack.errors import InputError, printable
from kermack.files.networks.base import Listing, Request, Times
from kermack.files.networks.header import Fields
from kermack.files.source import Source
from kermack.files.table import Table
from kermack.numerics.arrays import Floats
from kermack.populations.temporal import TemporalNetwork
from kermack.tables.column import Cells, Texts
from kermack.tables.dates import is_date
from kermack.tables.numbers import is_number, read_numbers
from kermack.tables.times import SECONDS, unit_of
from kermack.tables.times import read_times as read_clock

_LATEST = 1e19  # beyond even a clock that counts nanoseconds
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}")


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
                time_unit = SECONDS[checks.choice("time_unit", name, SECONDS)]
        return Clock(
            None if resolution is None else checks.positive("resolution", resolution),
            1.0 if time_unit is None else checks.positive("time_unit", time_unit),
            None if period is None else checks.positive("period", period),
        )


def refuse_words(table: Table, times: Cells, line_of: Callable[[int], int]) -> None:
    """Even if the times are not needed, a word among them shows a row that is no contact."""
    if isinstance(times, Texts):
        words = [text for text in times.distinct if not re.search("[0-9]", text)]
        if 0 < len(words) < len(times.distinct):
            raise table.source.error(
                line_of(times.first_row(words[0])),
                f"{checks.shown(words[0])} is no time. Mend the line, or put # before it.",
            )


def read_times(
    fields: Fields,
    columns: Mapping[int, Cells],
    roles: dict[str, list[int]],
    line_of: Callable[[int], int],
    request: Request,
) -> Times:
    table = fields.body
    for role, rivals in roles.items():
        if len(rivals) > 1:
            raise InputError(
                f"The {role} of a contact in {table.source.name} could be in "
                f"{' or '.join(checks.shown(fields.names[index]) for index in rivals)}. Choose "
                'with columns, as in "i j t end _" or "i j t _ duration", where _ is passed over.'
            )
    names = {role: fields.names[index] for role, (index,) in roles.items()}
    cells = {role: columns[index] for role, (index,) in roles.items()}
    if "period" in cells and _are_dates(cells["period"]):
        for role in cells.keys() & {"start", "end"}:
            cells[role] = _on_their_days(cells["period"], cells[role])

    def read(role: str) -> Floats:
        column = cells[role]
        if role == "duration" or not dated:
            times = read_numbers(table.column(role, column), "time" if role == "start" else role)
        else:
            dates = table.column(role, column)
            times = read_clock(dates, request.dayfirst, request.weeks, universal=True).values
        for row in np.flatnonzero(~(abs(times) < _LATEST))[:1].tolist():
            problem = "is missing" if np.isnan(times[row]) else "is too large"
            raise table.source.error(line_of(row), f"a time {problem}. Mend it, or remove the row.")
        return times

    dated = _are_dates(cells["start"])
    start = read("start")
    end = read("end") if "end" in roles else None
    if "duration" in roles:
        end = start + read("duration") * _duration_unit(table.source, names, dated)
    if "period" in roles and not dated:
        _doubt_restarts(table.source, names, cells["period"], start)
    elif "hour" in names.get("period", "").casefold() and not np.any(start % SECONDS["day"]):
        table.source.warn(
            f"{names['period']} is ignored, so all contacts of a day are at the same time",
            "To keep them apart, write times as 2020-03-31 08:00.",
        )
    if end is not None:
        for row in np.flatnonzero(end < start)[:1].tolist():
            raise table.source.error(line_of(row), "the contact ends before it starts. Mend it.")
    return Times(start, end, dated)


def _are_dates(column: Cells) -> bool:
    return isinstance(column, Texts) and is_date(column.at(0)) and not is_number(column.at(0))


def _on_their_days(days: Cells, times: Cells) -> Cells:
    """A column of dates and one of times such as 08:15 become one."""
    if isinstance(days, Texts) and isinstance(times, Texts) and _TIME_OF_DAY.match(times.at(0)):
        day, time = (np.array(column.distinct, object)[column.codes] for column in (days, times))
        return Texts.of(day + " " + time)
    return times


def _duration_unit(source: Source, names: dict[str, str], dated: bool) -> float:
    """In units of the start."""
    unit, clock = unit_of(names["duration"]), 1 if dated else unit_of(names["start"])
    if unit and clock:
        return unit / clock
    if dated:
        source.warn(
            "durations are taken to be in seconds", "If they are not, give a column end instead."
        )
    elif unit not in (None, 1):
        source.warn(
            f"{names['start']} is taken to be in the same unit as {names['duration']}",
            "If it is not, put its unit in its name, as in time_s.",
        )
    return 1


def _doubt_restarts(source: Source, names: dict[str, str], days: Cells, start: Floats) -> None:
    """If the clock starts again each day, the days would be laid over each other."""
    if isinstance(days, Texts):
        are_numbers = all(map(str.isdecimal, days.distinct))
        days = np.array(days.distinct, float)[days.codes] if are_numbers else days.codes
    else:
        are_numbers = True
    spans = pd.Series(start).groupby(days).agg(["min", "max"])
    first, last = (spans if are_numbers else spans.sort_values("min")).to_numpy().T
    if np.any(first[1:] < last[:-1]) or np.any(first[1:] == first[:-1]):
        problem = f"{names['start']} does not rise from one {names['period']} to the next"
        remedy = (
            f"If it starts again, count it on through the whole recording. If not, pass over "
            f'{names["period"]} with _ in columns, as in "_ t i j".'
        )
        if np.unique(start).size < pd.Series(start).groupby(days).nunique().sum():
            raise InputError(f"{source.name}: {printable(problem)}. {printable(remedy)}")
        source.warn(problem, remedy)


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
