"""Which column of a table of cases has the times."""

from dataclasses import replace

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.files.cases.selection import Selection
from kermack.tables.column import Texts
from kermack.tables.dates import is_date
from kermack.tables.names import first_of, plain
from kermack.tables.periods import MONTH, WEEK
from kermack.tables.times import DATE, YEAR, is_time_name, without_prefix


def with_joined_date(cells: Selection) -> Selection:
    """Columns of years and weeks, or of years, months and perhaps days, become one of dates."""
    kinds = [*map(plain, cells.names)]
    year = next((n for n, kind in enumerate(kinds) if YEAR.fullmatch(kind)), None)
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
        np.array([without_prefix(text) for text in column.distinct], object)[column.codes]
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
    return without_prefix(text).isdigit() or is_date(f"2020-{text}")


def find_time_column(cells: Selection, others: list[int]) -> int | None:
    """The only column of dates, or of numbers with a name such as week. None for a lone column."""
    names = cells.names
    free = [index for index in range(len(names)) if index not in others]
    named = [index for index in free if is_time_name(names[index])]
    dates = [index for index in free if cells.mostly(index, is_date)]
    found = [index for index in dates if DATE.fullmatch(plain(names[index]))] or dates or named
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
