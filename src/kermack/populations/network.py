"""An explicit contact network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from kermack import checks
from kermack.errors import InputError
from kermack.numerics.arrays import Floats, Integers, read_only
from kermack.populations import foreign
from kermack.populations.adjacency import Adjacency
from kermack.populations.base import FixedGraph
from kermack.populations.edges import number_nodes, simplify


@dataclass(frozen=True, eq=False)
class Network(FixedGraph):
    """A simple graph, weighted or directed if need be, with the user's labels.

    Build one with `from_edges`, `from_networkx`, `from_igraph`, `from_pandas`, `from_scipy` or
    `read_network`.

    Attributes
    ----------
    labels
        The name of each node.
    self_loops, repeated_edges
        How many of the given edges were dropped, and how many were merged into another.
    """

    adjacency: Adjacency
    labels: NDArray[Any]
    directed: bool = False
    self_loops: int = 0
    repeated_edges: int = 0

    def __post_init__(self) -> None:
        checks.store(self, adjacency=Adjacency.of(*self.adjacency), labels=read_only(self.labels))

    @classmethod
    def from_edges(
        cls,
        pairs: Any,
        n_nodes: int | None = None,
        weights: ArrayLike | None = None,
        directed: bool = False,
        repeats: str = "max",
    ) -> "Network":
        """A network from pairs of labels. If it is directed, the first infects the second.

        With `n_nodes` the nodes are 0 to n_nodes - 1, whether or not they have an edge.
        Self-loops are dropped. A repeated edge is one edge, with the largest of its weights or,
        if `repeats` is "sum", their total.
        """
        size = None if n_nodes is None else checks.whole("n_nodes", n_nodes, least=1)
        positions, labels = number_nodes(pairs, size)
        checked = None if weights is None else checks.non_negative_array("weights", weights)
        if checked is not None and checked.size != len(positions):
            raise InputError(
                f"There are {checked.size} weights for {len(positions)} pairs. Give one for each."
            )
        return simple_network(
            positions, labels, checked, checks.flag("directed", directed), repeats
        )

    @classmethod
    def from_networkx(
        cls, graph: Any, weight: str | None = "weight", repeats: str = "max"
    ) -> "Network":
        """A network from a networkx graph. `weight` names an edge attribute; None ignores all."""
        return simple_network(*foreign.networkx_edges(graph, weight), repeats)

    @classmethod
    def from_igraph(
        cls, graph: Any, weight: str | None = "weight", repeats: str = "max"
    ) -> "Network":
        """A network from an igraph graph, labelled by the vertex attribute "name" if it has one."""
        return simple_network(*foreign.igraph_edges(graph, weight), repeats)

    @classmethod
    def from_pandas(
        cls,
        table: Any,
        source: Any = None,
        target: Any = None,
        weight: str | None = "weight",
        directed: bool | None = None,
        repeats: str = "max",
    ) -> "Network":
        """A network from a DataFrame with a row for each edge, or from an adjacency matrix.

        `source` and `target` name the columns of the two nodes. They may be left out if there are
        only two columns, or if these have usual names, such as from and to. The network is
        undirected unless `directed`, a column Type or a matrix that is not symmetric says so.
        """
        return simple_network(
            *foreign.table_edges(table, source, target, weight, directed), repeats
        )

    @classmethod
    def from_scipy(cls, matrix: Any, directed: bool | None = None) -> "Network":
        """A network from a square matrix, in which entry [i, j] is the weight from i to j.

        By default it is directed if the matrix is not symmetric.
        """
        return simple_network(*foreign.matrix_edges(matrix, directed), "max")

    def to_scipy(self) -> Any:
        """The matrix of weights, as a SciPy CSR array in the order of `labels`."""
        offsets, targets, weights = self.adjacency
        values = weights if self.weighted else np.ones(targets.size)
        return sparse.csr_array((values, targets, offsets), shape=(self.size,) * 2, copy=True)

    @property
    def size(self) -> int:
        return self.labels.size

    @property
    def n_nodes(self) -> int:
        return self.size

    @property
    def n_edges(self) -> int:
        return self.adjacency.targets.size // (1 if self.directed else 2)

    @property
    def weighted(self) -> bool:
        return self.adjacency.weights.size > 0

    @cached_property
    def degrees(self) -> Integers:
        """Each node's number of contacts; if directed, of those that it can infect."""
        return read_only(np.diff(self.adjacency.offsets).astype(np.int64))

    @cached_property
    def _positions(self) -> Any:
        import pandas as pd

        return pd.Index(self.labels, dtype=self.labels.dtype, tupleize_cols=False)

    def find(self, name: str, labels: list[Any]) -> Integers:
        from pandas.errors import InvalidIndexError

        positions = []
        for label in labels:
            try:
                positions.append(int(self._positions.get_loc(label)))
            except (KeyError, TypeError, InvalidIndexError):
                examples = ", ".join(map(checks.shown, self.labels[:3]))
                raise InputError(
                    f"{name} has node {checks.shown(label)}, which is not in the network. "
                    f"Give labels as the network has them, such as {examples}."
                ) from None
        return np.array(positions, dtype=np.int64)

    def labels_at(self, positions: Integers) -> NDArray[Any]:
        return self.labels[positions]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Network)
            and self.directed == other.directed
            and np.array_equal(self.labels, other.labels)
            and all(map(np.array_equal, self.adjacency, other.adjacency))
        )

    def __hash__(self) -> int:
        return hash((self.size, self.directed, self.adjacency.targets[:1000].tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because unpickled arrays are writable.
        fields = self.adjacency, self.labels, self.directed, self.self_loops, self.repeated_edges
        return Network, fields

    def __repr__(self) -> str:
        facts = [
            f"{self.n_nodes:,} nodes",
            f"{self.n_edges:,} edges",
            "weighted" if self.weighted else "unweighted",
            "directed" if self.directed else "undirected",
        ]
        if self.self_loops:
            facts.append(f"{self.self_loops:,} self-loop(s) dropped")
        if self.repeated_edges:
            facts.append(f"{self.repeated_edges:,} repeated edge(s) merged")
        return f"Network({', '.join(facts)})"


def simple_network(
    pairs: Integers, labels: NDArray[Any], weights: Floats | None, directed: bool, repeats: str
) -> Network:
    """From positions in `labels`, and weights that are checked already."""
    cleaned = simplify(pairs, labels, weights, directed=directed, repeats=repeats)
    return Network(cleaned.adjacency, labels, directed, cleaned.self_loops, cleaned.repeated_edges)


def as_network(thing: object) -> Network | None:
    """Another library's graph, sparse matrix or table of edges as a Network. Otherwise None."""
    if isinstance(thing, Network):
        return thing
    if foreign.is_from("networkx", "Graph", thing):
        return Network.from_networkx(thing)
    if foreign.is_from("igraph", "Graph", thing):
        return Network.from_igraph(thing)
    if foreign.is_from("pandas", "DataFrame", thing):
        return Network.from_pandas(thing)
    return Network.from_scipy(thing) if sparse.issparse(thing) else None
