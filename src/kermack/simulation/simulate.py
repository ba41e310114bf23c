"""The verb `simulate`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError
from kermack.inputs.problem import Model, SIRProblem, prepare
from kermack.inputs.start import Initial, Nodes
from kermack.numerics.random import resolve_seed, root_key
from kermack.results.ensemble import Ensemble, Headcounts, major_threshold
from kermack.simulation.cases import CaseCollector
from kermack.simulation.engines import Job
from kermack.simulation.grids import common_grid, empty_tally
from kermack.simulation.kernels.arguments import Seeding
from kermack.simulation.tables import disease_tables
from kermack.simulation.threads import run_all, thread_count


def simulate(
    model: Model,
    population: Any,
    *,
    initial: Initial = None,
    initial_count: int | None = None,
    initial_nodes: Nodes = None,
    immune: float | None = None,
    immune_nodes: Nodes = None,
    times: ArrayLike | None = None,
    interventions: Iterable[object] = (),
    runs: int = 1,
    seed: int | None = None,
    threads: int | None = None,
    events: bool = False,
    risk: bool = False,
) -> Ensemble:
    """Simulate random epidemics, exactly and in continuous time.

    Parameters
    ----------
    model, population
        The population needs a size. It may be a networkx graph or a SciPy sparse matrix. A random
        network is drawn anew for each run.
    initial, initial_count, initial_nodes
        The first cases, as a share, a number or labels. Give one of them, unless there are
        imports. A share or a number is picked at random in each run.
    immune, immune_nodes
        The people who start in R, as a share or labels.
    times
        When to report, in increasing order. By default every run is followed to its end.
    runs, seed
        A run depends on the seed and its own number alone, not on `times`, `threads` or `runs`.
        Without a seed one is drawn, and recorded in the result.
    threads
        By default, one per processor.
    events, risk
        Also record every infection, or each node's share of runs infected.
    """
    runs, threads = checks.whole("runs", runs, least=1), thread_count(threads)
    events, risk = checks.flag("events", events), checks.flag("risk", risk)
    seed = resolve_seed(seed)
    given = initial, initial_count, initial_nodes, immune, immune_nodes
    problem = prepare(model, population, given, times, interventions)
    if not isinstance(problem, SIRProblem):
        raise InputError(
            "FractionalSIR is theory only: no random process is defined for it. Use solve, or "
            "simulate SIR(infectious=MittagLeffler(...)), which is a different model."
        )
    size, start = problem.population.required_size("simulate"), problem.start
    problem.require_epidemic()
    seeding = Seeding(start.nodes, start.immune_nodes, *start.random_counts(size))
    first_cases = seeding.case_nodes.size + seeding.random_cases
    first_immune = seeding.immune_nodes.size + seeding.random_immune

    major_from = major_threshold(first_cases, first_immune, size)
    collector = (
        CaseCollector(size, major_from, events=events, risk=risk) if events or risk else None
    )
    tally = empty_tally(runs, problem.times)
    job = Job(problem, size, disease_tables(problem), seeding, root_key(seed), tally, collector)
    run_all(job, runs, threads)

    grid, counts = common_grid(tally) if problem.times is None else (problem.times, tally.counts)
    if counts is None:
        tally = empty_tally(runs, grid)
        run_all(replace(job, tally=tally, collector=None), runs, threads)
        counts = tally.counts
    return Ensemble(
        problem.model,
        problem.population,
        seed,
        grid,
        tally.summaries["peak_time"].copy(),
        tally.summaries["peak_count"] / size,
        Headcounts(counts[:, 0], counts[:, 1], counts[:, 2], first_cases, first_immune, size),
        **({} if collector is None else collector.tables(problem.population)),
    )
