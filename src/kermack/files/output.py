"""Write a folder of results, in which files appear whole or not at all."""

import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from kermack.errors import InputError

Writer = Callable[[Path], object]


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


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
