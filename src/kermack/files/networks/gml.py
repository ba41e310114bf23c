"""GML. Unlike networkx, this takes repeated edges, repeated labels and text that is not ASCII."""

import html
import re
from collections.abc import Iterator

from kermack import checks
from kermack.files import limits
from kermack.files.networks.base import Format, Listing, Request
from kermack.files.networks.graph import Graph
from kermack.files.source import Source

_KIND = "a GML file"
_START = re.compile(r'^[ \t]*graph\s{0,200}\[|"[ \t]*graph[ \t]*\[', re.MULTILINE | re.IGNORECASE)
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|\n|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][-\w.]*")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w{2,10});")


def read(source: Source, request: Request) -> Listing:
    graph = Graph(source)
    graphs = 0
    for line, path, values in _lists(source):
        if path == ["graph", "node"]:
            graph.add_node(line, values.get("id"), values.get("label") or values.get("name"))
        elif path == ["graph", "edge"]:
            graph.add_edge(line, values.pop("source", None), values.pop("target", None))
            graph.describe_edge(values)
        elif path == ["graph"]:
            graphs += 1
            if graphs > 1:
                raise source.error(line, "a second graph begins. Save each in a file of its own.")
            graph.directed = values.get("directed") == "1"
    return graph.listing(_KIND, request)


def _lists(source: Source) -> Iterator[tuple[int, list[str], dict[str, str]]]:
    """Each list in brackets as it closes: its line, the keys that lead to it, and its values."""
    path: list[str] = []
    opened: list[tuple[int, dict[str, str]]] = [(1, {})]
    key, line = None, 1
    for found in _TOKEN.finditer(source.data.decode()):
        token = found[0]
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and path:
            start, values = opened.pop()
            yield start, path, values
            path.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token.lower()
        elif key is None or token in ("]", '"'):
            raise source.error(
                line, f"{checks.shown(token)} is out of place in GML. Write keys and their values."
            )
        elif token == "[":
            if len(path) == limits.NESTING:
                raise source.error(
                    line, f"lists are nested over the limit of {limits.NESTING}. Flatten them."
                )
            path.append(key)
            opened.append((line, {}))
            key = None
        else:
            value = token.strip('"')
            opened[-1][1][key] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
            key = None
        line += token.count("\n")
    if path or key:
        raise source.error(line, "the file ends too soon. It may be cut short: get it again.")


FORMAT = Format(_KIND, lambda source, _: _START.search(source.head), read)
