"""Carry out the runs of an SIR job."""

from dataclasses import replace
from functools import partial

from kermack.inputs.problem import SIRProblem
from kermack.results.ensemble import Headcounts
from kermack.simulation.job import Courses, Job
from kermack.simulation.sir.engines import engine_for
from kermack.simulation.sir.grids import common_grid, empty_tally
from kermack.simulation.tables import disease_tables
from kermack.simulation.threads import run_all


def run_sir(job: Job[SIRProblem]) -> Courses:
    times, disease = job.problem.times, disease_tables(job.problem)
    tally = empty_tally(job.runs, times)
    run_all(partial(engine_for, job, disease, tally), job.runs, job.threads)

    grid, counts = common_grid(tally) if times is None else (times, tally.counts)
    if counts is None:
        tally, again = empty_tally(job.runs, grid), replace(job, collector=None)
        run_all(partial(engine_for, again, disease, tally), job.runs, job.threads)
        counts = tally.counts
    infected, infectious, recovered = counts.swapaxes(0, 1)
    return Courses(
        grid,
        Headcounts(infected, infectious, recovered, ever_infected=infected[:, -1]),
        tally.summaries["peak_time"].copy(),
        tally.summaries["peak_count"],
    )
