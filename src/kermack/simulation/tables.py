"""Turn a model into the tables that the kernels read, so that one kernel serves every model."""

import functools
import math

import numpy as np

from kermack.inputs.hazards import ConstantHazard, Hazard
from kermack.inputs.measures import Measures
from kermack.models.durations import Duration, Fixed
from kermack.numerics.approximate import approximate, distinct
from kermack.numerics.arrays import Floats
from kermack.numerics.piecewise import Piecewise, joined
from kermack.simulation.kernels.arguments import Dose
from kermack.simulation.kernels.measures import Calendar, Isolation

_PRECISION = 1e-10
_UNUSED = Piecewise.constant(0.0)
_LONGEST = 1e200  # stands in for a duration beyond the range of floating point
# Halving towards each end gives both tails relative accuracy, as far as a uniform number resolves.
_TAILS = np.ldexp(1.0, np.arange(-50, 0))
_QUANTILE_EDGES = np.concatenate([[0.0], _TAILS, 1 - _TAILS[-2::-1], [1.0]])


@functools.lru_cache(maxsize=32)
def sampling_table(duration: Duration) -> Piecewise:
    """A function that turns a uniform number into a duration.

    The parts of a mixture lie side by side, each in a stretch as wide as its share.
    """
    tables, start = [], 0.0
    for share, part in duration.parts:
        edges, coefficients = _quantile_table(part)
        tables.append(Piecewise(start + share * edges, coefficients))
        start += share
    edges, coefficients = joined(tables)
    has_width = np.diff(edges) > 0
    return Piecewise(np.append(edges[:-1][has_width], edges[-1]), coefficients[has_width])


def _quantile_table(duration: Duration) -> Piecewise:
    if isinstance(duration, Fixed):
        return Piecewise.constant(duration.value)

    def quantile(shares: Floats) -> Floats:
        return np.minimum(duration.quantile(np.clip(shares, 2.0**-53, 1 - 2.0**-53)), _LONGEST)

    edges = distinct(np.append(duration.cdf(duration.breaks), _QUANTILE_EDGES))
    edges[-1] = 1.0
    return approximate(
        quantile, edges, precision=_PRECISION, scale=1e-6 * float(duration.quantile(0.5))
    )


def dose_tables(hazard: Hazard) -> Dose:
    if isinstance(hazard, ConstantHazard):
        return Dose(hazard.value, _UNUSED, _UNUSED, hazard.total)
    total = hazard.cumulative.last_value()
    if total == 0:
        return dose_tables(ConstantHazard(0.0))
    edges = distinct(np.append(hazard.integral(hazard.edges[1:]), 0.0))
    inverse = approximate(
        hazard.cumulative.inverse, edges, precision=_PRECISION, scale=hazard.edges[1]
    )
    return Dose(math.nan, hazard.cumulative, inverse, total)


def calendar_table(measures: Measures) -> Calendar:
    return Calendar(np.append(measures.changes, np.inf), measures.factors)


def isolation_tables(measures: Measures) -> Isolation:
    # Those that reach nobody are left out, so that they do not change the luck of the others.
    acting = [measure for measure in measures.isolations if measure.share]
    tables = [sampling_table(measure.delay) for measure in acting]
    return Isolation(
        shares=np.array([measure.share for measure in acting], dtype=np.float64),
        bounds=np.cumsum([0, *(len(table.coefficients) for table in tables)]),
        delays=Piecewise(*map(np.concatenate, zip(*tables, _UNUSED, strict=True))),
    )
