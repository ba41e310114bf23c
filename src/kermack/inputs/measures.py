"""The interventions of one call, checked and sorted by kind."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.inputs.start import positions_of
from kermack.models.interventions import Intervention, Isolate, ReduceContacts, Vaccinate
from kermack.numerics.arrays import Floats, Integers
from kermack.populations.base import Population, WellMixed


class Campaign(NamedTuple):
    """A vaccination of a `share` or, if that is 0, of `nodes`."""

    at: float
    efficacy: float
    share: float
    strategy: str
    nodes: Integers  # positions, not labels


@dataclass(frozen=True)
class Measures:
    """Rates are multiplied by factors[k] from changes[k] on. The first change is at time 0."""

    given: tuple[Intervention, ...]
    changes: Floats
    factors: Floats
    campaigns: tuple[Campaign, ...]
    isolations: tuple[Isolate, ...]

    def __bool__(self) -> bool:
        return bool(self.given)

    @property
    def alters_contacts(self) -> bool:
        return bool(np.any(self.factors != 1))


def as_interventions(interventions: Iterable[Intervention]) -> tuple[Intervention, ...]:
    remedy = "Give a list such as [ReduceContacts(factor=0.5, start=10)]."
    given = tuple(checks.listed("interventions", interventions, remedy, any_order=True))
    if isinstance(interventions, set | frozenset):
        given = tuple(sorted(given, key=repr))  # their order decides what a seed draws for each
    for measure in given:
        if not isinstance(measure, Intervention):
            raise InputError(
                f"interventions holds {checks.shown(measure)}, which is not an intervention. "
                "Give ReduceContacts(...), Vaccinate(...) or Isolate(...)."
            )
    return given


def check_measures(population: Population, interventions: Iterable[Intervention]) -> Measures:
    given = as_interventions(interventions)
    return Measures(
        given,
        *_contact_factors([m for m in given if isinstance(m, ReduceContacts)]),
        tuple(_campaign(m, population) for m in given if isinstance(m, Vaccinate)),
        tuple(m for m in given if isinstance(m, Isolate)),
    )


def _contact_factors(reductions: list[ReduceContacts]) -> tuple[Floats, Floats]:
    spans = [(m.start, math.inf if m.end is None else m.end, m.factor) for m in reductions]
    changes = np.unique([0.0, *(time for span in spans for time in span[:2] if time < math.inf)])
    factors = np.ones(changes.size)
    for start, end, factor in spans:
        factors[(start <= changes) & (changes < end)] *= factor
    differs = np.diff(factors, prepend=-1) != 0
    return changes[differs], factors[differs]


def _campaign(measure: Vaccinate, population: Population) -> Campaign:
    if measure.strategy != "random" and isinstance(population, WellMixed):
        raise InputError(
            f"strategy={measure.strategy!r} needs a network, since in WellMixed everyone has the "
            "same contacts. Leave it out, or give a network."
        )
    nodes = positions_of("Vaccinate's nodes", measure.nodes, population)
    return Campaign(measure.at, measure.efficacy, measure.share or 0.0, measure.strategy, nodes)
