"""Turn a problem into what the kernels read."""

import math
from typing import NamedTuple

import numpy as np

from kermack.inputs.hazards import ConstantHazard, Hazard
from kermack.inputs.problem import SIRProblem, SISProblem
from kermack.models.sis import SIS
from kermack.numerics.arrays import Floats
from kermack.numerics.chebyshev import TERMS
from kermack.numerics.piecewise import Piecewise
from kermack.simulation.kernels.recurrent.state import Course
from kermack.simulation.periods import period_tables
from kermack.simulation.tables import dose_tables

Recurrent = SIRProblem | SISProblem


def course_tables(problem: Recurrent) -> Course:
    model, rate = problem.model, dose_tables(problem.transmission.rate)
    infectious, never = period_tables(model.infectious), period_tables(None)
    if isinstance(model, SIS):
        limit = min(model.limit, 2**62) if model.decay < 1 else 0
        return Course(never, infectious, never, rate, False, model.decay, limit)
    latent, waning = period_tables(model.latent), period_tables(model.waning)
    return Course(latent, infectious, waning, rate, True, 1.0, 0)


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
