"""Periods and exponential waits, at a few nanoseconds each."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import helper, inlined, vectorised
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.numerics.random import Key, branch

CELLS, CELL_TERMS = 256, 8

_ONE, _ROOT_HALF = (int(np.float64(x).view(np.int64)) for x in (1.0, math.sqrt(0.5)))
_LOG_2 = math.log(2)


class Period(NamedTuple):
    """A table from a uniform number to a length of time, with a shortcut that needs no search.

    Row k of `cells` is a polynomial in x from -1/2 to 1/2, for the numbers (k + 1/2 + x) / CELLS.
    It is NaN where none matches the table, as in the tails. A fixed period has no cells.
    """

    cells: Floats
    table: Piecewise


@inlined
def period(length: Period, key: Key, counter: int) -> float:
    if len(length.cells) == 0:
        return float(length.table.coefficients[0, 0])
    bits = branch(key, counter)
    x = _from_one_to_two(bits << np.uint64(8)) - 1.5
    time = _in_cell(length.cells[bits >> np.uint64(56)], x)
    return time if time >= 0 else _from_table(length.table, share(bits))


@vectorised
def _in_cell(c: Floats, x: float) -> float:
    square = x * x
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * square
    high = (c[4] + c[5] * x) + (c[6] + c[7] * x) * square
    return float(low + high * (square * square))


@helper
def _from_table(table: Piecewise, luck: float) -> float:
    return max(evaluate(table, luck), 0.0)


@inlined
def _from_one_to_two(bits: Key) -> float:
    return float(np.uint64((bits >> np.uint64(12)) | np.uint64(_ONE)).view(np.float64))


@inlined
def share(bits: Key) -> float:
    """A number strictly between 0 and 1. Unlike `uniform`, a loop over it is vectorised."""
    return _from_one_to_two(bits) - (1 - 2.0**-53)


@inlined
def wait(bits: Key) -> float:
    """An exponential number with mean 1, to a relative 1e-13, without a call or a branch."""
    return _minus_log(share(bits))


@vectorised
def _minus_log(x: float) -> float:
    """x is 2^power times m, with m between the roots of 1/2 and 2, and log m = 2 artanh(s)."""
    word = np.float64(x).view(np.int64)
    power = (word - _ROOT_HALF) >> 52
    m = np.int64(word - (power << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    z = s * s
    low = (2 + z * (2 / 3)) + z * z * (2 / 5 + z * (2 / 7))
    high = (2 / 9 + z * (2 / 11)) + z * z * (2 / 13 + z * (2 / 15))
    return float(np.int32(-power) * _LOG_2 - s * (low + high * (z * z) * (z * z)))
