"""Find the file that a path names, and read its bytes."""

import os
import stat
from collections.abc import Callable
from functools import partial
from pathlib import Path

from kermack import checks
from kermack.errors import InputError
from kermack.files import limits


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path={checks.shown(path)} is not a path. Give the name of a file.")
    try:
        os.fsencode(path)
    except UnicodeEncodeError as error:
        raise InputError(
            f"path={checks.shown(path)} cannot be the name of a file here, where names are in "
            f"{error.encoding}. Give another, or use a locale in UTF-8."
        ) from None
    return Path(os.path.expanduser(path))  # noqa: PTH111, as Path's own fails on ~$book.xlsx


def locate(path: Path) -> tuple[Path, str | None]:
    """The file on disk and, if the path goes on as in data.zip/edges.csv, the rest of it."""
    for file in path.parents:
        if os.path.isfile(file):  # noqa: PTH113, as Path's own fails on a name that is too long
            return file, path.relative_to(file).as_posix()
    return path, None


def read_bytes(path: Path) -> bytes:
    """The file as it is on disk."""
    refusal = (
        f"{path} is over the limit of {limits.SIZE / 1e9:g} GB. Use a part of it or, for a "
        "network, load it in pieces and use Network.from_edges."
    )
    try:
        with locate(path)[0].open("rb") as file, limits.within_memory(path):
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode):  # a pipe does not tell its size
                return read_at_most(file.read, lambda: limits.SIZE, refusal)
            if status.st_size > limits.SIZE:
                raise InputError(refusal)
            return file.read()
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check its name, and the folder that it is in."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Give a readable file."
        ) from None


def read_at_most(read: Callable[[int], bytes], most: Callable[[], int], refusal: str) -> bytes:
    chunks, size = [], 0
    for chunk in iter(partial(read, 2**22), b""):
        chunks.append(chunk)
        size += len(chunk)
        if size > most():
            raise InputError(refusal)
    return b"".join(chunks)
