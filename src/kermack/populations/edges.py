"""From pairs of nodes to a simple graph."""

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
            with np.errstate(over="ignore"):
                weights = np.add.reduceat(weights, starts)
        elif weights is not None:
            smallest, weights = (end.reduceat(weights, starts) for end in (np.minimum, np.maximum))
            _warn_of_unequal(codes[smallest != weights], pairs, labels, directed)
        if weights is not None and np.isinf(weights).any():
            raise InputError(
                "The weights of a repeated edge add up to more than 1e308. Scale them down."
            )
    return Cleaned(_compress(codes, weights, size, directed), self_loops, repeated)


def _warn_of_unequal(
    codes: Integers, pairs: Integers, labels: NDArray[Any], directed: bool
) -> None:
    if codes.size:
        ends = np.array(divmod(codes[0], labels.size))
        pair = tuple(labels[ends].tolist())
        is_mutual = all((pairs == way).all(axis=1).any() for way in (ends, ends[::-1]))
        keep_both = "directed=True (--directed) to keep two directions apart, or "
        keep_both = keep_both if is_mutual and not directed else ""
        warn(
            f"{codes.size:,} edge(s) are listed again with another weight, such as "
            f"{checks.shown(pair)}, and the largest weight is kept. Give {keep_both}"
            'repeats="sum" (--repeats sum) to add the weights.',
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
