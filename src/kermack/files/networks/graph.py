"""Collect the nodes and edges of a format that declares them one by one, with attributes."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.files.networks.base import Listing, Request, label_nodes, plain_weight, require_weights
from kermack.files.source import Source
from kermack.numerics.arrays import Floats
from kermack.tables.names import find_weight


class Graph:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._names: dict[str, str | None] = {}  # by id
        self._ends: list[str] = []
        self._one_way: list[bool | None] = []
        self._lines: list[int] = []
        self._attributes: dict[str, dict[int, str]] = {}  # by name, then by edge
        self.directed = False  # for edges that do not say
        self.defaults: dict[str, str] = {}  # of attributes

    def add_node(self, line: int, identifier: str | None, name: str | None = None) -> None:
        if identifier is None:
            raise self.source.error(line, "a node has no id. Give it one.")
        if identifier in self._names:
            raise self.source.error(
                line, f"two nodes have the id {checks.shown(identifier)}. Give each its own."
            )
        self._names[identifier] = name

    def name_node(self, identifier: str, name: str) -> None:
        self._names[identifier] = name

    def add_edge(
        self, line: int, first: str | None, second: str | None, one_way: bool | None = None
    ) -> None:
        if first is None or second is None:
            raise self.source.error(line, "an edge lacks its source or target. Give both.")
        self._ends += first, second
        self._one_way.append(one_way)
        self._lines.append(line)

    def describe_edge(self, attributes: Mapping[str, str]) -> None:
        """Add attributes to the latest edge."""
        for name, value in attributes.items():
            self._attributes.setdefault(name, {})[len(self._lines) - 1] = value

    def listing(self, kind: str, request: Request, *, declares_nodes: bool = True) -> Listing:
        if not declares_nodes:
            self._names = dict.fromkeys(self._ends)
        if not self._names:
            raise InputError(f"{self.source.name} is {kind} without nodes. Give another file.")
        position = {identifier: index for index, identifier in enumerate(self._names)}
        ends = np.array([position.get(end, -1) for end in self._ends], dtype=np.int64)
        for end in np.flatnonzero(ends < 0)[:1].tolist():
            raise self.source.error(
                self._lines[end // 2],
                f"an edge ends at {checks.shown(self._ends[end])}, which is no node's id. "
                "Declare the node, or remove the edge.",
            )
        one_way = [self.directed if stated is None else stated for stated in self._one_way]
        return Listing(
            kind,
            *label_nodes(self._labels(), ends.reshape(-1, 2)),
            self._weights(request.weight),
            np.array(one_way) if one_way else self.directed,
        )

    def _labels(self) -> list[str]:
        labels = [name or identifier for identifier, name in self._names.items()]
        if len(set(labels)) == len(labels):
            return labels
        self.source.notes.append("nodes are labelled by id, as some have the same name")
        return list(self._names)

    def _weights(self, weight: str | None) -> Floats | None:
        names = list(self._attributes | self.defaults)
        column = find_weight(weight, names, f"the edges in {self.source.name}")
        ignored = [name for index, name in enumerate(names) if index != column]
        if ignored:
            self.source.notes.append(f"edge attributes ignored: {', '.join(ignored[:20])}")
        if column is None:
            return None
        name, count = names[column], len(self._lines)
        given, default = self._attributes.get(name, {}), self.defaults.get(name)
        texts = [given.get(edge, default or "1").strip() for edge in range(count)]
        weights = np.array([*map(partial(plain_weight, self.source), self._lines, texts)])
        self.source.notes.append(f"weights from {name}")
        if default is None and len(given) < count:
            self.source.warn(
                f"{count - len(given):,} of {count:,} edges have no {name}, and get weight 1",
                "Give every edge one, or give weight=None.",
            )
        return require_weights(self.source, weights, self._lines.__getitem__)
