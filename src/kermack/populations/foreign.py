"""The edges of other libraries' graphs."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from kermack import checks
from kermack.errors import InputError, InputWarning, warn
from kermack.numerics.arrays import Floats, Integers
from kermack.populations.edges import label_array


class Edges(NamedTuple):
    pairs: Integers
    labels: NDArray[Any]
    weights: Floats | None
    directed: bool


def is_networkx(graph: object) -> bool:
    networkx = sys.modules.get("networkx")  # slow to import, and loaded if the graph came from it
    return networkx is not None and isinstance(graph, networkx.Graph)


def networkx_edges(graph: Any, weight: str | None) -> Edges:
    if not is_networkx(graph):
        raise InputError(
            f"graph={checks.shown(graph)} is not a networkx graph. "
            "For a list of pairs use Network.from_edges."
        )
    labels = label_array(list(graph))
    position = {label: index for index, label in enumerate(graph)}
    ends = (position[end] for edge in graph.edges() for end in edge)
    pairs = np.fromiter(ends, dtype=np.int64).reshape(-1, 2)
    weights = None if weight is None else _networkx_weights(graph, weight)
    return Edges(pairs, labels, weights, graph.is_directed())


def _networkx_weights(graph: Any, weight: str) -> Floats | None:
    values = [attributes.get(weight) for _, _, attributes in graph.edges(data=True)]
    missing = sum(value is None for value in values)
    if missing == len(values):
        if weight == "weight" or not values:
            return None
        names = sorted({str(name) for *_, data in graph.edges(data=True) for name in data})
        raise InputError(
            f"weight={weight!r} is an attribute of no edge. Give weight=None to use no weights. "
            + (checks.suggestion(weight, names) if names else "The edges have no attributes.")
        )
    values = [1.0 if value is None else value for value in values]
    try:
        weights = checks.non_negative_array("weight", values)
    except InputError:
        for edge, value in zip(graph.edges(), values, strict=True):
            checks.non_negative(f"Edge {checks.shown(edge)}: {weight}", value)
        raise
    if missing:
        warn(
            f"{missing:,} of {len(values):,} edges have no {weight!r}, and get weight 1 as in "
            "networkx. Give every edge one, or use Network.from_networkx(graph, weight=None).",
            InputWarning,
        )
    return weights


def matrix_edges(matrix: Any, directed: bool | None) -> Edges:
    shape: Any = getattr(matrix, "shape", ())
    if len(shape) != 2 or shape[0] != shape[1] or np.asarray(matrix.dtype.type()).dtype.kind == "c":
        raise InputError(
            f"matrix (of shape {shape}) is not a square matrix of real numbers. "
            "For a list of pairs use Network.from_edges."
        )
    entries = sparse.coo_array(matrix, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    rows, columns, values = entries.row, entries.col, entries.data
    for bad in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        checks.non_negative(f"The weight at matrix[{rows[bad]}, {columns[bad]}]", values[bad])
    symmetric = (entries != entries.T).nnz == 0
    directed = not symmetric if directed is None else checks.flag("directed", directed)
    # The mirror image of an entry is not a repeat of it.
    keep = rows <= columns if symmetric and not directed else slice(None)
    weights = None if np.all(values == 1) else values[keep]
    return Edges(np.column_stack([rows, columns])[keep], np.arange(shape[0]), weights, directed)
