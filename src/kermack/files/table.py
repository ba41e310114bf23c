"""Split a text file into rows of fields."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from kermack import checks
from kermack.errors import InputError

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_NUMBERS = re.compile(r"[0-9. ]+")
_BLANK = " \t,;\x1a\xa0"  # a spreadsheet saves an empty row as its separators


class Row(NamedTuple):
    line: int
    fields: list[str]


class Table(NamedTuple):
    path: Path
    rows: list[Row]
    comments: list[str]  # those above the first row, with their marks
    separator: str

    @property
    def separator_name(self) -> str:
        return _SEPARATORS[self.separator]

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {problem}")

    def split(self, line: str) -> list[str]:
        if self.separator == "\t" and _SPACED_NUMBERS.fullmatch(line):
            return line.split()  # some files of tabs have a few such lines
        if '"' not in line:
            return (
                line.split()
                if self.separator == " "
                else [*map(str.strip, line.split(self.separator))]
            )
        if self.separator == " ":
            line = line.replace("\t", " ").strip()
        reader = csv.reader([line], delimiter=self.separator, skipinitialspace=True, strict=True)
        return [field.strip() for field in next(reader)]


def parse_table(path: Path, text: str) -> Table:
    """Lines that start with # or % are comments. The first other lines decide the separator."""
    lines = list(_numbered_lines(text))
    data = [(number, line) for number, line in lines if not _is_comment(line)]
    if not data:
        raise InputError(f"{path} holds no data. Give a file with a pair of nodes on each line.")
    comments = [line.strip() for number, line in lines if number < data[0][0]]
    sample = [_QUOTED.sub("x", line).strip() for _, line in data[:5]]
    separator = max(_SEPARATORS, key=lambda mark: sum(mark in line for line in sample))
    table = Table(path, [], comments, separator)
    for number, line in data:
        try:
            table.rows.append(Row(number, table.split(line)))
        except csv.Error:
            problem = f"{checks.shown(line)} has a stray quotation mark. Close or remove it."
            raise table.error(Row(number, []), problem) from None
    return table


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip(_BLANK) and not (number == 1 and line.lower().startswith("sep=")):
            yield number, line


def _is_comment(line: str) -> bool:
    return line.lstrip()[:1] in "#%"
