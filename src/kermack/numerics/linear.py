"""Small linear algebra in compiled code. Numba's own solver allocates, and compiles slowly."""

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import helper, inlined
from kermack.numerics.lanes import WIDTH, load, store, total


@inlined
def dot(first: Floats, second: Floats) -> float:
    """Of two contiguous rows of 12."""
    return total(load(first, 0) * load(second, 0))


@helper
def eliminate(system: Floats) -> None:
    """Gaussian elimination with pivoting. The last column turns from right side to solution.

    The number of unknowns must be a multiple of 12.
    """
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        top, chosen, start = system[column], system[pivot], column - column % WIDTH
        top[size], chosen[size] = chosen[size], top[size]
        for first in range(start, size, WIDTH):
            kept = load(top, first)
            store(top, first, load(chosen, first))
            store(chosen, first, kept)
        for row in range(column + 1, size):
            below = system[row]
            ratio = below[column] / top[column]
            below[size] -= ratio * top[size]
            for first in range(start, size, WIDTH):
                store(below, first, load(below, first) - ratio * load(top, first))
    for column in range(size - 1, -1, -1):
        system[column, size] /= system[column, column]
        for row in range(column):
            system[row, size] -= system[row, column] * system[column, size]
