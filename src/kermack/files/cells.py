"""The rows of a table, gathered into columns."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kermack.files.table import Table
from kermack.numerics.arrays import Flags, Integers


class Texts(NamedTuple):
    """A column in which each text is kept, and so examined, only once."""

    codes: Integers  # for each row, a position in `distinct`
    distinct: list[str]

    @staticmethod
    def of(cells: Sequence[str] | NDArray[Any]) -> "Texts":
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        return Texts(codes, distinct.tolist())

    @staticmethod
    def joined(parts: Iterable["Texts"]) -> "Texts":
        """The rows of each part, one part after another."""
        parts = list(parts)
        merged = Texts.of([text for part in parts for text in part.distinct])
        starts = np.cumsum([0, *(len(part.distinct) for part in parts)])
        codes = [merged.codes[at + part.codes] for at, part in zip(starts, parts, strict=False)]
        return Texts(np.concatenate(codes or [merged.codes]), merged.distinct)

    def at(self, row: int) -> str:
        return self.distinct[int(self.codes[row])]

    def where(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(text)) for text in self.distinct], dtype=bool)[self.codes]

    def take(self, rows: Integers) -> "Texts":
        """These rows alone, with their texts in the order in which they first appear."""
        codes, used = pd.factorize(self.codes[rows])
        return Texts(codes, [self.distinct[code] for code in used.tolist()])

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.distinct.index(text)))


Column = Texts | NDArray[Any]  # numbers, where a reader knows that nothing is lost by that


class Cells(NamedTuple):
    columns: dict[int, Texts]
    widths: Integers  # of each row, up to its last filled field


def words_of(name: str) -> str:
    """CaseID, case_id and Case (ID) are all "case id"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def read_cells(table: Table, wanted: Iterable[int]) -> Cells:
    """Row by row, which is slow but takes any table. A field that a row lacks is blank."""
    parts: dict[int, list[Texts]] = {index: [] for index in wanted}
    table.require_room(len(parts) * table.source.data.count(b"\n"))
    widths = [np.zeros(0, dtype=np.int32)]
    rows, batch_size = table.rows(), 200_000 // max(table.width, len(parts), 1) + 1
    while batch := [row.fields for row in islice(rows, batch_size)]:
        widths.append(np.array([*map(len, batch)], dtype=np.int32))
        for index, part in parts.items():
            part.append(Texts.of([row[index] if index < len(row) else "" for row in batch]))
    return Cells(
        {index: Texts.joined(part) for index, part in parts.items()}, np.concatenate(widths)
    )
