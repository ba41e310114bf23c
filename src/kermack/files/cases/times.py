"""The times of a table of cases: which column has them, and what they are."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack import checks
from kermack.errors import InputError
from kermack.files.cases.periods import (
    MONTH,
    WEEK,
    is_period,
    refuse_dates_as_numbers,
    with_periods_spelled,
)
from kermack.files.cases.selection import Selection
from kermack.files.cells import Texts
from kermack.files.dates import is_date, read_dates
from kermack.files.numbers import is_number, read_numbers
from kermack.files.source import Source
from kermack.files.table import Table
from kermack.populations.columns import first_of, plain

_DATE = re.compile("date|datum|data|fecha|time|day")
_DAY = re.compile("day|dat[eu]|^(tag|jour|d[ií]a|giorno|doy)$")
_SERIALS = (  # what they are, their day 0, the length of a day, and the first and last likely day
    ("a spreadsheet's dates", "1899-12-30", 1, 30_000, 55_000),
    ("seconds since 1970, in UTC", "1970-01-01", 86_400, 4_400, 29_400),
    ("milliseconds since 1970, in UTC", "1970-01-01", 86_400_000, 4_400, 29_400),
)
_UNIT = re.compile(r"^(week|wk|kw|w|day|month)\.? ?(?=[0-9]+$)", re.IGNORECASE)
_CALENDAR = "(epi|iso|year|calendar|kalender|melde|(current)?mmwr|cdc)?"
_YEAR = re.compile(f"{_CALENDAR}(year|jahr|ann[eé]e|a[nñ]o|anno)")
_TIME = re.compile(
    f"{_CALENDAR}({_DATE.pattern}|{WEEK.pattern}|{MONTH.pattern}"
    "|t|year|hour|step|tag|zeit|jahr|ann[eé]e|a[nñ]o|anno|jour|dia|giorno)s?(no|nr|num|number|index)?"
)


def is_time_name(name: str) -> bool:
    return bool(_TIME.fullmatch(plain(name)))


def is_time(text: str) -> bool:
    text = _UNIT.sub("", text)
    return is_number(text) or is_date(text) or is_period(text)


def with_joined_date(cells: Selection) -> Selection:
    """Columns of years and weeks, or of years, months and perhaps days, become one of dates."""
    kinds = [*map(plain, cells.names)]
    year = next((n for n, kind in enumerate(kinds) if _YEAR.fullmatch(kind)), None)
    week, month = (
        next(
            (n for n, kind in enumerate(kinds) if is_time_name(kind) and period.search(kind)), None
        )
        for period in (WEEK, MONTH)
    )
    day = first_of(kinds, ["day", "tag", "jour", "dia", "giorno"])
    if month is not None and (day is not None or week is None):
        parts, form = [year, month, day][: 2 if day is None else 3], "{}-{:0>2}"
        form += "" if day is None else "-{:0>2}"
    else:
        parts, form = [year, week], "{} week {}"
    columns = [index for index in parts if index is not None]
    if len(columns) < len(parts) or any(cells.mostly(n, is_date) for n in range(len(kinds))):
        return cells
    if not all(cells.mostly(index, _is_part_of_date) for index in columns):
        return cells
    texts = [
        np.array([_UNIT.sub("", text) for text in column.distinct], object)[column.codes]
        for column in map(cells.whole_columns.__getitem__, columns)
    ]
    dates = [form.format(*row) if row[1] else row[0] for row in zip(*texts, strict=True)]
    name = " and ".join(cells.names[index] for index in columns)
    return replace(
        cells,
        names=[*cells.names, name],
        whole_columns=cells.whole_columns | {len(kinds): Texts.of(dates)},
    )


def _is_part_of_date(text: str) -> bool:
    return _UNIT.sub("", text).isdigit() or is_date(f"2020-{text}")


def find_time_column(cells: Selection, others: list[int]) -> int | None:
    """The only column of dates, or of numbers with a name such as week. None for a lone column."""
    names = cells.names
    free = [index for index in range(len(names)) if index not in others]
    named = [index for index in free if is_time_name(names[index])]
    dates = [index for index in free if cells.mostly(index, is_date)]
    found = [index for index in dates if _DATE.fullmatch(plain(names[index]))] or dates or named
    if not found and len([name for name in names if name]) == 1:
        return None
    if not found and names[:2] == ["1", "2"]:
        return 0
    if len(found) != 1:
        options = [names[index] for index in found or free if names[index]]
        raise InputError(
            f"Which column of {cells.source.name} has the times? Name it with time, choosing "
            f"from: {', '.join(map(checks.shown, options[:60]))}."
        )
    return found[0]


def read_times(
    table: Table,
    name: str,
    column: Texts,
    line_of: Callable[[int], int],
    dayfirst: bool | None,
    nearby: Iterable[str] = (),
) -> NDArray[Any]:
    """Days, without the time of day, or numbers."""
    units = {unit[1] if unit else "" for unit in map(_UNIT.match, column.distinct)}
    if len(units) == 1:  # Week 1, Week 2...
        column = Texts(column.codes, [_UNIT.sub("", text) for text in column.distinct])
    column = with_periods_spelled(table.source, name, column)
    dated = sum(map(is_date, column.distinct))
    if dated or not any(map(is_number, column.distinct)):
        remedy = (
            "Give dayfirst=True if the day comes first, or dayfirst=False if the month does, or "
            "write dates as 2020-03-31."
        )
        moments = read_dates(table.source, column, line_of, dayfirst, remedy=remedy, nearby=nearby)
        return moments.astype("datetime64[D]")
    refuse_dates_as_numbers(table.source, name, column, line_of)
    times = read_numbers(table, column, "time", line_of)
    if (days := _serial_dates(table.source, name, times)) is not None:
        return days
    if dayfirst is not None:
        raise InputError(
            f"dayfirst does not apply, as the times in {table.source.name} are numbers and not "
            "dates. Leave it out."
        )
    _refuse_restart(table, plain(name), times, line_of)
    return times.astype(np.int64) if np.all((times % 1 == 0) & (abs(times) < 2**53)) else times


def _serial_dates(source: Source, name: str, times: NDArray[Any]) -> NDArray[Any] | None:
    """Programs that lose the format of their dates show those of 1982 to 2050 so."""
    counts_time = is_time_name(name) and not re.search("dat|fecha", plain(name))
    for kind, origin, day, least, most in _SERIALS:
        if not counts_time and np.all((times >= least * day) & (times <= most * day)):
            source.notes.append(f"numbers such as {times[0]:.0f} read as {kind}")
            days = (times // day).astype(np.int64).astype("timedelta64[D]")
            return np.asarray(np.datetime64(origin) + days)
    return None


def _refuse_restart(
    table: Table, name: str, times: NDArray[Any], line_of: Callable[[int], int]
) -> None:
    """Sorting a season's weeks 51, 52, 1, 2 would put its end before its start."""
    cycles = [53] if WEEK.search(name) else [12] if MONTH.search(name) else []
    cycles = cycles or ([31, 366] if _DAY.search(name) else [])
    cycle = next((n for n in cycles if 0.85 * n < times.max() <= n), None)
    if cycle is None or times.min() < 1 or np.unique(times).size < times.size:
        return
    steps = np.diff(times)
    for row in np.flatnonzero(abs(steps) > cycle / 2)[:1]:
        if np.all(np.delete(steps, row) * steps[row] < 0) and steps.size > 1:
            raise table.source.error(
                line_of(int(row) + 1),
                f"the times start again, from {times[row]:g} to {times[row + 1]:g}. Write them "
                "with their year, as 2020-03-31, 2020-W01 or 2020-01, or count on past the end.",
            )
