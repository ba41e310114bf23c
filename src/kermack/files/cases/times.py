"""The times of a table of cases: which column has them, and what they are."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack import checks
from kermack.errors import InputError
from kermack.files.cases.selection import Selection
from kermack.files.cells import Texts
from kermack.files.dates import is_date, read_dates
from kermack.files.numbers import is_number, read_numbers
from kermack.files.table import Table
from kermack.populations.columns import first_of, plain

_WEEK = re.compile("week|woche|semaine|semana|settimana|^kw$|^wk$")
_MONTH = re.compile("month|monat|^mois$|^mese?$")
_DATE = re.compile("date|datum|data|fecha|time|day")
_UNIT = re.compile(r"^(week|wk|kw|w|day|month)\.? ?(?=[0-9]+$)", re.IGNORECASE)
_TIME = re.compile(
    f"(epi|iso|year|calendar)?({_DATE.pattern}|{_WEEK.pattern}|{_MONTH.pattern}"
    "|t|year|hour|step|tag|zeit|jahr|jour|dia|giorno)s?(no|nr|num|number|index)?"
)


def is_time_name(name: str) -> bool:
    return bool(_TIME.fullmatch(plain(name)))


def is_time(text: str) -> bool:
    text = _UNIT.sub("", text)
    return is_number(text) or is_date(text) or bool(re.fullmatch("[0-9]{4}[-_][0-9]{2}", text))


def with_joined_date(cells: Selection) -> Selection:
    """Columns of years and weeks, or of years, months and perhaps days, become one of dates."""
    kinds = [*map(plain, cells.names)]
    year = first_of(kinds, ["year", "isoyear", "jahr", "annee", "ano", "anno"])
    week, month = (
        next(
            (n for n, kind in enumerate(kinds) if is_time_name(kind) and period.search(kind)), None
        )
        for period in (_WEEK, _MONTH)
    )
    day = first_of(kinds, ["day", "tag", "jour", "dia", "giorno"])
    if month is not None and (day is not None or week is None):
        parts, form = [year, month, day][: 2 if day is None else 3], "{}-{:0>2}"
        form += "" if day is None else "-{:0>2}"
    else:
        parts, form = [year, week], "{}-W{:0>2}"
    columns = [index for index in parts if index is not None]
    if len(columns) < len(parts) or any(cells.mostly(n, is_date) for n in range(len(kinds))):
        return cells
    if not all(cells.mostly(index, str.isdigit) for index in columns):
        return cells
    texts = [
        np.array(x.distinct, object)[x.codes] for x in map(cells.whole_columns.__getitem__, columns)
    ]
    dates = [form.format(*row) if row[1] else row[0] for row in zip(*texts, strict=True)]
    name = " and ".join(cells.names[index] for index in columns)
    return replace(
        cells,
        names=[*cells.names, name],
        whole_columns=cells.whole_columns | {len(kinds): Texts.of(dates)},
    )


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
    column = _with_periods_spelled(plain(name), column)
    dated = sum(map(is_date, column.distinct))
    if dated or not any(map(is_number, column.distinct)):
        remedy = (
            "Give dayfirst=True if the day comes first, or dayfirst=False if the month does, or "
            "write dates as 2020-03-31."
        )
        moments = read_dates(table.source, column, line_of, dayfirst, remedy=remedy, nearby=nearby)
        return moments.astype("datetime64[D]")
    times = read_numbers(table, column, "time", line_of)
    if _are_serial_dates(name, times):
        table.source.notes.append(f"numbers such as {times[0]:.0f} read as a spreadsheet's dates")
        return np.asarray(np.datetime64("1899-12-30") + times.astype(np.int64))
    if dayfirst is not None:
        raise InputError(
            f"dayfirst does not apply, as the times in {table.source.name} are numbers and not "
            "dates. Leave it out."
        )
    _refuse_new_year(table, plain(name), times, line_of)
    return times.astype(np.int64) if np.all((times % 1 == 0) & (abs(times) < 2**53)) else times


def _are_serial_dates(name: str, times: NDArray[Any]) -> bool:
    """A spreadsheet that loses the format of its dates shows those of 1982 to 2050 so."""
    counts_time = is_time_name(name) and not re.search("dat|fecha", plain(name))
    return not counts_time and bool(np.all((times >= 30_000) & (times <= 55_000)))


def _with_periods_spelled(name: str, column: Texts) -> Texts:
    """202012 and 2020-12 are a week or a month, as the name of the column says."""
    found = [re.fullmatch(r"((?:19|20)[0-9]{2})[-_/]?([0-5][0-9])", x) for x in column.distinct]
    periods = [period for period in found if period]
    if len(periods) < len(found) or not (_WEEK.search(name) or _MONTH.search(name)):
        return column
    mark = "-W" if _WEEK.search(name) else "-"
    return Texts(column.codes, [period[1] + mark + period[2] for period in periods])


def _refuse_new_year(
    table: Table, name: str, times: NDArray[Any], line_of: Callable[[int], int]
) -> None:
    """Sorting a season's weeks 51, 52, 1, 2 would put its end before its start."""
    last = (52, 53) if _WEEK.search(name) else (12,) if _MONTH.search(name) else ()
    if times.max() not in last or np.unique(times).size < times.size:
        return
    steps = np.diff(times)
    for row in np.flatnonzero(abs(steps) >= times.max() - 2)[:1]:
        if np.all(np.delete(steps, row) * steps[row] < 0) and steps.size > 1:
            raise table.source.error(
                line_of(int(row) + 1),
                f"the times start again, from {times[row]:g} to {times[row + 1]:g}. "
                "Write them with their year, as 2020-W01 or 2020-01, or count on past its end.",
            )
