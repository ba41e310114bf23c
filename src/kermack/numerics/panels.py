"""Gauss's rule on given panels."""

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.chebyshev import GAUSS_NODES, GAUSS_WEIGHTS


def gauss_panels(edges: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights that integrate from the first edge to the last."""
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (GAUSS_NODES + 1)).ravel(), (halves * GAUSS_WEIGHTS).ravel()
