"""Turn a function into a table, by splitting pieces until a polynomial fits each."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from kermack.errors import InputError
from kermack.numerics.arrays import EPSILON, Floats
from kermack.numerics.chebyshev import NODES, TO_COEFFICIENTS
from kermack.numerics.piecewise import Piecewise

_MOST_PIECES = 200_000


class TooRough(InputError):
    """A function that no table of a reasonable size can follow."""


def approximate(
    function: Callable[[Floats], Floats],
    edges: Floats,
    *,
    precision: float,
    scale: float = 1.0,
    breaks: ArrayLike = (),
    integrand: bool = False,
) -> Piecewise:
    """Tabulate a function to `precision` times the larger of its local size and `scale`.

    Parameters
    ----------
    function
        Takes and returns a flat array.
    edges
        The first pieces. A feature that falls between their nodes is missed, unless the function
        is monotone.
    breaks
        Sorted places where it may jump or bend. Pieces are split there by preference. Jumps
        elsewhere are closed in on, down to rounding.
    integrand
        Only integrals matter: `scale` bounds the error of a piece's integral, and the function
        may be infinite at 0.
    """
    left, right = edges[:-1], edges[1:]
    breaks = np.asarray(breaks, dtype=np.float64)
    narrowest = (edges[1] - edges[0]) * (1e-100 if integrand else 1e-18)
    lefts, rows, pieces = [], [], 0
    while left.size:
        width = right - left
        values = function(_inner_nodes(left, right).ravel()).reshape(left.size, -1)
        coefficients = values @ TO_COEFFICIENTS
        low, high = values.min(axis=1), values.max(axis=1)
        flat = low == high
        coefficients[flat] = 0
        coefficients[flat, 0] = low[flat]  # exactly, so that a fixed period stays fixed

        size = np.maximum(np.maximum(high, -low), scale / width if integrand else scale)
        rounding = 8 * EPSILON * right / width * (high - low)  # of the nodes' positions
        fits = np.abs(coefficients[:, -2:]).sum(axis=1) <= precision * size + rounding
        if not integrand:
            fits |= width <= narrowest
        lefts.append(left[fits])
        rows.append(coefficients[fits])
        pieces += len(rows[-1])

        left, right = left[~fits], right[~fits]
        if pieces + 2 * left.size > _MOST_PIECES or np.any(right - left <= narrowest):
            raise TooRough(
                f"A rate or a duration is too irregular to follow near {left[0]:.6g}. Use fewer "
                "distinct values (round the observations), a Profile or a larger tol."
            )
        cut = _cuts(left, right, breaks)
        left, right = np.concatenate([left, cut]), np.concatenate([cut, right])
    starts = np.concatenate(lefts)
    order = starts.argsort()
    return Piecewise(np.append(starts[order], edges[-1]), np.concatenate(rows)[order])


def widening_edges(first: float, last: float, extra: ArrayLike = ()) -> Floats:
    """Edges from 0 to `last`: the powers of 2 from about `first` on, and the `extra` ones."""
    powers = np.arange(math.floor(math.log2(first)), math.ceil(math.log2(last)))
    edges = distinct(np.append(np.ldexp(1.0, powers), extra))
    return np.concatenate([[0.0], edges[(edges > 0) & (edges < last * (1 - 1e-14))], [last]])


def distinct(points: ArrayLike) -> Floats:
    """Sorted points, without those that differ from the one before only by rounding."""
    ordered = np.sort(np.asarray(points, dtype=np.float64), axis=None)
    keep = np.ones(ordered.size, dtype=bool)
    keep[1:] = ordered[:-1] < ordered[1:] * (1 - 16 * EPSILON)
    return ordered[keep]


def _inner_nodes(left: Floats, right: Floats) -> Floats:
    """The nodes of each piece, its ends moved in a hair, so that they see its side of a jump."""
    width = right - left
    nodes: Floats = left[:, None] + width[:, None] * ((NODES + 1) / 2)
    hair = np.minimum(2 * EPSILON * right, width / 64)
    nodes[:, 0] += hair
    nodes[:, -1] = right - hair
    return nodes


def _cuts(left: Floats, right: Floats, breaks: Floats) -> Floats:
    """Where to split each piece: at its middle break, or else in half."""
    # Singularities sit at 0, so a piece that starts there shrinks faster.
    cuts = np.where(left == 0, right / 8, (left + right) / 2)
    first = breaks.searchsorted(left * (1 + 16 * EPSILON), side="right")
    last = breaks.searchsorted(right * (1 - 16 * EPSILON))
    has_break = first < last
    cuts[has_break] = breaks[(first + last)[has_break] // 2]
    return cuts
