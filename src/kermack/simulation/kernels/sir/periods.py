"""Periods, drawn with one look-up and one short polynomial.

The uniform numbers are cut into 256 equal cells. Where a polynomial of degree 7 matches the
sampling table to 1e-11 it takes the table's place, and saves a search. The few other cells, in the
tails and at jumps, go to the table.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import helper, vectorised
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.numerics.random import Key, branch, uniform
from kermack.simulation.kernels.arguments import Dose

_CELLS, _TERMS, _PRECISION = 256, 8, 1e-11
_FITTED, _CHECKED = ((1 + chebyshev.chebpts1(n)) / 2 for n in (_TERMS, 24))


class Period(NamedTuple):
    fixed: float  # NaN if it varies
    cells: Floats  # a row of coefficients for each, or of NaN
    table: Piecewise

    @staticmethod
    def of(table: Piecewise) -> "Period":
        if len(table.coefficients) == 1 and table.coefficients[0, 1] == 0:
            return Period(float(table.coefficients[0, 0]), np.empty((0, _TERMS)), table)
        starts = np.arange(_CELLS)[:, None]
        fitted, checked = (table((starts + points) / _CELLS) for points in (_FITTED, _CHECKED))
        # Fitting the rise alone keeps a flat stretch exactly flat.
        cells = polynomial.polyfit(_FITTED, (fitted - fitted[:, :1]).T, _TERMS - 1)
        cells[0] += fitted[:, 0]
        errors = np.abs(polynomial.polyval(_CHECKED, cells) - checked).max(axis=1)
        # Within one piece the error is a polynomial too, so nothing hides between the checks.
        inside = table.edges[table.edges * _CELLS % 1 != 0]
        errors[np.minimum(inside * _CELLS, _CELLS - 1).astype(np.int64)] = np.inf
        cells[:, ~(errors <= _PRECISION * checked.min(axis=1))] = np.nan
        return Period(math.nan, np.ascontiguousarray(cells.T), table)


class Illness(NamedTuple):
    """What happens to a case."""

    latent: Period
    infectious: Period
    transmission: Dose


@helper
def _from_table(table: Piecewise, key: Key, case: int) -> float:
    return max(evaluate(table, uniform(key, case)), 0.0)


@vectorised
def draw(period: Period, key: Key, case: int) -> float:
    if not math.isnan(period.fixed):
        return period.fixed
    bits = branch(key, case)
    cell, c = bits >> np.uint64(56), period.cells
    x = (float(np.int64(bits >> np.uint64(12)) & (2**44 - 1)) + 0.5) * 2.0**-44
    square = x * x  # in pairs, so that the terms need not wait for each other
    low = (c[cell, 0] + x * c[cell, 1]) + square * (c[cell, 2] + x * c[cell, 3])
    high = (c[cell, 4] + x * c[cell, 5]) + square * (c[cell, 6] + x * c[cell, 7])
    length = low + square * square * high
    return float(length if length >= 0 else _from_table(period.table, key, case))
