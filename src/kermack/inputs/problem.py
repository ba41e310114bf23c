"""One checked call of a verb."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError, InputWarning, warn
from kermack.inputs.hazards import Hazard, as_hazard
from kermack.inputs.measures import Measures, check_measures
from kermack.inputs.start import NO_START, GivenStart, Start, check_start
from kermack.inputs.transmission import Transmission
from kermack.models.durations import typical_length
from kermack.models.fractional import FractionalSIR
from kermack.models.interventions import Intervention
from kermack.models.rates import Profile, scaled
from kermack.models.sir import SIR
from kermack.models.sis import SIS, DiscreteSIS
from kermack.numerics.arrays import Floats
from kermack.populations.base import Population, WellMixed
from kermack.populations.network import as_network
from kermack.populations.temporal import TemporalNetwork

Model = SIR | SIS | DiscreteSIS | FractionalSIR
Continuous = TypeVar("Continuous", SIR, SIS)


def is_recurrent(model: Model) -> bool:
    """Whether a person can be infected more than once."""
    if isinstance(model, SIR):
        return model.waning is not None
    return isinstance(model, SIS | DiscreteSIS)


@dataclass(frozen=True)
class Problem:
    model: Model
    population: Population
    start: Start
    times: Floats | None
    measures: Measures

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        return self.measures.given

    @property
    def has_imports(self) -> bool:
        return isinstance(self.model, SIR) and self.model.import_rate != 0

    @property
    def has_latent(self) -> bool:
        return isinstance(self.model, SIR) and self.model.latent is not None

    @property
    def is_recurrent(self) -> bool:
        return is_recurrent(self.model)

    @property
    def r0(self) -> float | None:
        return None

    def with_measures(self, interventions: Iterable[Intervention]) -> Self:
        """The same problem under these interventions, in place of its own."""
        return replace(self, measures=_measures(self.model, self.population, interventions))

    def require_epidemic(self) -> None:
        """For the verbs that follow an epidemic in time: it needs a beginning and an end."""
        if not (self.start.has_cases or self.has_imports):
            raise InputError(
                "Nobody is infected at the start, so nothing can happen. Give initial (a share), "
                "initial_count (--initial-count) or initial_nodes"
                + (", or give the model an import_rate." if isinstance(self.model, SIR) else ".")
            )
        cause, ends = "reinfection", False
        if isinstance(self.model, SIR) and not self.is_recurrent:
            cause = "an import_rate"
            ends = not self.has_imports or isinstance(self.model.import_rate, Profile)
        elif isinstance(self.model, FractionalSIR):
            cause, ends = "an order below 1", self.model.order == 1
        if self.times is None and not ends:
            raise InputError(
                f"With {cause} the epidemic need not end. "
                "Give the times to follow it for, such as times=range(101) or --times 0:100."
            )


@dataclass(frozen=True)
class SIRProblem(Problem):
    model: SIR  # has a rate, and no r0
    transmission: Transmission

    @property
    def r0(self) -> float:
        return self.transmission.total and self.population.excess_degree * self.transmission.total

    @cached_property
    def imports(self) -> Hazard:
        reach = math.inf if self.times is None else float(self.times[-1])
        scale = _time_scale(self.model)
        return as_hazard("import_rate", self.model.import_rate, scale=scale, reach=reach)


@dataclass(frozen=True)
class SISProblem(Problem):
    model: SIS  # has a rate, and no r0
    transmission: Transmission  # without weights: a contact can transmit any number of times

    @property
    def r0(self) -> float:
        strength = _neighbour_strength(self.population)
        return strength and self.transmission.total and strength * self.transmission.total


@dataclass(frozen=True)
class DiscreteProblem(Problem):
    model: DiscreteSIS

    @property
    def r0(self) -> float:
        infection, recovery = self.model.infection, self.model.recovery
        return infection and (infection / recovery if recovery else math.inf)


def prepare(
    model: Model,
    population: Any,
    start: GivenStart = NO_START,
    times: ArrayLike | None = None,
    interventions: Iterable[Intervention] = (),
) -> Problem:
    model = as_model(model)
    population = as_population(population)
    checked_start = check_start(population, start)
    grid = None if times is None else checks.increasing_array("times", times)
    setting = population, checked_start, grid, _measures(model, population, interventions)
    if isinstance(population, TemporalNetwork) and isinstance(model, SIR | SIS):
        _check_recording(model, population)
    if isinstance(model, SIR):
        transmission = Transmission.of(_hazard(model, grid), model.infectious, population)
        model, transmission = _with_rate(model, transmission, population.excess_degree, population)
        return SIRProblem(model, *setting, transmission)
    if isinstance(model, SIS):
        transmission = Transmission(_hazard(model, grid), model.infectious, None)
        strength = _neighbour_strength(population)
        model, transmission = _with_rate(model, transmission, strength, population)
        return SISProblem(model, *setting, transmission)
    if isinstance(model, DiscreteSIS):
        for time in () if grid is None else grid[grid % 1 != 0][:1]:
            raise InputError(
                f"times holds {float(time)}, but DiscreteSIS moves in whole steps. "
                "Give whole numbers, such as times=range(101) or --times 0:100."
            )
        return DiscreteProblem(model, *setting)
    if not isinstance(population, WellMixed):
        raise InputError(
            f"FractionalSIR has no theory for {population}. Give WellMixed(), or for a long memory "
            "on a network use SIR(infectious=MittagLeffler(...)), which simulate also takes."
        )
    return Problem(model, *setting)


def _measures(model: Model, population: Population, given: Iterable[Intervention]) -> Measures:
    measures = check_measures(population, given)
    if measures and not isinstance(model, SIR | SIS):
        raise InputError(
            f"{type(model).__name__} takes no interventions. Leave them out, or use SIR or SIS."
        )
    return measures


def _check_recording(model: SIR | SIS, network: TemporalNetwork) -> None:
    """Contacts are usually recorded in seconds and for a day or two, and diseases last for days."""
    if model.infectious is None:
        return
    period, contacts = typical_length(model.infectious), network.timetable.contacts
    if 500 * period < network.duration and period < (contacts["end"] - contacts["start"]).min():
        warn(
            f"The median infectious period, {period:.3g}, is shorter than any contact in a "
            f"recording of length {network.duration:,.0f}. If that is in seconds and the model in "
            'days, read it with time_unit="day" (--time-unit day).',
            InputWarning,
        )
    latent = model.latent if isinstance(model, SIR) else None
    illness = period + (0.0 if latent is None else typical_length(latent))
    if model.r0 and network.period is None and network.duration < illness:
        whole = math.floor(network.duration)
        if whole and 0 < network.duration - whole < 0.1:  # a further day would be all but empty
            repeat = f"until={whole} and period={whole} (--crop-until {whole} --period {whole})"
        else:
            repeat = "period={0} (--period {0})".format(math.ceil(network.duration))
        warn(
            f"The recording is played once and ends at {network.duration:.3g}, before a typical "
            f"case recovers, so cases infect fewer people than r0={model.r0:g} implies. To "
            f"repeat it give a period, such as {repeat}.",
            InputWarning,
        )


def _hazard(model: SIR | SIS, grid: Floats | None) -> Hazard:
    """The model's rate, or 1 if it has only an r0."""
    # R0 depends on the whole of an infection, even where that outlasts the times.
    reach = math.inf if grid is None or model.r0 is not None else float(grid[-1])
    if model.infectious is not None and _is_function(model.rate):
        longest = float(model.infectious.quantile(1 - 1e-15))
        if longest < 1e3 * _time_scale(model):  # with room for a decline, which weights late ages
            reach = min(reach, longest * (1 if model.infectious.survival(longest) == 0 else 4))
    shape = 1.0 if model.rate is None else model.rate
    return as_hazard("rate", shape, scale=_time_scale(model), reach=reach)


