"""Read a text file, however it was saved."""

import codecs
import os
import re
from pathlib import Path

from kermack import checks
from kermack.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {b"\x1f\x8b": "gzip", b"BZh9": "bzip2", b"PK\x03\x04": "zip or xlsx"}
# Control characters but for the newline, those that reverse the text, and lone surrogates.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that a terminal obeys none of them."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path={checks.shown(path)} is not a path. Give the name of a file.")
    return Path(path).expanduser()


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check its name, and the folder that it is in."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Give a readable file."
        ) from None


def read_text(path: Path) -> str:
    """The text, with every line ending as a newline."""
    data = read_bytes(path)
    for magic, kind in _ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(f"{path} is a {kind} file. Unpack it, or save it as plain text.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text. Save it as plain text in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
