"""Lines of an edge list that fit its form, and may yet be something else than they seem."""

import re
import unicodedata
from dataclasses import replace
from itertools import filterfalse, islice

import numpy as np

from kermack import checks
from kermack.files.networks.base import Listing
from kermack.files.networks.header import Fields
from kermack.files.table import COMMENT, SHEET_ERROR, Table
from kermack.populations.edges import factorize
from kermack.tables.names import find_ends, plain
from kermack.tables.numbers import is_missing, is_number, is_plain_number

_NUMBERED = re.compile(r"(0|[1-9][0-9]*)(\.0)?")
_WHOLE_FLOAT = re.compile(r"[0-9]+\.0+|[0-9]\.[0-9]+e\+[0-9]{2}")
_ENOUGH_ROWS = 10  # for one that is unlike the others to stand out
_CODES = (-1, -2, -3, -9, -99, -999, -9999)  # for nobody, or somebody unknown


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
    _doubt_placeholders(fields, listing)
    if listing.labels.dtype == object:
        _refuse_second_header(fields, listing)
        _doubt_spellings(table, listing)
        _doubt_lone_words(fields, listing)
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


def _doubt_placeholders(fields: Fields, listing: Listing) -> None:
    """NA or -1 may stand for nobody, and would then be a hub that joins many who never met."""
    labels = listing.labels
    if labels.dtype == object and "infector" in map(plain, fields.names):
        odd, are_codes = [*filter(is_missing, labels)], True
    elif labels.dtype == object:
        odd = [*islice(filterfalse(_NUMBERED.fullmatch, labels), len(_CODES) + 1)]
        are_codes = all(is_missing(label) or label in map(str, _CODES) for label in odd)
    else:
        odd = labels[labels < 0][: len(_CODES) + 1].tolist()
        are_codes = set(odd) <= set(_CODES)
    if odd and are_codes and labels.size > 2 * len(odd):
        fields.body.source.warn(
            f"{' and '.join(map(checks.shown, odd))} "
            + ("is read as a node" if len(odd) == 1 else "are read as nodes"),
            "If that stands for nobody or somebody unknown, remove its rows.",
        )


def _refuse_second_header(fields: Fields, listing: Listing) -> None:
    named = np.flatnonzero(np.isin(listing.labels, np.array(fields.names, dtype=object)))
    if fields.are_all and not fields.is_guess and named.size > 1:
        for index in np.flatnonzero(np.isin(listing.pairs, named).all(axis=1))[:3]:
            row = fields.body.row(index)
            if row.fields == fields.names:
                raise fields.body.error(row, "the header comes again. Remove that line.")


def _doubt_spellings(table: Table, listing: Listing) -> None:
    """Programs and spreadsheets, not people, turn 7 into 7.0 or a space into a no-break one."""
    labels = listing.labels.tolist()
    if all(_WHOLE_FLOAT.fullmatch(label) and float(label).is_integer() for label in labels):
        note = f"labels such as {checks.shown(labels[0])} stay text, as they are no plain integers"
        return table.source.warn(note, 'Save them as integers, as NumPy does with fmt="%d".')
    odd = [label for label in labels if not (label.isascii() and label.isalnum())]
    known = set(labels) if odd else set()
    for label in odd:
        usual = unicodedata.normalize("NFKC", label)
        if is_plain_number(label) and label[0] != "+" and float(label).is_integer():
            usual = label if label[1:].isdigit() else f"{float(label):.0f}"
        if usual != label and usual in known:
            note = f"{usual[:80]!a} and {label[:80]!a} are two nodes"
            return table.source.warn(note, "If they are one, write them alike.")
        if re.fullmatch(SHEET_ERROR, label):
            note = f"{label}, a spreadsheet's error, is read as the name of a node"
            return table.source.warn(note, "Mend the cells that hold it.")
    return None


def _doubt_lone_words(fields: Fields, listing: Listing) -> None:
    """An unknown header or a footer reads as an edge that is unlike the others."""
    pairs, labels = listing.pairs, listing.labels
    first, last = labels[pairs[0]], labels[pairs[-1]]
    is_new = np.bincount(pairs.ravel())[pairs] == 1
    alone = is_new.all(axis=1)
    doubtful = {len(pairs) - 1: plain(last[0]) in ("total", "sum")}
    if len(pairs) >= _ENOUGH_ROWS:
        among_numbers = all(map(is_number, labels[pairs[1:-1][:100]].ravel()))
        stands_out = among_numbers or (alone[0] and not alone[1:-1].any())
        doubtful[0] = fields.is_guess and stands_out and _is_word(first[0])
        doubtful[len(pairs) - 1] |= among_numbers and _is_word(last[0])
    for index, is_doubtful in doubtful.items():
        if is_doubtful and is_new[index, 0]:
            row = fields.body.row(index)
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
