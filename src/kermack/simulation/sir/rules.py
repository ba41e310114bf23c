"""A problem's disease and interventions, as the SIR kernels read them."""

import functools
import math
from typing import NamedTuple

from kermack.inputs.measures import Campaign
from kermack.inputs.problem import SIRProblem
from kermack.models.durations import Duration
from kermack.numerics.piecewise import Piecewise
from kermack.populations.temporal import ALWAYS_LIVE, TemporalNetwork
from kermack.simulation.kernels.arguments import Dose
from kermack.simulation.kernels.measures import Isolation
from kermack.simulation.kernels.sir.edges import Dates
from kermack.simulation.kernels.sir.periods import Illness, Period
from kermack.simulation.tables import calendar_table, dose_tables, isolation_tables, sampling_table
from kermack.simulation.vaccination import acting_campaigns


class Rules(NamedTuple):
    """Measures that change nothing are left out, since the runs are the same without them."""

    illness: Illness
    campaigns: list[Campaign]
    isolation: Isolation
    dates: Dates | None


def rules_of(problem: SIRProblem, size: int) -> Rules:
    rate = dose_tables(problem.transmission.rate)
    latent, infectious = _period(problem.model.latent, 0.0), _period(problem.model.infectious)
    return Rules(
        illness=Illness(latent, infectious, rate, dose_tables(problem.imports)),
        campaigns=acting_campaigns(problem.measures, size),
        isolation=isolation_tables(problem.measures),
        dates=_dates(problem, rate),
    )


@functools.lru_cache(maxsize=32)
def _period(duration: Duration | None, otherwise: float = math.inf) -> Period:
    return Period.of(
        Piecewise.constant(otherwise) if duration is None else sampling_table(duration)
    )


def _dates(problem: SIRProblem, rate: Dose) -> Dates | None:
    population, calendar = problem.population, calendar_table(problem.measures)
    if isinstance(population, TemporalNetwork):
        most = rate.rate * float(calendar.factors.max()) * population.duration
        return Dates(calendar, population.timetable, math.inf if math.isnan(most) else most)
    return Dates(calendar, ALWAYS_LIVE, math.inf) if problem.measures.alters_contacts else None
