"""Lines of an edge list that fit its form, and may yet be something else than they seem."""

import re

import numpy as np

from kermack import checks
from kermack.files.networks.base import Listing
from kermack.files.networks.header import Fields
from kermack.files.numbers import is_number
from kermack.files.table import Table
from kermack.files.text import line_at
from kermack.populations.edges import factorize

_ENOUGH_ROWS = 10  # for one that is unlike the others to stand out


def has_marked_names(table: Table) -> bool:
    """Whether nodes have names such as #flu, which at the start of a line look like comments."""
    data, mark = table.source.data, re.escape(table.separator.encode())
    if b"#" not in data and b"%" not in data:
        return False
    second_field = rb'(?m)^[^#%\s"][^\s"' + mark + rb"]*" + mark + rb" *[#%][^\s\W]"
    marked = [row for row in table.sample if re.match(r"[#%]\w", "".join(row.fields[1:2]))]
    return bool(marked and re.search(second_field, data)) and not table.marked_names


def examined(fields: Fields, listing: Listing) -> Listing:
    table = fields.body
    _report_comments(table)
    if listing.labels.dtype == object:
        _refuse_second_header(fields, listing)
        _doubt_spellings(table, listing)
        _doubt_lone_words(fields, listing)
    elif fields.is_guess and _starts_with_sizes(listing):
        table.source.warn(
            f"the first row, {table.shown(table.sample[0])}, is taken for the numbers of nodes "
            "and edges, as it agrees with them",
            'If it is an edge, give columns="i j".',
        )
        positions, labels = factorize(listing.labels[listing.pairs[1:]].ravel())
        return listing._replace(pairs=positions.reshape(-1, 2), labels=labels)
    return listing


def _report_comments(table: Table) -> None:
    """Those among the rows that would pass for an edge."""
    data = table.source.data
    if table.marked_names or (b"#" not in data and b"%" not in data):
        return
    line, position = 1, 0
    for comment in re.finditer(rb'\n([#%][^\s#%"][^\n"]*)', data):
        line += line_at(data[position : comment.start(1)], len(data)) - 1
        position, text = comment.start(1), comment[1].decode()
        if line > table.first_line and len(table.split(text)) == table.width:
            note = f"lines such as {checks.shown(text)} (line {line}) skipped as comments"
            if text[1].isdigit():
                table.source.notes.append(note)
            else:
                table.source.warn(note, "If that is a node's name, put it in quotation marks.")
            return


def _refuse_second_header(fields: Fields, listing: Listing) -> None:
    named = np.flatnonzero(np.isin(listing.labels, np.array(fields.names, dtype=object)))
    if fields.are_all and not fields.is_guess and named.size > 1:
        for index in np.flatnonzero(np.isin(listing.pairs, named).all(axis=1))[:3]:
            row = fields.body.row(index)
            if row.fields == fields.names:
                raise fields.body.error(row, "the header comes again. Remove that line.")


def _doubt_spellings(table: Table, listing: Listing) -> None:
    labels = listing.labels.tolist()
    pointed = {label[:-2] for label in labels if label.endswith(".0")}
    for label in sorted(pointed.intersection(labels))[:1]:
        table.source.warn(
            f"{checks.shown(label)} and {checks.shown(label + '.0')} are two nodes",
            "If they are one, write them alike.",
        )


def _doubt_lone_words(fields: Fields, listing: Listing) -> None:
    """An unknown header or a footer of two words reads as a pair that meets nobody else."""
    pairs, labels = listing.pairs, listing.labels
    alone = (np.bincount(pairs.ravel())[pairs] == 1).all(axis=1)
    if len(pairs) < _ENOUGH_ROWS or alone[1:-1].any():
        return
    among_numbers = all(map(is_number, labels[pairs[1:-1][:100]].ravel()))
    for index, doubtful in (0, fields.is_guess), (len(pairs) - 1, among_numbers):
        if doubtful and alone[index] and not any(map(is_number, labels[pairs[index]])):
            row = fields.body.row(index)
            fields.body.source.warn(
                f"line {row.line}, {fields.body.shown(row)}, is read as an edge, although its "
                "nodes have no other",
                "If it is a header or a note, put # before it.",
            )


def _starts_with_sizes(listing: Listing) -> bool:
    nodes, edges = listing.labels[listing.pairs[0]].tolist()
    if edges != len(listing.pairs) - 1 or edges < 3 * _ENOUGH_ROWS:
        return False
    others = listing.labels[np.unique(listing.pairs[1:])]
    return nodes in (others.size, others[-1], others[-1] + 1)
