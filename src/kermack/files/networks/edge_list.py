"""Edge lists and contact lists: a pair of nodes in each row, perhaps with a weight or a time."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack import checks
from kermack.files.bulk import read_in_bulk
from kermack.files.cells import read_cells
from kermack.files.networks import doubts
from kermack.files.networks.base import Format, Listing, Request, label_nodes, require_weights
from kermack.files.networks.contacts import read_times, refuse_words
from kermack.files.networks.header import Fields, name_fields
from kermack.files.networks.time_columns import time_columns
from kermack.files.source import Source
from kermack.files.table import Table, open_table
from kermack.numerics.arrays import Flags, Integers
from kermack.populations.edges import factorize
from kermack.tables.column import Cells, Texts
from kermack.tables.names import find_ends, find_weight, first_of, plain
from kermack.tables.numbers import read_numbers

_SNAP_DIRECTED = re.compile(r"(?i)directed (graph|network)")


def read(source: Source, request: Request) -> Listing:
    table = open_table(source)
    if re.search(r"\S[ \t,;|]+[#%]\w", source.head) and doubts.has_marked_names(table):
        table = replace(table, marked_names=True)
        source.notes.append("lines that start with # or % taken for edges, as nodes are named so")
    fields = name_fields(table, request.columns)
    listing = doubts.examined(fields, read_rows(fields, request))
    if listing.one_way is None and any(map(_SNAP_DIRECTED.match, table.comments)):
        # SNAP says so of undirected networks too, and then lists each edge in both directions.
        return listing._replace(one_way=not _is_mirrored(listing))
    return listing


def read_rows(fields: Fields, request: Request, *, signed: bool = False) -> Listing:
    """If `signed`, the weights are left for the caller to check."""
    table, names = fields.body, fields.names
    ends = find_ends(names)
    assert ends is not None
    weight = find_weight(request.weight, names, table.source.name)
    times = time_columns(names, weight)
    timed = [index for role in times if role != "period" for index in times[role]]
    timed, periods = (timed, times.get("period", [])) if request.temporal else (timed[:1], [])
    numbers = timed if weight is None else [weight, *timed]
    kind = _direction_column(table, names)
    columns = _read_columns(fields, list(ends), numbers, periods + ([] if kind is None else [kind]))

    def line_of(row: int) -> int:
        return table.row(row).line

    weights = None
    if weight is not None:
        weights = read_numbers(table.column(names[weight], columns[weight]), "weight")
        weights = weights if signed else require_weights(table.source, weights, line_of)
    if times:
        refuse_words(table, columns[timed[0]], line_of)
        if weight is None and request.weight is not None and not request.temporal:
            _report_unused_lengths(fields, times)
    listed = ", ".join(
        name if index in columns else f"{name or '_'} (ignored)"
        for index, name in enumerate(names[:30])
    )
    if table.width > len(names):
        listed += f" and {table.width - len(names)} more (ignored)"
    return Listing(
        f"{'a contact' if times else 'an edge'} list {table.layout}, with columns {listed}",
        *_numbered(*(columns[end] for end in ends)),
        weights,
        one_way=None if kind is None else _one_way(table, columns[kind], line_of),
        is_contact_list=bool(times),
        times=read_times(fields, columns, times, line_of, request)
        if times and request.temporal
        else None,
    )


def _report_unused_lengths(fields: Fields, times: dict[str, list[int]]) -> None:
    for role in times.keys() & {"end", "duration"}:
        name = fields.names[times[role][0]]
        remedy = f"weight={checks.shown(name)}" if role == "duration" else "temporal=True"
        fields.body.source.warn(
            f"{name} is ignored, so a long contact weighs as much as a short one",
            f"To weigh pairs by their time together, give {remedy}"
            + (" and call aggregate()." if role == "end" else "."),
        )


def _read_columns(
    fields: Fields, ends: list[int], numbers: list[int], others: list[int]
) -> Mapping[int, Cells]:
    table, names = fields.body, fields.names
    width = len(names) if fields.are_all else max(table.width, len(names))
    in_bulk = read_in_bulk(table, ends, numbers + others, width)
    if in_bulk is not None:
        return in_bulk
    columns, widths = read_cells(table, ends + numbers + others)
    blank = [columns[index].where(lambda text: not text) for index in ends + numbers]
    faults = {
        "lacks a field": np.any(blank, axis=0),
        "has a field too many": (widths > len(names)) & fields.are_all,
        "has a line break in a name": np.any(
            [columns[end].where(lambda text: "\n" in text) for end in ends], axis=0
        ),
    }
    for fault, rows in faults.items():
        for row in map(table.row, np.flatnonzero(rows)[:1]):
            raise table.error(
                row,
                f"{table.shown(row)} {fault}: expected {', '.join(filter(None, names))}, "
                f"{table.layout}. Mend the line, put # before it, or give columns.",
            )
    return columns


def _numbered(first: Cells, second: Cells) -> tuple[Integers, NDArray[Any]]:
    if isinstance(first, Texts) and isinstance(second, Texts):
        both = Texts.joined([first, second])
        ends = both.take(np.arange(both.codes.size).reshape(2, -1).T.ravel())
        return label_nodes(ends.distinct, ends.codes.reshape(-1, 2))
    positions, labels = factorize(np.column_stack([np.asarray(first), np.asarray(second)]).ravel())
    return positions.reshape(-1, 2), labels


def _direction_column(table: Table, names: list[str]) -> int | None:
    """Gephi's column Type, which in other files says other things."""
    column = first_of(names, ["type", "edgetype"])
    if column is None:
        return None
    stated = {plain("".join(row.fields[column : column + 1])) for row in table.sample}
    return column if stated & {"directed", "undirected"} else None


def _one_way(table: Table, column: Cells, line_of: Callable[[int], int]) -> Flags:
    assert isinstance(column, Texts)
    for text in column.distinct:
        if plain(text) not in ("directed", "undirected", "mutual"):
            raise table.source.error(
                line_of(column.first_row(text)),
                f"the type {checks.shown(text)} is unknown. Write Directed or Undirected.",
            )
    return column.where(lambda text: plain(text) == "directed")


def _is_mirrored(listing: Listing) -> bool:
    first, second = listing.pairs.T.astype(np.int64)
    size = listing.labels.size
    return np.array_equal(np.sort(first * size + second), np.sort(second * size + first))


FORMAT = Format("an edge list", lambda source, request: True, read, has_columns=True)
