"""Turn a problem into what the kernels read."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from kermack.inputs.hazards import ConstantHazard, Hazard
from kermack.inputs.problem import SIRProblem, SISProblem
from kermack.models.durations import Duration
from kermack.models.sis import SIS
from kermack.numerics.arrays import Floats
from kermack.numerics.chebyshev import NODES, TERMS
from kermack.numerics.piecewise import Piecewise
from kermack.simulation.kernels.recurrent.draws import CELL_TERMS, CELLS, Period
from kermack.simulation.kernels.recurrent.state import Course
from kermack.simulation.tables import dose_tables, sampling_table

Recurrent = SIRProblem | SISProblem

_PRECISION = 1e-10
_NO_CELLS = np.empty((0, CELL_TERMS))
_CELL_NODES = chebyshev.chebpts1(CELL_TERMS) / 2
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_CELL_NODES, CELL_TERMS - 1)).T


def course_tables(problem: Recurrent) -> Course:
    model, rate = problem.model, dose_tables(problem.transmission.rate)
    infectious, never = period_tables(model.infectious), period_tables(None)
    if isinstance(model, SIS):
        limit = min(model.limit, 2**62) if model.decay < 1 else 0
        return Course(never, infectious, never, rate, False, model.decay, limit)
    latent, waning = period_tables(model.latent), period_tables(model.waning)
    return Course(latent, infectious, waning, rate, True, 1.0, 0)


@functools.lru_cache(maxsize=32)
def period_tables(duration: Duration | None) -> Period:
    """None stands for a period that never ends."""
    table = Piecewise.constant(math.inf) if duration is None else sampling_table(duration)
    if len(table.coefficients) == 1 and not table.coefficients[0, 1:].any():
        return Period(_NO_CELLS, table)
    middles = np.arange(CELLS)[:, None] + 0.5
    values = table((middles + _CELL_NODES) / CELLS)
    cells = (values - values[:, :1]) @ _TO_POWERS
    cells[:, 0] += values[:, 0]  # exactly, so that a value with a chance of its own stays that

    # Every piece of the table is checked, so that none is lost however narrow.
    in_pieces = table.edges[:-1, None] + np.diff(table.edges)[:, None] * (0.5 + 0.499999 * NODES)
    in_cells = (middles + np.linspace(-0.499999, 0.499999, 17)) / CELLS
    shares = np.append(in_pieces, in_cells)
    cell, wanted = np.minimum((shares * CELLS).astype(np.int64), CELLS - 1), table(shares)
    found = polynomial.polyval(shares * CELLS - middles[cell, 0], cells[cell].T, tensor=False)
    cells[cell[~(np.abs(found - wanted) <= _PRECISION * wanted)]] = np.nan
    return Period(cells, table)


class Ceiling(NamedTuple):
    """The `rate` that no case exceeds before the age `valid_until`, and the share of it by age."""

    rate: float
    profile: Piecewise
    valid_until: float


def ceiling_of(rate: Hazard, known_ages: float) -> Ceiling:
    """It rests on the known ages alone, so that the times do not change it."""
    if isinstance(rate, ConstantHazard):
        return Ceiling(rate.value, Piecewise(np.zeros(1), np.empty((0, TERMS))), math.inf)
    edges, coefficients = rate.table
    bounds: Floats = coefficients[:, 0] + np.abs(coefficients[:, 1:]).sum(axis=1)
    highest = max(float(bounds[edges[:-1] < known_ages].max()), 0.0) * (1 + 1e-9)
    # A table keeps its last value, but the rate ends with it.
    shares = np.vstack([coefficients / (highest or 1), np.zeros(TERMS)])
    valid_until = float(edges[:-1][bounds > highest].min(initial=math.inf))
    return Ceiling(highest, Piecewise(np.append(edges, 2 * edges[-1]), shares), valid_until)
