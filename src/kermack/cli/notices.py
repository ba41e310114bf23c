"""Warnings reach the terminal as plain lines, and are kept for the report."""

import sys
from typing import Any

SEEN: list[str] = []


def show(text: str) -> None:
    from kermack.errors import printable

    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if str(message) not in SEEN:
        SEEN.append(str(message))
        show(f"Warning: {message}")
