"""A sheet of an Excel workbook as tab-separated text, with a line for each row."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import IO, Any

from kermack.errors import InputError, printable
from kermack.files import limits


def read_sheet(
    name: str,
    archive: zipfile.ZipFile,
    file: IO[bytes],
    choose: Callable[[list[str]], str],
    most: int,
) -> tuple[bytes, str]:
    """The text of the chosen sheet, and its name. A formula gives the value saved with it."""
    import openpyxl

    _require_plain_xlsx(name, archive)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and other trimmings
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
                title = choose([sheet.title for sheet in shown if any(_lines(name, sheet, most))])
                return "\n".join(_lines(name, book[title], most)).encode(), title
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl reports damage with whatever it happens to run into
        raise InputError(
            f"{name} is a damaged workbook: {printable(str(error)[:200])}. "
            "Save it again, as xlsx or CSV."
        ) from None


def _require_plain_xlsx(name: str, archive: zipfile.ZipFile) -> None:
    if not any(part.startswith("xl/") and part.endswith(".xml") for part in archive.namelist()):
        raise InputError(f"{name} is an office file, but not xlsx. Save it as xlsx or CSV.")
    for part in archive.infolist():
        with archive.open(part) as file:
            content = file.read(part.file_size).replace(b"\0", b"")  # in case it is UTF-16
        if b"<!ENTITY" in content:
            raise InputError(
                f"{name} declares XML entities, which are never expanded. "
                "Save it again, as xlsx or CSV."
            )


def _lines(name: str, sheet: Any, most: int) -> Iterator[str]:
    sheet.reset_dimensions()  # those that a file states are often wrong
    size = 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        line = "\t".join(map(_field, cells))
        size += len(line) + 10 * len(cells)
        if number > limits.SHEET_ROWS or size > most:
            raise InputError(
                f"{name}, row {number}: the sheet is over the limit of {limits.SHEET_ROWS:,} rows "
                f"or {most / 1e6:,.0f} MB. Save the cells that are in use as CSV."
            )
        yield line.rstrip("\t")


def _field(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = "" if cell is None else str(cell).replace("\t", " ").replace("\n", " ")
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
