"""Read a large, regular table with pandas, many times faster than row by row.

pandas is lenient where a reader must not be: it takes 007 for 7, and lets a stray quotation mark
swallow lines. So it is trusted only where neither can have happened. For any other table the
answer is None, and `read_cells` reads it, or finds the line at fault.
"""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kermack.files.cells import Column, Texts
from kermack.files.numbers import is_plain_number
from kermack.files.table import COMMENT, Table

LEAST_SIZE = 50_000  # bytes, below which there is no time to gain

# Since 3.1 pandas reads every digit unasked, and objects to being asked.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}
_WHOLE = re.compile(r"-?([0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})")
_COMMENT_LINES = re.compile(rf"\n{COMMENT.pattern}[^\n]*".encode())


class _NotNumbers(Exception):
    """Holds a column that began with numbers, and went on with text."""


def read_in_bulk(
    table: Table, labels: list[int], numbers: list[int], width: int
) -> Mapping[int, Column] | None:
    """These columns, if every row has `width` fields and none of the wanted ones is blank."""
    if len(table.source.data) < LEAST_SIZE or table.marked_names or not table.separator.isascii():
        return None
    body = _body(table)
    if table.separator == " " and b"#" in body:  # perhaps remarks at the ends of lines
        return None
    inner = rf'[^{re.escape(table.separator)}\s"]'
    if b'"' in body and re.search(f'"(?<={inner}"){inner}'.encode(), body):
        return None
    kinds = {index: _kinds(table, index, index in labels) for index in numbers + labels}
    if any(kinds[index] != "O" for index in labels) and _has_padded_integers(body):
        kinds |= dict.fromkeys(labels, "O")
    while True:
        if any(kinds[index] == "O" for index in labels):
            kinds |= dict.fromkeys(labels, "O")
        try:
            return _read(body, table.separator, kinds, width)
        except _NotNumbers as column:
            kinds[column.args[0]] = "O"
        except (ValueError, OverflowError):
            return None


def _kinds(table: Table, index: int, is_label: bool) -> str:
    """What pandas may make of a column, by NumPy's letters: integers, floats too, or only text."""
    cells = ["".join(row.fields[index : index + 1]) for row in table.sample]
    if not all(map(is_plain_number, cells)):
        return "O"
    # Unless some number shows that the point is a decimal one, 1.234 may be over a thousand.
    has_fractions = not all(map(_WHOLE.fullmatch, cells)) and table.source.decimal != ","
    return "if" if has_fractions and not is_label else "i"


def _body(table: Table) -> bytes:
    data = table.source.data
    lines = io.BytesIO(data)
    for _ in range(table.sample[0].line - 1):
        lines.readline()
    body = data[lines.tell() :]
    return _COMMENT_LINES.sub(b"", body) if any(mark in body for mark in b"#%/`") else body


def _has_padded_integers(body: bytes) -> bool:
    """Whether any field may start as 007, +7 or -0 do."""
    if re.match(rb"0[0-9]", body) or (b"+" in body and re.search(rb"\+(?<![eE]\+)", body)):
        return True
    if b"-" in body and re.search(rb"-(?<![eE0-9]-)0", body):
        return True
    everything, step = np.frombuffer(body, dtype=np.uint8), 2**18
    for start in range(0, len(body), step):
        codes = everything[start : start + step + 2]
        is_digit = codes - np.uint8(ord("0")) < 10
        starts = (codes[1:-1] == ord("0")) & is_digit[2:] & ~is_digit[:-2]
        if not np.isin(codes[:-2][starts], list(b".:-+")).all():
            return True
    return False


def _read(
    body: bytes, separator: str, kinds: dict[int, str], width: int
) -> dict[int, Column] | None:
    parts: dict[int, list[Any]] = {index: [] for index in kinds}
    rows = 0
    with pd.read_csv(
        io.BytesIO(body),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        dtype={index: object for index, kind in kinds.items() if kind == "O"},
        na_filter=False,
        skipinitialspace=True,
        low_memory=False,
        chunksize=2**21 // width + 1,
        **_EXACT_FLOATS,
    ) as chunks:
        for chunk in chunks:
            rows += len(chunk)
            if chunk.shape[1] < width or (chunk.iloc[:, width:] != "").any(axis=None):
                return None
            if chunk[width - 1].dtype.kind == "O" and (chunk[width - 1] == "").any():
                return None
            for index, kind in kinds.items():
                if chunk[index].dtype.kind not in kind:
                    raise _NotNumbers(index)
                parts[index].append(chunk[index].to_numpy())
    if b'"' in body and rows != body.rstrip().count(b"\n") + 1:
        return None
    columns: dict[int, Column] = {}
    for index, kind in kinds.items():
        cells = np.concatenate(parts.pop(index))
        columns[index] = column = _stripped(Texts.of(cells)) if kind == "O" else cells
        if isinstance(column, Texts) and "" in column.distinct:
            return None
    return columns


def _stripped(column: Texts) -> Texts:
    stripped = [*map(str.strip, column.distinct)]
    return column if stripped == column.distinct else Texts.joined([Texts(column.codes, stripped)])