def _with_rate(
    model: Continuous, transmission: Transmission, contacts: float, population: Population
) -> tuple[Continuous, Transmission]:
    """Turn r0 into a rate, where R0 is `contacts` times the total of the transmission."""
    if model.r0 is None:
        return model, transmission
    factor = _factor_for_r0(model.r0, transmission, contacts, population)
    rate = scaled(1.0 if model.rate is None else model.rate, factor)
    return replace(model, rate=rate, r0=None), transmission.scaled(factor)


def _neighbour_strength(population: Population) -> float:
    if not isinstance(population, WellMixed) and population.degree_shares.mean == 0:
        return 0.0
    return population.neighbour_degree * population.weight_shares.mean


def as_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise InputError(
            f"model={checks.shown(model)} is not a model. The first argument is one such as "
            "SIR(rate=0.3, infectious=Gamma(mean=4, sd=2)), and the second is the population."
        )
    return model


def as_population(population: Any) -> Population:
    if isinstance(population, Population):
        return population
    if (network := as_network(population)) is not None:
        return network
    raise InputError(
        f"population={checks.shown(population)} is not a population. Give WellMixed, Regular, "
        "Poisson, Degrees, PowerLaw, Lattice, a Network or TemporalNetwork, a networkx or igraph "
        "graph, a pandas table of edges or a square SciPy or NumPy matrix. "
        "For a file use read_network, and for a list of pairs Network.from_edges."
    )


def _is_function(rate: object) -> bool:
    return callable(rate) and not isinstance(rate, Profile)


def _time_scale(model: SIR | SIS) -> float:
    """On which a function of the user's is examined."""
    imports_vary = isinstance(model, SIR) and callable(model.import_rate)
    if model.infectious is None or not (_is_function(model.rate) or imports_vary):
        return 1.0
    return typical_length(model.infectious)


def _factor_for_r0(
    r0: float, transmission: Transmission, contacts: float, population: Population
) -> float:
    if r0 == 0:
        return 0.0
    if math.isinf(contacts):
        raise InputError(
            f"r0={r0:g} cannot set the rate: degrees in {population} vary so widely that R0 is inf "
            "at every rate. Give rate instead."
        )
    factor = transmission.factor_for(r0 / contacts) if contacts else math.inf
    most = contacts and contacts * transmission.most
    if factor == 0:
        raise InputError(
            f"r0={r0:g} cannot set the rate: cases stay infectious so long that R0 is {most:.6g} "
            f"at every rate in {population}. Give rate instead."
        )
    if math.isinf(factor):
        raise InputError(
            f"r0={r0:g} is out of reach: in {population}, R0 tends to at most {most:.6g} however "
            "high the rate. Give a smaller r0, or a population with more contacts."
        )
    return factor
