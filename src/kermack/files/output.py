"""Write a folder of results, in which files appear whole or not at all."""

import os
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kermack.errors import InputError

Writer = Callable[[Path], object]

_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@]")
_NUMBER = re.compile(r"-([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def require_writable(folder: Path) -> None:
    """Find out before the work, and without making anything, whether it could be saved."""
    existing = _nearest_existing(folder)
    if not existing.is_dir():
        raise InputError(f"out={folder} cannot be a folder, as {existing} is a file. Give another.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"out={folder} cannot be written to. Give a folder of your own.")


def write_files(folder: Path, writers: Mapping[str, Writer]) -> None:
    """All files are written aside first, so a failure leaves earlier results as they were."""
    try:
        for name in writers:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name} is a folder. Move it, or give another out.")
        with tempfile.TemporaryDirectory(
            prefix=".kermack-", dir=_nearest_existing(folder)
        ) as aside:
            for name, write in writers.items():
                write(Path(aside, name))
            folder.mkdir(parents=True, exist_ok=True)
            for name in writers:
                Path(aside, name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"The results cannot be written to {folder}: {error.strerror or error}. "
            "Make room, or give another out."
        ) from None


def write_csv(frame: Any, path: str | os.PathLike[str]) -> None:
    """Save the columns of a DataFrame, without its index, and with every digit of its numbers.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    safe = frame.rename(columns=_as_text)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind in "OSU":
            cells = frame.iloc[:, position].astype(object)
            texts = {cell for cell in cells if isinstance(cell, str)}
            if any(_as_text(text) != text for text in texts):
                safe.isetitem(position, np.fromiter(map(_as_text, cells), dtype=object))
    safe.to_csv(path, index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    is_formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    # The csv module may leave a carriage return unquoted, and it would then start a new row.
    return "'" * bool(is_formula) + re.sub(r"\r\n?", "\n", cell)


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
