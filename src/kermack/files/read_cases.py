"""Read counts of cases from a file."""

import os
from collections.abc import Mapping

import pandas as pd

from kermack import checks
from kermack.errors import InputError
from kermack.files import limits
from kermack.files.cases.counts import Request, from_long_table, from_wide_table
from kermack.files.cases.header import open_headed
from kermack.files.cases.series import as_series
from kermack.files.source import open_source


def read_cases(
    path: str | os.PathLike[str],
    column: str | None = None,
    time: str | None = None,
    where: Mapping[str, object] | None = None,
    cumulative: bool = False,
    dayfirst: bool | None = None,
    *,
    decimal: str | None = None,
) -> "pd.Series":
    """Read counts from a table with a row for each time, a column for each, or a row for each case.

    Parameters
    ----------
    column
        The column of counts, if there are several.
    time
        The column of dates or numbers, if that is not plain to see. Given `time` and no `column`,
        a table with more rows on some days than on others is a line list: its rows are counted.
    where
        Which rows to read, as in {"region": "Tyrol"}. Rows for the same time are never added up.
    cumulative
        Whether the file has running totals, which are then turned into new cases.
    dayfirst
        Whether 01/02/2020 is in February. Needed only if no date in the file settles it.
    decimal
        The decimal mark, "." or ",". Needed only if no number in the file settles it.

    Returns
    -------
    pandas.Series
        Counts in order of time, indexed by dates or numbers, with NaN where one is missing.
        `.attrs["read_as"]` says how the file was understood.
    """
    if where is not None and not isinstance(where, Mapping):
        raise InputError(
            f"where={checks.shown(where)} is not a dict from column to value. "
            'Write it as {"region": "Tyrol"}.'
        )
    request = Request(
        column,
        time,
        where or {},
        checks.flag("cumulative", cumulative),
        None if dayfirst is None else checks.flag("dayfirst", dayfirst),
    )
    mentioned = [str(name) for name in (column, time, *request.where) if name is not None]
    with limits.within_memory(path):
        expected = [*mentioned, *map(str, request.where.values())]
        source = open_source(path, "case|count|data", decimal, expected)
        headed = open_headed(source, mentioned)
        counts = (from_wide_table if headed.is_wide else from_long_table)(headed, request)
        series = as_series(source, counts, request.cumulative)
    series.attrs["read_as"] = source.describe(counts.kind)
    return series
