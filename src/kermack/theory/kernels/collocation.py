"""March the renewal equation y = K * dg, g = exposure(y), through cells of adaptive width.

On each cell g is the polynomial through 12 Chebyshev nodes, and Newton's method makes the equation
hold at all of them at once. The convolution is exact, so the only error is that of interpolation,
which the polynomial's last terms estimate. The method is of order 12.

Only the rises of y and g within a cell enter the equation. So it may change from one cell to the
next, and the few cases that outlast a lockdown keep their digits beside the many before it.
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

# The entries of the state: the values at the end of the last cell, and the step to try next.
Y, G, INFECTED, STEP = range(4)


class Equation(NamedTuple):
    transmitted: Piecewise  # K - anchor, by the time since infection
    anchor: float
    carried: Piecewise  # what cases from before the history add to y, up to a constant
    imports: Piecewise  # the integral of the import rate
    of_contact: Exposure  # g: the chance that a contact has been infected by anyone else
    of_person: Exposure
    # Errors are measured against the cases still active and those since g was `trough`, but never
    # against less than this `depth` times all cases.
    trough: float
    depth: float


@kernel
def march(
    equation: Equation,
    breaks: Floats,
    end: float,
    precision: float,
    history: Measure,
    infected: Floats,
    cells: int,
    state: Floats,
    tries: int,
    scratch: Floats,
) -> int:
    """Try so many cells, add the good ones to `history` and `infected`, and return their number."""
    for _ in range(tries):
        left, y, g = history.edges[cells], state[Y], state[G]
        if left >= end:
            break
        right = cell_end(left, state[STEP], end, breaks)
        pending = imported = 0.0
        for node in range(TERMS):
            offset = (right - left) * (NODES[node] + 1) / 2
            t = left + offset if node < TERMS - 1 else right
            past = convolve(equation.transmitted, history, cells, t) + evaluate(equation.carried, t)
            if cells == 0:
                past += history.jumps[0] * evaluate(equation.transmitted, offset)  # first cases
            imports = evaluate(equation.imports, t)
            if node == 0:
                pending, imported = -past, imports
            scratch[_PAST, node], scratch[_IMPORTS, node] = past + pending, imports - imported
            cell_moments(equation.transmitted, offset, right - left, scratch[_MOMENTS])
            for source in range(TERMS):
                scratch[_WEIGHTS + node, source] = _dot(TO_DENSITY[source], scratch[_MOMENTS])
            scratch[_WEIGHTS + node, node] += equation.anchor

        floor = import_floor(equation.imports, left) if scratch[_IMPORTS, TERMS - 1] else 0.0
        active = abs(pending) / (equation.anchor or 1.0) + max(g - equation.trough, 0.0)
        before = max(min(active, g), equation.depth * g, floor, 1e-300)
        dose = _collocate(equation.of_contact, equation.of_person, y, imported, before, scratch)
        rise, cases = scratch[_RISE, TERMS - 1], scratch[_INFECTED, TERMS - 1]
        size = before + abs(rise)
        of_cases = _tail(scratch[_INFECTED]) * size / max(state[INFECTED] + cases, g + rise, size)
        error = math.nan if math.isnan(dose) else max(_tail(scratch[_RISE]), of_cases)
        good, state[STEP] = judge_cell(left, right, state[STEP], error, precision * size, abs(rise))
        if good:
            history.edges[cells + 1] = right
            for term in range(TERMS):
                history.densities[cells, term] = infected[cells, term] = 0.0
                for node in range(TERMS):
                    history.densities[cells, term] += scratch[_RISE, node] * TO_DENSITY[node, term]
                    infected[cells, term] += scratch[_INFECTED, node] * TO_COEFFICIENTS[node, term]
            infected[cells, 0] += state[INFECTED]
            weigh_block(history, cells)
            state[Y], state[G], state[INFECTED] = y + dose, g + rise, state[INFECTED] + cases
            cells += 1
    return cells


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
        last += values[node] * TO_COEFFICIENTS[node, -1]
        before += values[node] * TO_COEFFICIENTS[node, -2]
    return abs(last) + abs(before)


@helper
def _collocate(
    of_contact: Exposure,
    of_person: Exposure,
    y: float,
    imported: float,
    size: float,
    scratch: Floats,
) -> float:
    """Find the rises of g and of the share infected at each node. Returns that of y, or NaN."""
    rise, weights, system = scratch[_RISE], scratch[_WEIGHTS:_SYSTEM], scratch[_SYSTEM:]
    for node in range(TERMS):
        rise[node] = 0.0
    for _ in range(_NEWTON_STEPS):
        for node in range(TERMS):
            dose = scratch[_PAST, node] + _dot(weights[node], rise)
            cases, slope = expose(of_contact, y, imported, dose, scratch[_IMPORTS, node])
            system[node, TERMS] = cases - rise[node] if node else 0.0
            for source in range(TERMS):
                system[node, source] = (node == source) - (node > 0) * slope * weights[node, source]
        eliminate(system)
        change = 0.0
        for node in range(1, TERMS):
            rise[node] += system[node, TERMS]
            change += abs(system[node, TERMS])
        if change <= 1e-9 * (size + rise[TERMS - 1]):  # what is left is about the square of this
            for node in range(TERMS):
                dose = scratch[_PAST, node] + _dot(weights[node], rise)
                imports = scratch[_IMPORTS, node]
                scratch[_INFECTED, node] = expose(of_person, y, imported, dose, imports)[0]
            return dose
    return math.nan
