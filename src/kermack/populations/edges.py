"""From pairs of labels to a simple graph."""

from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from kermack import checks
from kermack.errors import InputError, InputWarning, warn
from kermack.numerics.arrays import Floats, Integers
from kermack.populations.adjacency import Adjacency, require_room


class Cleaned(NamedTuple):
    adjacency: Adjacency
    self_loops: int
    repeated_edges: int


def label_array(labels: list[Any]) -> NDArray[Any]:
    """Integers if every label is one, and otherwise the labels themselves, tuples included."""
    kinds = set(map(type, labels))
    if all(kind is int or issubclass(kind, np.integer) for kind in kinds):
        try:
            return np.array(labels, dtype=np.int64)
        except OverflowError:
            pass
    return np.fromiter(labels, dtype=object, count=len(labels))


def number_nodes(pairs: Any, n_nodes: int | None) -> tuple[Integers, NDArray[Any]]:
    """Each pair as two positions, and the label at each position.

    Integer labels are sorted. Others keep the order in which they first appear.
    """
    ends = _flat_ends(pairs)
    positions, labels = factorize(ends)
    if np.any(positions < 0):
        raise InputError(
            f"Pair {positions.argmin() // 2} of pairs has a missing label (None or NaN). "
            "Remove the pair, or name both of its nodes."
        )
    if n_nodes is None:
        return positions.reshape(-1, 2), labels
    require_room(n_nodes, 0)
    if labels.dtype == object or np.any((labels < 0) | (labels >= n_nodes)):
        stray = next(x for x in labels.tolist() if not (type(x) is int and 0 <= x < n_nodes))
        raise InputError(
            f"pairs has node {checks.shown(stray)}, but n_nodes={n_nodes} means the nodes 0 to "
            f"{n_nodes - 1}. Raise n_nodes, or leave it out to keep any labels."
        )
    return ends.reshape(-1, 2), np.arange(n_nodes)


def factorize(ends: NDArray[Any]) -> tuple[Integers, NDArray[Any]]:
    import pandas as pd

    if ends.dtype != object and ends.size and ends.min() >= 0 and ends.max() < 4 * ends.size:
        used = np.zeros(ends.max() + 1, dtype=bool)  # a table is several times faster than hashing
        used[ends] = True
        return (used.cumsum(dtype=np.int32) - 1).take(ends), np.flatnonzero(used)
    positions, labels = pd.factorize(ends, sort=ends.dtype != object)
    return positions, labels


def _flat_ends(pairs: Any) -> NDArray[Any]:
    if hasattr(pairs, "__array__"):
        table = np.asarray(pairs)
        if table.ndim == 2 and table.shape[1] == 2:
            with np.errstate(invalid="ignore"):
                integers = table.astype(np.int64) if table.dtype.kind in "iuf" else None
            if integers is not None and np.array_equal(integers, table):
                return integers.ravel()
        pairs = table.tolist()
    try:
        listed = list(pairs)
    except TypeError:
        listed = [pairs]
    for pair in listed:
        if isinstance(pair, str) or not isinstance(pair, Sized) or len(pair) != 2:
            raise InputError(
                f"pairs has {checks.shown(pair)}, which is not a pair of nodes. Give pairs such "
                "as [(0, 1), (1, 2)], and any weights in weights=."
            )
    ends = [end for pair in listed for end in pair]
    try:
        hash(tuple(ends))
    except TypeError as error:
        raise InputError(f"A label in pairs has {error}. Use numbers, text or tuples.") from None
    return label_array(ends)


def simplify(
    pairs: Integers, labels: NDArray[Any], weights: Floats | None, *, directed: bool, repeats: str
) -> Cleaned:
    """Drop self-loops and merge repeated edges, counting both."""
    size = labels.size
    if not size:
        raise InputError("The network has no nodes. Give at least one edge, or n_nodes.")
    require_room(size, len(pairs) * (1 if directed else 2))
    if checks.choice("repeats", repeats, ["max", "sum"]) == "sum" and weights is None:
        weights = np.ones(len(pairs))

    first, second = pairs.T
    proper = first != second
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    codes = (first.astype(np.int64) * size + second)[proper]
    if weights is None:
        codes.sort()
    else:
        codes, weights = _sorted_together(codes, weights[proper])
    repeated = int(np.count_nonzero(codes[1:] == codes[:-1]))
    self_loops = len(pairs) - codes.size
    if repeated:
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        codes = codes[starts]
        if weights is not None and repeats == "sum":
            weights = np.add.reduceat(weights, starts)
        elif weights is not None:
            smallest, weights = (end.reduceat(weights, starts) for end in (np.minimum, np.maximum))
            _warn_of_unequal(codes[smallest != weights], labels, directed)
    return Cleaned(_compress(codes, weights, size, directed), self_loops, repeated)


def _warn_of_unequal(codes: Integers, labels: NDArray[Any], directed: bool) -> None:
    if codes.size:
        pair = tuple(labels[[*divmod(codes[0], labels.size)]].tolist())
        keep_both = "" if directed else "directed=True to keep two directions apart, or "
        warn(
            f"{codes.size:,} edge(s) are listed again with another weight, such as "
            f"{checks.shown(pair)}, and the largest weight is kept. Give {keep_both}"
            'repeats="sum" to add the weights.',
            InputWarning,
        )


def _sorted_together(codes: Integers, weights: Floats) -> tuple[Integers, Floats]:
    """A stable sort, several times faster than argsort: each code carries its row in its low bits.

    If both do not fit, the code's last bits make way, and a second sort has little left to do.
    """
    row_bits = codes.size.bit_length()
    lost_bits = max(int(codes.max(initial=0)).bit_length() + row_bits - 63, 0)
    keys = codes >> lost_bits << row_bits | np.arange(codes.size)
    keys.sort()
    keys &= (1 << row_bits) - 1
    codes, weights = codes.take(keys), weights.take(keys)
    if not lost_bits:
        return codes, weights
    order = codes.argsort(kind="stable")
    return codes[order], weights[order]


def _compress(codes: Integers, weights: Floats | None, size: int, directed: bool) -> Adjacency:
    """The pairs come sorted, and listing the reversed ones first keeps every row sorted."""
    first, second = (end.astype(np.int32) for end in np.divmod(codes, size))
    values: NDArray[Any] = np.ones(first.size, dtype=np.int8) if weights is None else weights
    if not directed:
        first, second = np.concatenate([second, first]), np.concatenate([first, second])
        values = np.concatenate([values, values])
    matrix = sparse.csr_array((values, (first, second)), shape=(size, size))
    return Adjacency.of(matrix.indptr, matrix.indices, None if weights is None else matrix.data)
