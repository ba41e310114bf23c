"""The elements of an XML file, read without expanding entities or fetching anything."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from kermack.files import limits
from kermack.files.source import Source

_PIECE = 2**22


class Element(NamedTuple):
    line: int
    tag: str  # without its namespace
    parent: str
    attributes: dict[str, str]
    text: list[str]  # in pieces


def has_root(source: Source, tag: str) -> bool:
    return source.head.lstrip().startswith("<") and bool(
        re.search(rf"<(\w+:|!DOCTYPE\s+)?{tag}\b", source.head)
    )


def elements(source: Source) -> Iterator[Element]:
    """In the order in which they open. One without children comes with all of its text."""
    parser = expat.ParserCreate("utf-8")  # whatever the file declares, it has been recoded
    found: list[Element] = []
    path: list[Element] = []
    data = source.data.lstrip()
    blank_lines = source.data.count(b"\n", 0, len(source.data) - len(data))

    def line() -> int:
        return parser.CurrentLineNumber + blank_lines

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(path) == limits.NESTING:
            raise source.error(
                line(), f"elements are nested over the limit of {limits.NESTING}. Flatten them."
            )
        parent = path[-1].tag if path else ""
        path.append(Element(line(), name.rpartition(":")[2], parent, attributes, []))
        found.append(path[-1])

    def text(piece: str) -> None:
        if found and found[-1] is path[-1]:
            path[-1].text.append(piece)

    def refuse_definition(*_: object) -> None:
        raise source.error(
            line(),
            "the file has XML entities or other definitions, which are never expanded. "
            "Write them out, and remove the DOCTYPE.",
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: path.pop()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_definition
    parser.SkippedEntityHandler = refuse_definition
    try:
        position = 0
        while position < len(data):
            # With each piece expat starts an unfinished token anew, so a long one gets long pieces.
            size = max(_PIECE, position - parser.CurrentByteIndex)
            parser.Parse(data[position : position + size], position + size >= len(data))
            position += size
            yield from found[:-1]  # the text of the last may go on in the next piece
            del found[:-1]
    except expat.ExpatError as error:
        raise source.error(
            error.lineno + blank_lines,
            f"the XML is damaged ({expat.ErrorString(error.code)}). Mend it, or export it again.",
        ) from None
    yield from found
