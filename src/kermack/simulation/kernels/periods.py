"""Periods, drawn with one look-up and one short polynomial.

The uniform numbers are cut into equal cells. Where a polynomial matches the sampling table it takes
the table's place, and saves a search. The few other cells, in the tails and at jumps, go to the
table.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import helper, vectorised
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.numerics.random import Key, branch, uniform

CELLS, CELL_TERMS = 256, 8


class Period(NamedTuple):
    """Row k of `cells` is NaN, or a polynomial in x for the numbers (k + x) / CELLS."""

    fixed: float  # NaN if it varies
    cells: Floats
    table: Piecewise


@helper
def draw_from_table(table: Piecewise, key: Key, counter: int) -> float:
    return max(evaluate(table, uniform(key, counter)), 0.0)


@vectorised
def draw_period(period: Period, key: Key, counter: int) -> float:
    if not math.isnan(period.fixed):
        return period.fixed
    bits = branch(key, counter)
    cell, c = bits >> np.uint64(56), period.cells
    x = (float(np.int64(bits >> np.uint64(12)) & (2**44 - 1)) + 0.5) * 2.0**-44
    square = x * x  # in pairs, so that the terms need not wait for each other
    low = (c[cell, 0] + x * c[cell, 1]) + square * (c[cell, 2] + x * c[cell, 3])
    high = (c[cell, 4] + x * c[cell, 5]) + square * (c[cell, 6] + x * c[cell, 7])
    length = low + square * square * high
    return float(length if length >= 0 else draw_from_table(period.table, key, counter))
