"""Counts and their times, from a long table, a wide one or a line list."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kermack import checks
from kermack.errors import InputError
from kermack.files import limits
from kermack.files.cases.choice import is_count, is_line_list, likely_counts, only_count_column
from kermack.files.cases.header import Headed
from kermack.files.cases.selection import Selection, matching_cells
from kermack.files.cases.times import (
    find_time_column,
    with_joined_date,
)
from kermack.numerics.arrays import Flags, Floats
from kermack.tables.column import Column, Texts
from kermack.tables.numbers import is_missing, is_number, read_numbers
from kermack.tables.times import is_time, read_times

_TOTAL = re.compile(
    r"\W*(grand |sub-?)?(total[eis]?|totaal|sum(me|a)?|gesamt\w*|insgesamt|all|overall)\b", re.I
)


class Request(NamedTuple):
    column: str | None
    time: str | None
    where: Mapping[str, object]
    cumulative: bool
    dayfirst: bool | None


class Counts(NamedTuple):
    times: NDArray[Any]  # all different
    values: Floats
    name: str
    time_name: str
    kind: str


def from_wide_table(headed: Headed, request: Request) -> Counts:
    cells = Selection.of(headed)
    source, names = cells.source, headed.names
    if request.time is not None:
        raise InputError(
            f"time does not apply, as {source.name} has a column for each. Leave it out."
        )
    first, last = headed.time_columns[0], headed.time_columns[-1]
    times = [index for index in range(first, last + 1) if names[index]]  # even a misspelled one
    labels = [index for index in range(len(names)) if index not in times]
    counted = np.any([cells.column(index).where(is_count) for index in times], axis=0)
    cells = cells.keep(counted).matching(request.where)
    if request.column is not None:
        named = [matching_cells(cells.column(index), request.column) for index in labels]
        if not np.any(named):
            raise InputError(
                f"column={checks.shown(request.column)} names no row of {source.name}, which has "
                f"a column for each time. Leave it out. {cells.how_to_choose(labels)}"
            )
        cells = cells.keep(np.any(named, axis=0))
    if cells.rows.size != 1:
        raise InputError(
            f"{source.name} has a column for each time, and {cells.rows.size:,} rows that could "
            f"be meant, which are never added up. {cells.how_to_choose(labels)}"
        )
    cells.require_even_rows()
    header, row = ([names[i] for i in times], [cells.column(i).at(0) for i in times])
    words = [cells.column(index).at(0) for index in labels if not cells.mostly(index, is_number)]
    return Counts(
        _labels(cells.table.column("", Texts.of(header), lambda _: headed.line), request),
        read_numbers(
            cells.table.column("", Texts.of(row), lambda _: cells.line(0)), "count", whole=True
        ),
        ", ".join(filter(None, words)) or "cases",
        "time",
        f"a wide table {cells.table.layout}, with the counts of line {cells.line(0)}",
    )


def from_long_table(headed: Headed, request: Request) -> Counts:
    everything = Selection.of(headed)
    if request.time is None:
        everything = with_joined_date(everything)
    names = everything.names
    column = None if request.column is None else everything.find("column", request.column)
    taken = [everything.find("where", name) for name in request.where]
    cells = everything.matching(request.where)
    if request.time is None:
        time = find_time_column(cells, taken if column is None else [*taken, column])
    else:
        time = cells.find("time", request.time)
    if time is None:
        return _by_row_number(cells)
    if time == column:
        raise InputError(f"column and time are both {checks.shown(names[time])}. Give two columns.")

    cells = _without_footer(cells, time)
    cells.require_even_rows()
    undated = cells.column(time).where(is_missing)
    dated = cells.keep(~undated)
    nearby = everything.whole_columns[time].distinct
    times = _labels(
        cells.table.column(names[time], dated.column(time), dated.line), request, nearby
    )
    if column is None:
        if request.time is not None and is_line_list(everything, dated, taken, time, times):
            return _from_line_list(dated, time, times, int(undated.sum()), request)
        is_uneven = np.ptp(np.unique(times, return_counts=True)[1]) > 0
        may_be_cases = request.time is None and bool(taken or is_uneven)
        column = only_count_column(dated, taken, time, may_be_cases)
    _report_undated_counts(cells, column, undated)
    _refuse_shared_times(dated, time, times)
    values = read_numbers(
        cells.table.column("", dated.column(column), dated.line), "count", whole=True
    )
    kind = (
        f"a table {cells.table.layout}, with counts in {names[column]} and times in {names[time]}"
    )
    return Counts(times, values, names[column], names[time], kind)


def _labels(column: Column, request: Request, nearby: Iterable[str] = ()) -> NDArray[Any]:
    """Days, without the time of day, or numbers."""
    times = read_times(column, request.dayfirst, nearby=nearby)
    if times.epoch is not None:
        return times.days
    if request.dayfirst is not None:
        raise InputError(
            f"dayfirst does not apply, as the times in {column.origin.name} are numbers and not "
            "dates. Leave it out."
        )
    values = times.values
    return values.astype(np.int64) if np.all((values % 1 == 0) & (abs(values) < 2**53)) else values


def _by_row_number(cells: Selection) -> Counts:
    cells.require_even_rows()
    column = next(index for index, name in enumerate(cells.names) if name)
    values = read_numbers(
        cells.table.column("", cells.column(column), cells.line), "count", whole=True
    )
    if cells.line(values.size - 1) - cells.line(0) >= values.size:
        raise InputError(
            f"{cells.source.name} has no times, and lines between its counts that are empty or "
            "comments. Add a column of times, or write NA for a missing count."
        )
    kind = f"counts in {cells.names[column]}, without times, so that the rows are numbered from 1"
    return Counts(np.arange(1, values.size + 1), values, cells.names[column], "time", kind)


def _without_footer(cells: Selection, time: int) -> Selection:
    """Without totals, wherever they stand, and without the notes below the last time."""
    times = cells.column(time)
    timed = times.where(is_time)
    if not timed.any():
        raise cells.source.error(
            cells.line(0),
            f"{checks.shown(times.at(0))} in the column {checks.shown(cells.names[time])} is no "
            "date or number. Write dates as 2020-03-31, or name another column with time.",
        )
    skipped = ~timed & np.any([cells.column(i).where(_TOTAL.match) for i in {0, time}], axis=0)
    for position in range(timed.size - 1, int(np.flatnonzero(timed)[-1]), -1):
        row = [column.at(cells.rows[position]) for column in cells.whole_columns.values()]
        # A misspelled time beside its count is no note, and is left to be refused.
        if re.search("[0-9]", row[time]) and any(map(is_count, row)) and not skipped[position]:
            break
        skipped[position] |= not is_missing(row[time])
    for first in np.flatnonzero(skipped)[:1]:
        row_skipped = cells.table.row(cells.rows[first])
        cells.source.notes.append(
            f"{skipped.sum():,} row(s) without a time skipped, such as "
            f"{cells.table.shown(row_skipped)} in line {row_skipped.line}"
        )
    return cells.keep(~skipped)


def _report_undated_counts(cells: Selection, column: int, undated: Flags) -> None:
    """Below the last time, such a count is a total. Anywhere else it would be lost."""
    for position in np.flatnonzero(undated & cells.column(column).where(is_number))[:1].tolist():
        line = cells.line(position)
        if not undated[position:].all():
            raise cells.source.error(line, "a count has no time. Add one, or remove the row.")
        cells.source.notes.append(f"counts without a time skipped, from line {line} on")


def _refuse_shared_times(cells: Selection, time: int, times: NDArray[Any]) -> None:
    distinct, first_rows, rows_per_time = np.unique(times, return_index=True, return_counts=True)
    if rows_per_time.max() > 1:
        shared = np.flatnonzero(rows_per_time > 1)
        rivals = cells.keep(times == distinct[shared[first_rows[shared].argmin()]])
        others = [index for index, name in enumerate(cells.names) if name and index != time]
        remedy = rivals.how_to_choose(others)
        if np.ptp(rows_per_time):
            remedy += " To count the rows of a list of cases, give time and no column."
        raise cells.source.error(
            rivals.line(1),
            f"{checks.shown(rivals.column(time).at(1))} is in line {rivals.line(0)} too, and rows "
            f"with the same time are never added up. {remedy}",
        )


def _from_line_list(
    cells: Selection, time: int, times: NDArray[Any], undated: int, request: Request
) -> Counts:
    source, name = cells.source, cells.names[time]
    if request.cumulative:
        raise InputError(
            f"{source.name} has several rows for one time, as a list of cases does, so cumulative "
            "does not apply. Leave it out, or name the counts with column and the rows with where."
        )
    unit = "day" if times.dtype.kind == "M" else "unit of time"
    if times.dtype.kind == "f":
        times = np.floor(times.clip(-1e15, 1e15)).astype(np.int64)
    days = (times - times.min()).astype(np.int64)
    if days.max() >= limits.CALENDAR:
        raise InputError(
            f"The times in {source.name} run from {times.min()} to {times.max()}, which is over "
            f"the limit of {limits.CALENDAR:,} steps. Give them as dates, or in a longer unit."
        )
    counts = np.bincount(days)
    likely = likely_counts(cells, time)
    left_out = f", leaving out {undated:,} without one" if undated else ""
    source.warn(
        f"each of {times.size:,} rows is counted as one case, by {unit} of {name}{left_out}",
        f"If the rows hold counts{likely and f', as in {likely}'}, name those with column.",
    )
    calendar = times.min() + np.arange(counts.size)
    return Counts(
        calendar, counts.astype(np.float64), "cases", name, f"a line list {cells.table.layout}"
    )
