"""Polynomials on [-1, 1] in the Chebyshev basis, all with the same number of terms."""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import vectorised

TERMS = 12

# Interpolation nodes. They include both ends, so no jump can hide beside an edge.
NODES = chebyshev.chebpts2(TERMS)
# values at NODES @ TO_COEFFICIENTS = coefficients
TO_COEFFICIENTS = np.ascontiguousarray(np.linalg.inv(chebyshev.chebvander(NODES, TERMS - 1)).T)
# coefficients @ TO_DERIVATIVE = coefficients of the derivative
TO_DERIVATIVE = np.ascontiguousarray(chebyshev.chebder(np.eye(TERMS + 1)[:TERMS], axis=1))
# values at NODES @ TO_DENSITY = coefficients of the derivative
TO_DENSITY = TO_COEFFICIENTS @ TO_DERIVATIVE
# coefficients @ TO_INTEGRAL = coefficients of the integral from -1, if the last one is 0
TO_INTEGRAL = chebyshev.chebint(np.eye(TERMS), lbnd=-1, axis=1)[:, :TERMS]

# Gauss's rule integrates the product of two such polynomials exactly.
GAUSS_NODES, GAUSS_WEIGHTS = legendre.leggauss(TERMS)
# Row j is the polynomial that is 1 at Gauss node j and 0 at the others.
GAUSS_BASIS = np.ascontiguousarray(np.linalg.inv(chebyshev.chebvander(GAUSS_NODES, TERMS - 1)).T)


@vectorised
def polynomial(coefficients: Floats, row: int, x: float) -> float:
    """The polynomial in one row of a table, at x, by Clenshaw's recurrence."""
    last, before = 0.0, 0.0
    for term in range(TERMS - 1, 0, -1):
        last, before = (coefficients[row, term] - before) + 2 * x * last, last
    value: float = (coefficients[row, 0] - before) + x * last
    return value
