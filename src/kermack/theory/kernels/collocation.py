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
from kermack.numerics.convolution import Measure, cell_moments, convolve, weigh_block
from kermack.numerics.linear import eliminate
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.theory.kernels.exposure import Exposure, expose
from kermack.theory.kernels.steps import cell_end, import_floor, judge_cell

# The rows of the scratch array, followed by two matrices.
_PAST, _IMPORTS, _RISE, _INFECTED, _MOMENTS, _WEIGHTS = range(6)
_SYSTEM = _WEIGHTS + TERMS
SCRATCH_SHAPE = (_SYSTEM + TERMS, TERMS + 1)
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
        rise, reached = scratch[_RISE, TERMS - 1], scratch[_INFECTED, TERMS - 1]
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
    rise, weights, system = scratch[_RISE], scratch[_WEIGHTS:_SYSTEM], scratch[_SYSTEM:]
    for node in range(TERMS):
        rise[node] = 0.0
    for _ in range(_NEWTON_STEPS):
        for node in range(TERMS):
            y = scratch[_PAST, node] + _dot(weights[node], rise)
            share, slope = expose(of_contact, y, scratch[_IMPORTS, node])
            system[node, TERMS] = share - g - rise[node] if node else 0.0
            for source in range(TERMS):
                system[node, source] = (node == source) - slope * weights[node, source]
        eliminate(system)
        change = 0.0
        for node in range(TERMS):
            rise[node] += system[node, TERMS]
            change += abs(system[node, TERMS])
        if change <= 1e-9 * max(
            g + rise[TERMS - 1], floor
        ):  # what is left is about the square of this
            for node in range(TERMS):
                y = scratch[_PAST, node] + _dot(weights[node], rise)
                scratch[_INFECTED, node] = expose(of_person, y, scratch[_IMPORTS, node])[0]
            return True
    return False
