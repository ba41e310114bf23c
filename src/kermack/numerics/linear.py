"""Small linear systems in compiled code. Numba's own solver allocates, and compiles slowly."""

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import helper


@helper
def eliminate(system: Floats) -> None:
    """Gaussian elimination with pivoting. The last column turns from right side to solution."""
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        top, chosen = system[column, column:], system[pivot, column:]
        for entry in range(len(top)):
            top[entry], chosen[entry] = chosen[entry], top[entry]
        for row in range(column + 1, size):
            below = system[row, column:]
            ratio = below[0] / top[0]
            for entry in range(len(top)):
                below[entry] -= ratio * top[entry]
    for column in range(size - 1, -1, -1):
        system[column, size] /= system[column, column]
        for row in range(column):
            system[row, size] -= system[row, column] * system[column, size]
