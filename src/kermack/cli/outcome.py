"""Carry out a scenario: theory where there is one, and simulation where there can be."""

from dataclasses import dataclass, field
from pathlib import Path

from kermack import checks
from kermack.errors import InputError
from kermack.files.output import require_writable
from kermack.files.scenario import Scenario
from kermack.models.sir import SIR
from kermack.populations.base import Population
from kermack.populations.network import Network
from kermack.results.analysis import Analysis
from kermack.results.ensemble import Ensemble
from kermack.results.solution import Solution
from kermack.simulation.simulate import simulate
from kermack.theory.analyze import analyze
from kermack.theory.solve import solve

_DEFAULT_RUNS = 100


@dataclass
class Outcome:
    scenario: Scenario
    population: Population
    read_as: str | None
    analysis: Analysis | None = None
    solution: Solution | None = None
    ensemble: Ensemble | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def results(self) -> list[Solution | Ensemble]:
        return [result for result in (self.solution, self.ensemble) if result is not None]


def carry_out(scenario: Scenario) -> Outcome:
    model, times = scenario.build_model(), scenario.build_times()
    if scenario.out is not None:
        require_writable(Path(scenario.out))
    outcome = Outcome(scenario, *scenario.build_population())
    population = outcome.population
    start = scenario.build_start(population)
    options = {
        name: value
        for name, value in scenario.given("seed", "threads", "events", "risk").items()
        if value is not False
    }

    runs = checks.whole("runs", _DEFAULT_RUNS if scenario.runs is None else scenario.runs)
    can_simulate = isinstance(model, SIR) and population.size is not None
    if not can_simulate and scenario.runs is None and not options:
        runs = 0
        reason = (
            "give the population a size" if isinstance(model, SIR) else "the model is theory only"
        )
        outcome.notes.append(f"Nothing was simulated: {reason}.")
    if not runs and (scenario.events or (scenario.risk and scenario.method != "message-passing")):
        raise InputError("--events and --risk need simulated runs. Give --runs 1 or more.")

    is_directed = isinstance(population, Network) and population.directed
    if is_directed and runs and not scenario.given("method", "tol"):
        outcome.notes.append("For theory on a directed network, give --method message-passing.")
    else:
        theory = scenario.given("method", "tol")
        outcome.solution = solve(model, population, **start, times=times, **theory)
        outcome.analysis = analyze(model, population, **start, method=scenario.method)
    if runs:
        outcome.ensemble = simulate(model, population, **start, times=times, runs=runs, **options)
    return outcome
