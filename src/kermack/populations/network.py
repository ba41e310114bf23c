"""An explicit contact network."""

from dataclasses import dataclass, replace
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
from kermack.populations.edges import simplify
from kermack.populations.pairs import number_nodes, split_weights
from kermack.tables.edges.frame import frame_origin, read_frame
from kermack.tables.edges.labels import warn_of_labels
from kermack.tables.edges.listing import Listing, Request, totals_of_repeats
from kermack.tables.edges.matrix import is_plausible
from kermack.tables.origin import Origin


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

        A dict or Series from pair to number gives the weights too.
        With `n_nodes` the nodes are 0 to n_nodes - 1, whether or not they have an edge.
        Self-loops are dropped. A repeated edge is one edge, with the largest of its weights or,
        if `repeats` is "sum", their total.
        """
        size = None if n_nodes is None else checks.whole("n_nodes", n_nodes, least=1)
        directed = checks.flag("directed", directed)
        pairs, weights = split_weights(pairs, weights)
        positions, labels = number_nodes(pairs, size, directed)
        checked = None if weights is None else checks.non_negative_array("weights", weights)
        if checked is not None and checked.size != len(positions):
            raise InputError(
                f"There are {checked.size} weights for {len(positions)} pairs. Give one for each."
            )
        return simple_network(positions, labels, checked, directed, repeats)

    @classmethod
    def from_networkx(
        cls, graph: Any, weight: str | None = "weight", repeats: str = "max"
    ) -> "Network":
        """A network from a networkx graph. `weight` names an edge attribute; None ignores all."""
        origin = Origin(name="the graph")
        listing = foreign.networkx_edges(origin, graph, weight)
        return static_network(origin, listing, weight is not None, None, repeats)

    @classmethod
    def from_igraph(
        cls, graph: Any, weight: str | None = "weight", repeats: str = "max"
    ) -> "Network":
        """A network from an igraph graph, labelled by the vertex attribute "name" if it has one."""
        origin = Origin(name="the graph")
        listing = foreign.igraph_edges(origin, graph, weight)
        return static_network(origin, listing, weight is not None, None, repeats)

    @classmethod
    def from_pandas(
        cls,
        table: Any,
        source: Any = None,
        target: Any = None,
        weight: str | None = "weight",
        directed: bool | None = None,
        repeats: str = "max",
        *,
        skip_incomplete: bool = False,
    ) -> "Network":
        """A network from a DataFrame with a row for each edge, or from an adjacency matrix.

        `source` and `target` name the columns of the two nodes. They may be left out if there are
        only two columns, or if these have usual names, such as from and to. The network is
        undirected unless `directed`, a column Type or a matrix that is not symmetric says so.
        The table is read as `read_network` reads a file, whose other arguments these are.
        """
        if not checks.is_pandas(table, "DataFrame"):
            raise InputError(
                f"table={checks.shown(table)} is not a pandas DataFrame. "
                "For a list of pairs use Network.from_edges."
            )
        origin, skips = frame_origin(), checks.flag("skip_incomplete", skip_incomplete)
        request = Request(None, weight, temporal=False, skip_incomplete=skips)
        listing = read_frame(origin, table, request, source, target)
        network = static_network(origin, listing, weight is not None, directed, repeats)
        if listing.weights is None and repeats == "max" and not network.repeated_edges:
            # Pairs that met once each need no weights, and stores know such a table without.
            return replace(network, adjacency=Adjacency.of(*network.adjacency[:2]))
        return network

    @classmethod
    def from_scipy(
        cls, matrix: Any, directed: bool | None = None, *, repeats: str = "max"
    ) -> "Network":
        """A network from a square matrix, in which entry [i, j] is the weight from i to j.

        It may be sparse or dense. By default it is directed if the matrix is not symmetric.
        """
        origin = Origin(name="the matrix")
        return static_network(origin, foreign.matrix_edges(origin, matrix), True, directed, repeats)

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
        """The same nodes, in any order, and the same edges. No weight is a weight of 1."""
        if not isinstance(other, Network) or hash(self) != hash(other):
            return False
        ours, theirs = self.to_scipy(), other.to_scipy()
        if not np.array_equal(self.labels, other.labels):
            order = other._positions.astype(object).get_indexer(self._positions.astype(object))
            if order.min() < 0:
                return False
            theirs = theirs[order][:, order].sorted_indices()
        parts = "indptr", "indices", "data"
        return all(np.array_equal(getattr(ours, part), getattr(theirs, part)) for part in parts)

    def __hash__(self) -> int:
        return hash((self.size, self.directed, self.n_edges))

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


def static_network(
    origin: Origin, listing: Listing, use_weights: bool, directed: bool | None, repeats: str
) -> Network:
    """What a file, a table or a graph lists, as a simple graph."""
    if not listing.labels.size:
        raise InputError(f"{origin.name} has no nodes. Give a network with at least one.")
    checks.choice("repeats", repeats, ["max", "sum"])
    warn_of_labels(origin, listing)
    _warn_of_zeros(origin, listing)
    pairs, weights = listing.pairs, listing.weights
    if listing.adds_repeats and use_weights and repeats == "max":
        weights = totals_of_repeats(listing)
    stated = bool(np.any(listing.one_way))
    if stated:
        origin.notes.append("the file is directed" + (", which is ignored" * (directed is False)))
    directed = stated if directed is None else checks.flag("directed", directed)
    if directed and (stated or listing.is_matrix):
        both_ways = ~np.broadcast_to(np.asarray(listing.one_way), len(pairs))
        both_ways &= pairs[:, 0] != pairs[:, 1]
        if both_ways.any():
            origin.notes.append(f"{both_ways.sum():,} undirected edge(s) taken in both directions")
            pairs = np.concatenate([pairs, pairs[both_ways, ::-1]])
            weights = None if weights is None else np.concatenate([weights, weights[both_ways]])
    if listing.is_contact_list and use_weights:
        repeats = "sum"
        total = "number of records" if weights is None else "total over its records"
        origin.notes.append(f"merged over time, each pair's weight being its {total}")
    network = simple_network(pairs, listing.labels, weights, directed, repeats)
    origin.notes.append(
        f"{len(listing.pairs):,} records, {network.self_loops:,} self-loop(s) dropped, "
        f"{network.repeated_edges:,} repeat(s) merged"
    )
    return network


def _warn_of_zeros(origin: Origin, listing: Listing) -> None:
    """Unless they are too few to change the degrees, or all, which every result shows."""
    if listing.weights is not None and listing.weights.any() and not listing.weights.all():
        pairs = listing.pairs[listing.weights == 0]
        if (pairs := pairs[pairs[:, 0] != pairs[:, 1]]).size:
            example = checks.shown(tuple(listing.labels[pairs[0]].tolist()))
            note = (
                f"{len(pairs):,} of {len(listing.pairs):,} edges have weight 0, such as {example}"
            )
            if 1000 * len(pairs) < len(listing.pairs):
                origin.notes.append(note)
            else:
                remedy = "If they are no contacts, remove them."
                origin.warn(note, f"They pass nothing on, but count in degrees. {remedy}")


def as_network(thing: object) -> Network | None:
    """Another library's graph, matrix or table of edges as a Network. Otherwise None."""
    if isinstance(thing, Network):
        return thing
    if foreign.is_from("networkx", "Graph", thing):
        return Network.from_networkx(thing)
    if foreign.is_from("igraph", "Graph", thing):
        return Network.from_igraph(thing)
    if foreign.is_from("pandas", "DataFrame", thing):
        try:
            return Network.from_pandas(thing)
        except InputError as error:
            raise InputError(f"{error} Arguments go to Network.from_pandas(table, ...).") from None
    return Network.from_scipy(thing) if sparse.issparse(thing) or _is_square(thing) else None


def _is_square(thing: object) -> bool:
    """An array of two pairs, or of three pairs with weights, is square too."""
    if not isinstance(thing, np.ndarray) or thing.dtype.kind not in "biuf":
        return False
    if thing.ndim != 2 or thing.shape[0] != thing.shape[1]:
        return False
    if len(thing) < 4 and not is_plausible(np.asarray(thing, dtype=float), len(thing)):
        raise InputError(
            "So small an array could be an adjacency matrix or a list of edges. "
            "Give it to Network.from_scipy or to Network.from_edges."
        )
    return True
