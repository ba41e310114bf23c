"""The answer of a run, as plain data."""

import math
from typing import Any

import numpy as np

from kermack.cli.outcome import Outcome
from kermack.inputs.problem import SIRProblem, prepare
from kermack.models.rates import Profile
from kermack.models.sir import SIR
from kermack.numerics.arrays import Floats
from kermack.populations.base import Population
from kermack.populations.network import Network
from kermack.results.analysis import Analysis
from kermack.results.ensemble import Ensemble
from kermack.results.solution import Solution
from kermack.version import __version__

Facts = dict[str, Any]

OUTBREAK_FIGURES = ("attack_rate", "peak_prevalence", "peak_time")


def summarise(outcome: Outcome) -> Facts:
    model, population = outcome.results[0].model, outcome.population
    analysis, solution, ensemble = outcome.analysis, outcome.solution, outcome.ensemble
    return {
        "kermack": __version__,
        "model": repr(model),
        "population": population_facts(population, outcome.read_as),
        "r0": _r0(outcome),
        "rate": rate if isinstance(rate := outcome.results[0].rate, float) else None,
        "imports_per_time": _imports_per_time(model, population),
        "theory": analysis and solution and _theory(analysis, solution),
        "simulation": ensemble and _simulation(ensemble),
        "notes": outcome.notes,
    }


def population_facts(population: Population, read_as: str | None) -> Facts:
    facts: Facts = {"description": repr(population), "nodes": population.size}
    if not isinstance(population, Network):
        return facts | {"weighted": False}
    return facts | {
        "edges": population.n_edges,
        "mean_degree": float(population.degrees.mean()),
        "max_degree": int(population.degrees.max()),
        "mean_excess_degree": population.excess_degree,
        "weighted": population.weighted,
        "mean_weight": population.weight_shares.mean if population.weighted else None,
        "directed": population.directed,
        "self_loops": population.self_loops,
        "repeated_edges": population.repeated_edges,
        "read_as": read_as,
    }


def _r0(outcome: Outcome) -> float | None:
    if outcome.analysis is not None:
        return outcome.analysis.r0
    problem = prepare(outcome.results[0].model, outcome.population, (None,) * 5)
    return problem.r0 if isinstance(problem, SIRProblem) else None


def _imports_per_time(model: object, population: Population) -> float | None:
    """While everyone is susceptible; for a profile, at its highest."""
    rate = model.import_rate if isinstance(model, SIR) else 0.0
    highest = max(rate.rates) if isinstance(rate, Profile) else rate
    assert isinstance(highest, float)
    return highest * population.size if highest and population.size else None


def _theory(analysis: Analysis, solution: Solution) -> Facts:
    from_analysis = (
        "r_effective",
        "growth_rate",
        "critical_rate",
        "outbreak_probability",
        "final_size",
    )
    from_solution = *OUTBREAK_FIGURES, "method", "exact", "assumes", "error"
    return (
        {name: getattr(analysis, name) for name in from_analysis}
        | {name: getattr(solution, name) for name in from_solution}
        | {"last_time": float(solution.t[-1])}
    )


def _simulation(ensemble: Ensemble) -> Facts:
    major, runs = ensemble.major, ensemble.runs
    return {
        "runs": runs,
        "seed": ensemble.seed,
        "last_time": float(ensemble.t[-1]),
        "major_runs": int(major.sum()),
        "outbreak_probability": _proportion(int(major.sum()), runs),
        "major": {name: _mean(getattr(ensemble, name)[major]) for name in OUTBREAK_FIGURES}
        if major.any()
        else None,
        "all": {name: _mean(getattr(ensemble, name)) for name in OUTBREAK_FIGURES},
    }


def _proportion(successes: int, trials: int) -> Facts:
    """With Wilson's 95% interval, which stays honest at 0 and 1."""
    z = 1.959964
    middle = successes + z**2 / 2
    half = z * math.sqrt(successes * (1 - successes / trials) + z**2 / 4)
    low, high = ((middle + sign * half) / (trials + z**2) for sign in (-1, 1))
    return {"mean": successes / trials, "interval": [max(low, 0.0), min(high, 1.0)]}


def _mean(values: Floats) -> Facts:
    """With Student's 95% interval."""
    from scipy.special import stdtrit

    mean = float(values.mean())
    if values.size < 2:
        return {"mean": mean, "interval": None}
    half = float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / np.sqrt(values.size))
    return {"mean": mean, "interval": [max(mean - half, 0.0), mean + half]}
