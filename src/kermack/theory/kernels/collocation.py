"""March the renewal equation y = K * dg, g = exposure(y), through cells of adaptive width.

On each cell g is the polynomial through 12 Chebyshev nodes, and Newton's method makes the equation
hold at all of them at once. The convolution is exact, so the only error is that of interpolation,
which the polynomial's last terms estimate. The method is of order 12.
"""

import math
from typing import NamedTuple

from kermack.numerics.arrays import Floats
from kermack.numerics.chebyshev import NODES, TERMS, TO_COEFFICIENTS, TO_DENSITY
from kermack.numerics.compiled import helper, kernel
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.theory.kernels.convolution import Measure, cell_moments, convolve, weigh_block
from kermack.theory.kernels.exposure import Exposure, expose
from kermack.theory.kernels.steps import cell_end, import_floor, judge_cell

# The rows of the scratch array, followed by two matrices.
_PAST, _IMPORTS, _RISE, _INFECTED, _UPDATE, _MOMENTS, _WEIGHTS = range(7)
_JACOBIAN = _WEIGHTS + TERMS
SCRATCH_SHAPE = (_JACOBIAN + TERMS, TERMS)
_NEWTON_STEPS = 12


class Equation(NamedTuple):
    transmitted: Piecewise  # K: the chance that a case has transmitted, by the time since infection
    imports: Piecewise  # the integral of the import rate
    of_contact: Exposure  # g: the chance that a contact has been infected by anyone else
    of_person: Exposure


@kernel
def march(
    equation: Equation,
    breaks: Floats,
    end: float,
    precision: float,
    history: Measure,
    infected: Floats,
    cells: int,
    g: float,
    step: float,
    tries: int,
    scratch: Floats,
) -> tuple[int, float, float]:
    """Try so many cells, and add the good ones to `history` and `infected`.

    Returns the new `cells`, `g` and `step`, with which to go on.
    """
    for _ in range(tries):
        left = history.edges[cells]
        if left >= end:
            break
        right = cell_end(left, step, end, breaks)
        for node in range(TERMS):
            offset = (right - left) * (NODES[node] + 1) / 2
            past = convolve(equation.transmitted, history, cells, left + offset)
            if cells == 0:
                past = g * evaluate(equation.transmitted, offset)  # of the first cases
            scratch[_PAST, node] = past
            scratch[_IMPORTS, node] = evaluate(equation.imports, left + offset)
            cell_moments(equation.transmitted, offset, right - left, scratch[_MOMENTS])
            for source in range(TERMS):
                scratch[_WEIGHTS + node, source] = _dot(TO_DENSITY[source], scratch[_MOMENTS])

        floor = import_floor(equation.imports, left)
        converged = _collocate(equation.of_contact, equation.of_person, g, floor, scratch)
        rise, reached = scratch[_RISE, -1], scratch[_INFECTED, -1]
        size = max(g + rise, floor, 1e-300)
        error = max(_tail(scratch[_RISE]), _tail(scratch[_INFECTED]) * size / max(reached, size))
        good, step = judge_cell(
            left, right, step, error if converged else math.nan, precision * size, abs(rise)
        )
        if good:
            history.edges[cells + 1], history.jumps[cells] = right, (g if cells == 0 else 0.0)
            for term in range(TERMS):
                history.densities[cells, term] = infected[cells, term] = 0.0
                for node in range(TERMS):
                    history.densities[cells, term] += scratch[_RISE, node] * TO_DENSITY[node, term]
                    infected[cells, term] += scratch[_INFECTED, node] * TO_COEFFICIENTS[node, term]
            weigh_block(history, cells)
            cells, g = cells + 1, g + rise
    return cells, g, step


@helper
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(TERMS):
        total += first[index] * second[index]
    return total


@helper
def _tail(values: Floats) -> float:
    """The size of the last two terms of the polynomial through these values."""
    last, before = 0.0, 0.0
    for node in range(TERMS):
        last += (values[node] - values[0]) * TO_COEFFICIENTS[node, -1]
        before += (values[node] - values[0]) * TO_COEFFICIENTS[node, -2]
    return abs(last) + abs(before)


@helper
def _collocate(
    of_contact: Exposure, of_person: Exposure, g: float, floor: float, scratch: Floats
) -> bool:
    """Find the rise of g at each node, and the share infected. Returns whether that worked."""
    rise, update = scratch[_RISE], scratch[_UPDATE]
    weights, jacobian = scratch[_WEIGHTS:_JACOBIAN], scratch[_JACOBIAN:]
    for node in range(TERMS):
        rise[node] = 0.0
    for _ in range(_NEWTON_STEPS):
        for node in range(TERMS):
            y = scratch[_PAST, node] + _dot(weights[node], rise)
            share, slope = expose(of_contact, y, scratch[_IMPORTS, node])
            update[node] = share - g - rise[node] if node else 0.0
            for source in range(TERMS):
                jacobian[node, source] = (node == source) - slope * weights[node, source]
        _solve_in_place(jacobian, update)
        change = 0.0
        for node in range(TERMS):
            rise[node] += update[node]
            change += abs(update[node])
        if change <= 1e-9 * max(g + rise[-1], floor):  # what is left is about the square of this
            for node in range(TERMS):
                y = scratch[_PAST, node] + _dot(weights[node], rise)
                scratch[_INFECTED, node] = expose(of_person, y, scratch[_IMPORTS, node])[0]
            return True
    return False


@helper
def _solve_in_place(matrix: Floats, vector: Floats) -> None:
    """Gauss-Jordan elimination with pivoting. Numba's own solver allocates, and compiles slowly."""
    size = len(vector)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        vector[column], vector[pivot] = vector[pivot], vector[column]
        for entry in range(column, size):
            matrix[column, entry], matrix[pivot, entry] = (
                matrix[pivot, entry],
                matrix[column, entry],
            )
        for row in range(size):
            if row != column:
                ratio = matrix[row, column] / matrix[column, column]
                vector[row] -= ratio * vector[column]
                for entry in range(column, size):
                    matrix[row, entry] -= ratio * matrix[column, entry]
    for row in range(size):
        vector[row] /= matrix[row, row]
