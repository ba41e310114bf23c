"""One population in the forms that the queue and the stream need."""

import threading
from functools import cached_property

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Records
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels.recurrent.pairs import find_aliases, list_pairs
from kermack.simulation.kernels.recurrent.queue import SPANS
from kermack.simulation.kernels.recurrent.stream import ALIAS

_NO_GRAPH = Adjacency.of(np.empty(0), np.empty(0))


class Contacts:
    """Without a graph, everyone meets everyone. Threads may share one."""

    def __init__(self, size: int, graph: Adjacency | None, directed: bool = False) -> None:
        self.size, self.is_mixed, self.directed = size, graph is None, directed
        self.graph = _NO_GRAPH if graph is None else graph
        self.pairs: tuple[Integers, Records] = np.empty(0, dtype=np.int64), np.empty(0, ALIAS)
        self._lock = threading.Lock()

    @cached_property
    def total_weight(self) -> float:
        """Of all pairs. A pair that is not directed counts once."""
        if self.is_mixed:
            return self.size / 2 if self.size > 1 else 0.0
        _, targets, weights = self.graph
        return float(weights.sum() if weights.size else targets.size) / (1 if self.directed else 2)

    @cached_property
    def sums(self) -> Floats:
        """The totals over which a hub leaps. Only weights need them."""
        offsets, _, weights = self.graph
        if not weights.size or np.diff(offsets).max() < 2 * SPANS[0]:
            return np.empty((0, 2))
        short = np.append(np.add.reduceat(weights, np.arange(0, weights.size, SPANS[0])), 0.0)
        shorts = SPANS[1] // SPANS[0]
        return np.column_stack([short, np.convolve(short, np.ones(shorts))[shorts - 1 :]])

    def list_pairs(self) -> None:
        """Not done unasked, since small outbreaks must not pay for the whole graph."""
        with self._lock:
            if self.pairs[0].size:
                return
            count = self.graph.targets.size // (1 if self.directed else 2)
            weighted = count if self.graph.weights.size else 0
            pairs, weights = np.empty(count + 1, dtype=np.int64), np.empty(weighted + 1)
            list_pairs(self.graph, self.directed, pairs, weights)
            aliases = np.empty(weighted, ALIAS)
            if weighted:
                find_aliases(pairs, weights[:-1] / weights[:-1].mean(), aliases)
            self.pairs = pairs[:-1], aliases
