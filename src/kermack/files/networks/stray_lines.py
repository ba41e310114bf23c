"""Lines of an edge list that fit its form, and may yet be something else than they seem."""

import re
from dataclasses import replace

import numpy as np

from kermack import checks
from kermack.files.networks.base import Listing
from kermack.files.networks.header import Fields
from kermack.files.table import COMMENT, Table
from kermack.tables.edges.labels import SHEET_ERROR, factorize
from kermack.tables.names import find_ends, plain
from kermack.tables.numbers import is_missing, is_number

_ENOUGH_ROWS = 10  # for one that is unlike the others to stand out


def has_marked_names(table: Table) -> bool:
    """Whether nodes have names such as #flu, which at the start of a line look like comments."""
    marked = replace(table, marked_names=True)
    name = re.compile(rf"(?!{SHEET_ERROR})[#%]\w")
    return any(
        len(row.fields) == marked.width > 1 and name.match(row.fields[1]) for row in marked.sample
    )


def examined(fields: Fields, listing: Listing) -> Listing:
    table = fields.body
    _report_comments(table, listing.labels.dtype == object)
    if listing.labels.dtype == object:
        _warn_of_lone_words(fields, listing)
    elif fields.is_guess and fields.are_all and _starts_with_sizes(listing):
        table.source.warn(
            f"the first row, {table.shown(table.sample[0])}, is taken for the numbers of nodes "
            "and edges, as it agrees with them",
            'If it is an edge, give columns="i j".',
        )
        positions, labels = factorize(listing.labels[listing.pairs[1:]].ravel())
        return listing._replace(pairs=positions.reshape(-1, 2), labels=labels)
    return listing


def _report_comments(table: Table, has_names: bool) -> None:
    """Those that would pass for an edge."""
    data = table.source.data
    if table.marked_names or (b"#" not in data and b"%" not in data):
        return
    for comment in re.finditer(rb'\n([#%][^\s#%"][^\n"]*)(?![^\n])', b"\n" + data):
        text = comment[1].decode()
        cells = table.split(text)
        if len(cells) == table.width and COMMENT.match(text) and not find_ends(cells):
            line = data.count(b"\n", 0, comment.start()) + 1
            note = f"lines such as {checks.shown(text)} (line {line}) skipped as comments"
            if has_names:
                table.source.warn(note, "If that is a node's name, put it in quotation marks.")
            else:
                table.source.notes.append(note)
            return


def _warn_of_lone_words(fields: Fields, listing: Listing) -> None:
    """An unknown header or a footer reads as an edge that is unlike the others."""
    pairs, labels = listing.pairs, listing.labels
    first, last = labels[pairs[0]], labels[pairs[-1]]
    is_new = np.bincount(pairs.ravel())[pairs] == 1
    alone = is_new.all(axis=1)
    stray = {len(pairs) - 1: plain(last[0]) in ("total", "sum")}
    if len(pairs) >= _ENOUGH_ROWS:
        among_numbers = all(map(is_number, labels[pairs[1:-1][:100]].ravel()))
        stands_out = among_numbers or (alone[0] and not alone[1:-1].any())
        stray[0] = fields.is_guess and stands_out and _is_word(first[0])
        stray[len(pairs) - 1] |= among_numbers and _is_word(last[0])
    for index, is_stray in stray.items():
        if is_stray and is_new[index, 0] and listing.line_of:
            row = fields.body.starting_at(listing.line_of(index)).row(0)
            fields.body.source.warn(
                f"line {row.line}, {fields.body.shown(row)}, is read as an edge, although its "
                "first node has no other",
                "If it is a header or a note, put # before it.",
            )


def _is_word(text: str) -> bool:
    return not (is_number(text) or is_missing(text))


def _starts_with_sizes(listing: Listing) -> bool:
    nodes, edges = listing.labels[listing.pairs[0]].tolist()
    if edges != len(listing.pairs) - 1 or edges < 3 * _ENOUGH_ROWS:
        return False
    others = listing.labels[np.unique(listing.pairs[1:])]
    return nodes in (others.size, others[-1], others[-1] + 1)
