"""A problem's disease and interventions, as the SIR kernels read them."""

import functools
import math
from typing import NamedTuple

from kermack.inputs.measures import Campaign
from kermack.inputs.problem import SIRProblem
from kermack.models.durations import Duration
from kermack.numerics.piecewise import Piecewise
from kermack.populations.temporal import ALWAYS_LIVE, TemporalNetwork
from kermack.simulation.kernels.sir.extras import Extras
from kermack.simulation.kernels.sir.periods import Illness, Period
from kermack.simulation.tables import calendar_table, dose_tables, isolation_tables, sampling_table
from kermack.simulation.vaccination import acting_campaigns


class Rules(NamedTuple):
    illness: Illness
    extras: Extras
    campaigns: list[Campaign]

    @property
    def are_plain(self) -> bool:
        """Whether the extras and campaigns do nothing, as with a factor of 1 or a share of 0."""
        imports, isolation, is_dated = self.extras[:3]
        return not (self.campaigns or imports.total or isolation.shares.size or is_dated)


def rules_of(problem: SIRProblem, size: int) -> Rules:
    model, population, measures = problem.model, problem.population, problem.measures
    rate, timetable, most = dose_tables(problem.transmission.rate), ALWAYS_LIVE, math.inf
    if isinstance(population, TemporalNetwork):
        timetable = population.timetable
        if not math.isnan(rate.rate):
            most = rate.rate * float(measures.factors.max()) * population.duration
    extras = Extras(
        imports=dose_tables(problem.imports),
        isolation=isolation_tables(measures),
        is_dated=measures.alters_contacts or timetable is not ALWAYS_LIVE,
        calendar=calendar_table(measures),
        timetable=timetable,
        dose_per_recording=most,
    )
    illness = Illness(_period(model.latent, 0.0), _period(model.infectious, math.inf), rate)
    return Rules(illness, extras, acting_campaigns(measures, size))


@functools.lru_cache(maxsize=32)
def _period(duration: Duration | None, otherwise: float) -> Period:
    table = Piecewise.constant(otherwise) if duration is None else sampling_table(duration)
    return Period.of(table)
