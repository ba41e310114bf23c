"""Plain edge lists: a pair of nodes on each line, perhaps with a weight or a time."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.files.table import Row, Table

_END_NAMES = (
    ("i", "j"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("node1", "node2"),
    ("id1", "id2"),
    ("fromnodeid", "tonodeid"),
)
_WEIGHT_NAMES = ("weight", "w", "weights")
_TIME_NAMES = ("t", "time", "timestamp")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class EdgeList(NamedTuple):
    pairs: Any
    weights: list[float] | None
    is_contact_list: bool  # a pair is listed at each time that it met
    directed: bool | None  # if the file says
    description: str


def read_edge_list(
    table: Table, columns: str | Sequence[str] | None, weight: str | None
) -> EdgeList:
    names, rows = _names_and_rows(table, columns)
    ends = _ends(names)
    assert ends is not None
    weight_column = _weight_column(table, names, weight)
    time_column = _first_of(names, _TIME_NAMES)
    type_column = _first_of(names, ["type"])
    used = [*ends, *(index for index in (weight_column, time_column) if index is not None)]
    _require_fields(table, rows, names, used, exactly=columns is None)

    texts = [row.fields[end] for row in rows for end in ends]
    are_integers = all(map(_INTEGER.fullmatch, set(texts)))
    pairs = np.array(list(map(int, texts))) if are_integers else np.array(texts, dtype=object)
    weights = None
    if weight_column is not None:
        weights = [_weight(table, row, row.fields[weight_column]) for row in rows]

    kind = "an edge list" if time_column is None else "a contact list, merged over time,"
    description = f"{kind} separated by {table.separator_name}, with columns "
    description += ", ".join(
        name if index in used else f"{name or '_'} (ignored)" for index, name in enumerate(names)
    )
    directed = None if type_column is None else _stated_direction(table, rows, type_column)
    return EdgeList(pairs.reshape(-1, 2), weights, time_column is not None, directed, description)


def _plain(names: Sequence[str]) -> list[str]:
    return [re.sub(r"[\s_]", "", str(name).lower()) for name in names]


def _first_of(names: list[str], wanted: Sequence[str]) -> int | None:
    return next((names.index(name) for name in wanted if name in names), None)


def _ends(names: list[str]) -> tuple[int, int] | None:
    for first, second in _END_NAMES:
        if names.count(first) == names.count(second) == 1:
            return names.index(first), names.index(second)
    return None


def _names_and_rows(
    table: Table, columns: str | Sequence[str] | None
) -> tuple[list[str], list[Row]]:
    first, *rest = table.rows
    has_header = _ends(_plain(first.fields)) is not None
    if has_header and not rest:
        raise table.error(first, "there is a header, but no edge. Add a line for each edge.")
    # Words above columns of numbers are a header, even if we do not know them.
    has_odd_header = (
        len(rest) > 1
        and not any(map(_NUMBER.fullmatch, first.fields))
        and all(_NUMBER.fullmatch(field) for row in rest for field in row.fields[:2])
    )
    if columns is not None:
        names = _plain(columns.replace(",", " ").split() if isinstance(columns, str) else columns)
        if _ends(names) is None:
            raise InputError(
                f"columns={checks.shown(columns)} does not say which fields are the two nodes. "
                'Name them i and j, a weight w and a time t, as in "i j w" or "t i j".'
            )
        return names, rest if has_header or has_odd_header else table.rows
    if has_header:
        return _plain(first.fields), rest
    for comment in table.comments[-1:]:
        names = _plain(table.split(comment.lstrip("#% ").replace('"', "")))
        if _ends(names) and len(names) == len(first.fields):
            return names, table.rows
    if len(first.fields) <= 2 and not has_odd_header:
        return ["i", "j"], table.rows
    lines = "".join(f"\n  {checks.shown(' '.join(row.fields))}" for row in table.rows[:3])
    raise InputError(
        f"{table.path} does not say what its fields are. Name them with columns: "
        f'"i j w" for two nodes and a weight, or "t i j" for a time and two nodes. It begins:{lines}'
    )


def _weight_column(table: Table, names: list[str], weight: str | None) -> int | None:
    if weight is None:
        return None
    column = _first_of(names, _WEIGHT_NAMES if weight == "weight" else _plain([weight]))
    if column is None and weight != "weight":
        raise InputError(
            f"weight={checks.shown(weight)} is not a column of {table.path}. "
            + checks.suggestion(weight, names)
        )
    return column


def _require_fields(
    table: Table, rows: list[Row], names: list[str], used: list[int], *, exactly: bool
) -> None:
    last = max(used)
    for row in rows:
        fields = row.fields
        if len(fields) <= last or not all(map(fields.__getitem__, used)):
            fault = "lacks a field"
        elif exactly and any(fields[len(names) :]):
            fault = "has a field too many"
        else:
            continue
        raise table.error(
            row,
            f"{checks.shown(table.separator.join(fields))} {fault}: expected {', '.join(names)}, "
            f"separated by {table.separator_name}. Mend the line, put # before it, or give columns.",
        )


def _weight(table: Table, row: Row, text: str) -> float:
    if not (_NUMBER.fullmatch(text) and 0 <= float(text) < math.inf):
        raise table.error(
            row,
            f"the weight {checks.shown(text)} cannot be used. Write a finite number of 0 or more, "
            "with a decimal point and no commas.",
        )
    return float(text)


def _stated_direction(table: Table, rows: list[Row], column: int) -> bool | None:
    stated = {"".join(row.fields[column : column + 1]).lower() for row in rows}
    if {"directed", "undirected"} <= stated:
        raise InputError(
            f"{table.path} mixes directed and undirected edges. "
            "List each undirected edge in both directions, and mark all as directed."
        )
    return True if "directed" in stated else None
