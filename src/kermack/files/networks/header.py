"""What the fields of an edge list are, and where its rows begin."""

import re
from itertools import takewhile
from typing import NamedTuple

from kermack import checks
from kermack.errors import InputError
from kermack.files.table import Row, Table
from kermack.tables.dates import is_date
from kermack.tables.names import find_ends, is_heading, plain
from kermack.tables.numbers import is_missing, is_number


class Fields(NamedTuple):
    body: Table
    names: list[str]
    are_all: bool  # if not, further fields are ignored
    is_guess: bool = False  # that the first row is an edge and no header


def name_fields(table: Table, columns: list[str] | None) -> Fields:
    rows = table.sample
    known = next((n for n in range(min(len(rows), 30)) if _is_known_header(table, n)), None)
    start = _title_rows(table) if known is None else known
    table.note_title(rows[:start])
    first, *below = rows[start:]
    has_header = known is not None or _is_other_header(first, below, columns)
    if has_header and not below:
        raise table.error(first, "there is a header, but no edge. Add a line for each edge.")
    body = table.starting_at((below[0] if has_header else first).line)
    margin = min(len(list(takewhile(lambda x: not x, row.fields))) for row in rows[start:])

    header = _with_row_names(table, first, below) if known is not None else None
    if columns is not None:
        names = [""] * margin + columns
        if header is not None:
            _require_agreement(table, first, header, names)
        if has_header:
            table.source.notes.append(f"the header {table.shown(first)} replaced by columns")
        return Fields(body, names, are_all=False, is_guess=not has_header)
    header = header or (None if has_header else _header_in_comments(table, body.width))
    if header:
        return Fields(body, header, are_all=True)
    if has_header or max(len(first.fields), body.width) - margin > 2:
        lines = "".join(f"\n  {table.shown(row)}" for row in rows[start : start + 3])
        raise InputError(
            f"{table.source.name} does not say what its fields are. Name them with columns "
            '(--columns): "i j" for two nodes, "i j w" for two nodes and a weight, or "t i j" for '
            "a time and two nodes. If it is a matrix, make it square, without totals or other "
            f"columns. It begins:{lines}"
        )
    return Fields(body, [""] * margin + ["i", "j"], are_all=True, is_guess=True)


def _is_known_header(table: Table, position: int) -> bool:
    """Names of columns can be names of nodes too, or words in a title."""
    above, (row, *below) = table.sample[:position], table.sample[position:]
    ends = find_ends(row.fields)
    if ends is None or any(map(_starts_with_numbers, above)):
        return False
    if table.separator == " " and below and not 0 <= table.width - len(row.fields) <= 1:
        return False
    as_wide = sum(len(other.filled) == len(row.filled) for other in above)  # edges, if many
    if _heads_numbers(row, below):
        return as_wide < 3
    first, second = (plain(row.fields[end]) for end in ends)
    others = (other for other in above + below if other.fields != row.fields)
    labels = {plain(field) for other in others for field in other.fields}
    if len(first) == 1:  # as are i and j
        return not as_wide and not labels & {first, second}
    if first[:-1] == second[:-1]:  # as are node1 and node2, among nodes such as node3
        return as_wide < 2 and not any(re.fullmatch(rf"{first[:-1]}(\d+|\w)", x) for x in labels)
    return not above or (as_wide < 2 and not labels & {first, second})


def _is_other_header(row: Row, below: list[Row], columns: list[str] | None) -> bool:
    if any(is_number(field) or is_date(field) for field in row.fields):
        return False
    labels = {field for other in below for field in other.fields}
    if sum(is_heading(field) and field not in labels for field in row.fields) > 1:
        return True
    if len(row.filled) == 2 and len(below) < 2 and columns is None:
        return False
    return _heads_numbers(row, below) and not labels & set(row.filled)


def _heads_numbers(row: Row, below: list[Row]) -> bool:
    """Whether words stand above columns of numbers: both of two columns, or any of more."""
    headed = [
        all(is_number("".join(other.fields[index : index + 1])) for other in below[:20])
        for index, name in enumerate(row.fields[:100])
        if not (is_missing(name) or is_number(name))
    ]
    return bool(below) and sum(headed) >= (2 if len(row.filled) == 2 else 1)


def _starts_with_numbers(row: Row) -> bool:
    return len(row.filled) > 1 and all(map(is_number, row.filled[:2]))


def _title_rows(table: Table) -> int:
    """Rows of one field are a title, and so are words of another width above numbers."""
    rows = table.sample
    numbered = _starts_with_numbers(rows[-1])

    def is_title(row: Row) -> bool:
        if len(row.filled) == 1:
            return len(rows[-1].filled) > 1 and not is_number(row.filled[0])
        is_sentence = " " in row.filled[0] and len(row.filled) == 2 and is_number(row.filled[1])
        is_unlike = len(row.fields) != table.width or is_sentence
        return numbered and is_unlike and not is_number(row.filled[0])

    return len(list(takewhile(is_title, rows[:-1][:30])))


def _with_row_names(table: Table, header: Row, below: list[Row]) -> list[str]:
    """R writes no name above its row numbers."""
    has_numbers = table.separator in " \t" and all(
        len(row.fields) == len(header.fields) + 1 and row.fields[0] == str(number)
        for number, row in enumerate(below, start=1)
    )
    return [""] * (has_numbers and '"' in table.source.head) + header.fields


def _header_in_comments(table: Table, width: int) -> list[str] | None:
    for comment in reversed(table.comments[-5:]):
        text = re.sub(r'(?i)^(columns|fields|format):|"', "", comment)
        for names in table.split(text), re.split(r"[\s,;]+", text.strip()):
            if len(names) == width and find_ends(names):
                return names
    return None


def _require_agreement(table: Table, row: Row, header: list[str], names: list[str]) -> None:
    if "_" not in names and set(find_ends(header) or ()) != set(find_ends(names) or ()):
        raise table.error(
            row,
            f"the header {table.shown(row)} has the nodes in other places than columns="
            f"{checks.shown(' '.join(names).strip())}. Leave columns out, or put _ in it for each "
            "field to pass over.",
        )
