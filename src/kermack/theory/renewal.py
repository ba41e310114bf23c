"""Solve the renewal equation of a random network or a well-mixed population."""

import numpy as np

from kermack.numerics.approximate import TooRough
from kermack.numerics.arrays import EPSILON, Floats
from kermack.numerics.chebyshev import TERMS
from kermack.numerics.convolution import Measure
from kermack.numerics.piecewise import Piecewise
from kermack.theory.kernels.collocation import SCRATCH_SHAPE, Equation, march
from kermack.theory.kernels.exposure import Exposure
from kermack.theory.tables import Tables

_TRIES_PER_CALL = 64  # between calls, Python sees Ctrl-C
_MOST_CELLS = 500_000


def solve_renewal(tables: Tables, of_contact: Exposure, of_person: Exposure) -> Piecewise:
    """The share ever infected, from time 0 to the tables' end."""
    contacts = max(of_contact.gain, of_person.gain, 1.0)
    transmitted = tables.transmitted(tables.problem.transmission, contacts)
    equation = Equation(transmitted, tables.imported(), of_contact, of_person)
    breaks, scratch = tables.solution_breaks(), np.empty(SCRATCH_SHAPE)

    history = Measure(np.zeros(1), np.empty(0), np.empty((0, TERMS)), np.empty((0, TERMS)))
    infected = np.empty((0, TERMS))
    cells, g, step = 0, of_contact.first, tables.scale / contacts
    while history.edges[cells] < tables.end:
        require_progress(float(history.edges[cells]), step, cells)
        if cells + _TRIES_PER_CALL > len(infected):
            extra = cells + _TRIES_PER_CALL
            history = Measure(*(_extended(array, extra) for array in history))
            infected = _extended(infected, extra)
        cells, g, step = march(
            *(equation, breaks, tables.end, tables.precision, history, infected),
            *(cells, g, step, _TRIES_PER_CALL, scratch),
        )
    return Piecewise(history.edges[: cells + 1], infected[:cells])


def require_progress(time: float, step: float, cells: int) -> None:
    if cells > _MOST_CELLS or not step > 4 * EPSILON * time + 1e-290:
        raise TooRough(
            f"The solver cannot follow the epidemic past t = {time:.6g}, where it changes too "
            "fast or too often. Give a larger tol or times that end sooner, or use simulate."
        )


def _extended(array: Floats, rows: int) -> Floats:
    return np.concatenate([array, np.empty((rows, *array.shape[1:]))])
