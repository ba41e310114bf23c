"""The edges of other libraries' graphs."""

import sys
from collections import Counter
from collections.abc import Iterable
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from kermack import checks
from kermack.errors import InputError, InputWarning, warn
from kermack.numerics.arrays import Floats, Integers
from kermack.populations.edges import label_array, number_nodes
from kermack.tables import names as columns


class Edges(NamedTuple):
    pairs: Integers
    labels: NDArray[Any]
    weights: Floats | None
    directed: bool


def is_from(library: str, kind: str, thing: object) -> bool:
    module = sys.modules.get(library)  # slow to import, and loaded if the thing came from it
    return module is not None and isinstance(thing, getattr(module, kind))


def networkx_edges(graph: Any, weight: str | None) -> Edges:
    if not is_from("networkx", "Graph", graph):
        raise InputError(
            f"graph={checks.shown(graph)} is not a networkx graph. "
            "For a list of pairs use Network.from_edges."
        )
    labels = label_array(list(graph))
    position = {label: index for index, label in enumerate(graph)}
    # Straight from the adjacency, since networkx's views of edges are several times slower.
    rows = dict(graph.adjacency())
    sources = np.fromiter(map(position.get, rows), np.int64).repeat([*map(len, rows.values())])
    targets = np.fromiter(map(position.get, chain.from_iterable(rows.values())), np.int64)
    once = (sources <= targets) | graph.is_directed()
    pairs = np.column_stack([sources, targets])[once]
    listed = chain.from_iterable(row.values() for row in rows.values())
    attributes = list(compress(listed, once.tolist()))
    if graph.is_multigraph():
        pairs = pairs.repeat([*map(len, attributes)], axis=0)
        attributes = [data for parallel in attributes for data in parallel.values()]
    edges = Edges(pairs, labels, None, graph.is_directed())
    if weight is None:
        return edges
    names = (name for data in attributes for name in data)
    return _weighted(edges, weight, [data.get(weight) for data in attributes], names)


def igraph_edges(graph: Any, weight: str | None) -> Edges:
    if not is_from("igraph", "Graph", graph):
        raise InputError(
            f"graph={checks.shown(graph)} is not an igraph graph. "
            "For a list of pairs use Network.from_edges."
        )
    named = "name" in graph.vs.attributes()
    labels = graph.vs["name"] if named else list(range(graph.vcount()))
    for name, count in Counter(labels).most_common(1):
        if count > 1:
            raise InputError(
                f"{count} vertices of the graph have the name {checks.shown(name)}. "
                'Give each its own, or number them with del graph.vs["name"].'
            )
    pairs = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    edges = Edges(pairs, label_array(labels), None, graph.is_directed())
    if weight is None:
        return edges
    names = graph.es.attributes()
    values = graph.es[weight] if weight in names else [None] * len(pairs)
    return _weighted(edges, weight, values, names)


def _weighted(edges: Edges, weight: str, values: list[Any], attributes: Iterable[Any]) -> Edges:
    """The edges with these weights, of which None means that the edge has no such attribute."""
    missing = sum(value is None for value in values)
    if missing == len(values):
        if weight == "weight" or not values:
            return edges
        names = sorted(set(map(str, attributes)))
        raise InputError(
            f"weight={weight!r} is an attribute of no edge. Give weight=None to use no weights. "
            + (checks.suggestion(weight, names) if names else "The edges have no attributes.")
        )
    values = [1.0 if value is None else value for value in values]
    weights = _checked_weights(edges, weight, values)
    if missing:
        warn(
            f"{missing:,} of {len(values):,} edges have no {weight!r}, and get weight 1 as in "
            "networkx. Give every edge one, or build the Network with weight=None.",
            InputWarning,
        )
    return edges._replace(weights=weights)


def _checked_weights(edges: Edges, weight: object, values: Any) -> Floats:
    try:
        return checks.non_negative_array("weight", values)
    except InputError:
        for edge, value in zip(edges.labels[edges.pairs].tolist(), values, strict=True):
            checks.non_negative(f"Edge {checks.shown(tuple(edge))}: {weight}", value)
        raise


def table_edges(
    table: Any, source: Any, target: Any, weight: str | None, directed: bool | None
) -> Edges:
    """The rows of a DataFrame or, if its index repeats its columns, its cells."""
    if not is_from("pandas", "DataFrame", table):
        raise InputError(
            f"table={checks.shown(table)} is not a pandas DataFrame. "
            "For a list of pairs use Network.from_edges."
        )
    names = list(table.columns)
    if source is None and target is None and _is_matrix(table):
        edges = matrix_edges(table.to_numpy(dtype=np.float64, na_value=np.nan), directed)
        weights = None if weight is None else edges.weights
        return edges._replace(labels=label_array(names), weights=weights)
    ends = _end_columns(names, source, target)
    both = table.iloc[:, list(ends)]
    alike = both.dtypes.nunique() == 1 or all(kind.kind in "iuf" for kind in both.dtypes)
    pairs, labels = number_nodes(both.to_numpy(dtype=None if alike else object), None)
    directed = _stated_direction(table) if directed is None else checks.flag("directed", directed)
    edges = Edges(pairs, labels, None, directed)
    column = columns.find_weight(weight, names, "the table")
    if column is None:
        return edges
    return edges._replace(weights=_checked_weights(edges, names[column], table.iloc[:, column]))


def _is_matrix(table: Any) -> bool:
    if table.shape[0] != table.shape[1] or list(table.index) != list(table.columns):
        return False
    if not all(kind.kind in "biuf" for kind in table.dtypes) or not table.columns.is_unique:
        return False
    # Two or three edges in unnamed columns are square too, and numbered alike both ways.
    unnamed = list(table.columns) == list(range(len(table)))
    return not unnamed or len(table) > 3 or not np.diag(table).any()


def _end_columns(names: list[Any], source: Any, target: Any) -> tuple[int, int]:
    if source is not None and target is not None:
        return (
            columns.find_column("source", source, names, "the table"),
            columns.find_column("target", target, names, "the table"),
        )
    ends = columns.find_ends(names) or ((0, 1) if len(names) == 2 else None)
    if ends is None or source is not None or target is not None:
        raise InputError(
            f"Which of the table's columns {checks.shown(names)} hold the two nodes? "
            "Name both, as in Network.from_pandas(table, source=..., target=...)."
        )
    return ends


def _stated_direction(table: Any) -> bool:
    """Gephi's tables have a column Type."""
    column = columns.first_of(list(table.columns), ["type"])
    stated = set() if column is None else set(map(columns.plain, table.iloc[:, column].unique()))
    if {"directed", "undirected"} <= stated:
        raise InputError(
            "The table mixes directed and undirected edges. List each undirected edge in both "
            "directions and give directed=True, or give directed=False."
        )
    return "directed" in stated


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
