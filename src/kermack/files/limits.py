"""Limits on what a file may ask of the machine. All are far above what real files need."""

from collections.abc import Iterator
from contextlib import contextmanager

from kermack.errors import InputError

SIZE = 2 * 10**9  # bytes, unpacked
SMALL_SIZE = 200 * 10**6  # up to here, a file may be packed however tightly
PACKING_RATIO = 100
PACKING_DEPTH = 3
ARCHIVE_MEMBERS = 10_000
LINE = 2 * 10**6  # bytes in a line of a table
FIELDS = 50_000  # in a row
CELLS = 10**7  # in a table, or ten for each byte of the file, if that is more
SHEET_ROWS = 2**20
DECLARED_NODES = 10**7  # or one for each byte of the file, if that is more
NESTING = 100
COUNT = 1e100  # cases at one time, so that sums and squares stay finite


@contextmanager
def within_memory(path: object) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{path} is too large for the memory that is free. Use a part of it, or more memory."
        ) from None
