"""One checked call of a verb."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike
from scipy import sparse

from kermack import checks
from kermack.errors import InputError
from kermack.inputs.hazards import Hazard, as_hazard
from kermack.inputs.start import Initial, Nodes, Start, check_start
from kermack.inputs.transmission import Transmission, typical_length
from kermack.models.fractional import FractionalSIR
from kermack.models.rates import Profile, scaled
from kermack.models.sir import SIR
from kermack.numerics.arrays import Floats
from kermack.populations.base import Population, WellMixed
from kermack.populations.foreign import is_networkx
from kermack.populations.network import Network

Model = SIR | FractionalSIR


@dataclass(frozen=True)
class Problem:
    model: Model
    population: Population
    start: Start
    times: Floats | None

    @property
    def has_imports(self) -> bool:
        return isinstance(self.model, SIR) and self.model.import_rate != 0

    @property
    def has_latent(self) -> bool:
        return isinstance(self.model, SIR) and self.model.latent is not None

    def require_epidemic(self) -> None:
        """For the verbs that follow an epidemic in time: it needs a beginning and an end."""
        if not (self.start.has_cases or self.has_imports):
            raise InputError(
                "Nobody is infected at the start, so nothing can happen. Give initial (a share), "
                "initial_count or initial_nodes, or give the model an import_rate."
            )
        if isinstance(self.model, SIR):
            cause = "an import_rate"
            ends = not self.has_imports or isinstance(self.model.import_rate, Profile)
        else:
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
        return self.population.excess_degree * self.transmission.total

    @cached_property
    def imports(self) -> Hazard:
        reach = math.inf if self.times is None else float(self.times[-1])
        scale = _time_scale(self.model)
        return as_hazard("import_rate", self.model.import_rate, scale=scale, reach=reach)


def prepare(
    model: Model,
    population: Any,
    start: tuple[Initial, int | None, Nodes, float | None, Nodes],
    times: ArrayLike | None = None,
    interventions: Iterable[object] = (),
) -> Problem:
    """`start` holds initial, initial_count, initial_nodes, immune and immune_nodes."""
    if not isinstance(model, Model):
        raise InputError(
            f"model={checks.shown(model)} is not a model. The first argument is one such as "
            "SIR(rate=0.3, infectious=Gamma(mean=4, sd=2)), and the second is the population."
        )
    if interventions:
        raise InputError("interventions are not supported. Leave the argument out.")
    population = as_population(population)
    checked_start = check_start(population, *start)
    grid = None if times is None else checks.increasing_array("times", times)
    if isinstance(model, SIR):
        return _sir_problem(model, population, checked_start, grid)
    if not isinstance(population, WellMixed):
        raise InputError(
            f"FractionalSIR has no theory for {population}. Give WellMixed(), or for a long memory "
            "on a network use SIR(infectious=MittagLeffler(...)), which simulate also takes."
        )
    return Problem(model, population, checked_start, grid)


def _sir_problem(
    model: SIR, population: Population, start: Start, grid: Floats | None
) -> SIRProblem:
    # R0 depends on the whole of an infection, even where that outlasts the times.
    reach = math.inf if grid is None or model.r0 is not None else float(grid[-1])
    if model.infectious is not None and _is_function(model.rate):
        longest = float(model.infectious.quantile(1 - 1e-15))
        if longest < 1e3 * _time_scale(model):  # with room for a decline, which weights late ages
            reach = min(reach, longest * (1 if model.infectious.survival(longest) == 0 else 4))
    shape = 1.0 if model.rate is None else model.rate
    hazard = as_hazard("rate", shape, scale=_time_scale(model), reach=reach)
    transmission = Transmission.of(hazard, model.infectious, population)
    if model.r0 is not None:
        factor = _factor_for_r0(model.r0, transmission, population)
        model = replace(model, rate=scaled(shape, factor), r0=None)
        transmission = transmission.scaled(factor)
    return SIRProblem(model, population, start, grid, transmission)


def as_population(population: Any) -> Population:
    if isinstance(population, Population):
        return population
    if is_networkx(population):
        return Network.from_networkx(population)
    if sparse.issparse(population):
        return Network.from_scipy(population)
    raise InputError(
        f"population={checks.shown(population)} is not a population. Give WellMixed, Regular, "
        "Poisson, Degrees, a Network, a networkx graph or a SciPy sparse matrix. "
        "For a file use read_network, and for a list of pairs Network.from_edges."
    )


def _is_function(rate: object) -> bool:
    return callable(rate) and not isinstance(rate, Profile)


def _time_scale(model: SIR) -> float:
    """On which a function of the user's is examined."""
    if model.infectious is None or not (_is_function(model.rate) or callable(model.import_rate)):
        return 1.0
    return typical_length(model.infectious)


def _factor_for_r0(r0: float, transmission: Transmission, population: Population) -> float:
    if r0 == 0:
        return 0.0
    excess = population.excess_degree
    factor = transmission.factor_for(r0 / excess) if excess else math.inf
    most = excess * transmission.most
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
