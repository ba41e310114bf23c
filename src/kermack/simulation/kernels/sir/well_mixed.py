"""SIR in a well-mixed population, at a cost that depends on its cases and not on its size.

People are interchangeable, so cases are numbered as they occur, and only the number of
susceptible people is kept. Each case has one entry in a heap: its next contact with someone who was
susceptible when the entry was made. When its time comes, that person still is with chance
(susceptible now) / (susceptible then). That is exact because the number only falls, and it wastes
few draws even when nearly everyone has been infected. Imports are one more such source.

Draws are keyed by the number of the case and of its contact. So the k-th case has the same periods
and the same luck in every scenario, even once they differ.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kermack.numerics.arrays import Integers, Records
from kermack.numerics.compiled import ZERO, inlined, kernel
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, branch, exponential, uniform
from kermack.simulation.kernels.arguments import (
    CONTACTS,
    FIRST_CASES,
    INFECTIOUS,
    LATENT,
    NOBODY,
    RUNS_DONE,
    SPARE_ROWS,
    STOP,
    Dose,
    Seeding,
    dose_by,
    time_of,
)
from kermack.simulation.kernels.heap import drop_first, push
from kermack.simulation.kernels.measures import Calendar, Isolation, isolation_delay, next_contact
from kermack.simulation.kernels.periods import draw_period
from kermack.simulation.kernels.sir.arguments import Course
from kermack.simulation.kernels.sir.mixed_vaccination import (
    Campaigns,
    begin,
    protect,
    who_is_infected,
)

# A row per case. One more at the end, at index NOBODY, is the outside world.
SOURCE = np.dtype(
    [(name, "f8") for name in ("onset", "stop", "dose", "dose_spent", "susceptible_then")]
    + [("draws", "i8")]
)


class MixedMeasures(NamedTuple):
    campaigns: Campaigns
    isolation: Isolation
    calendar: Calendar


class Outbreak(NamedTuple):
    size: int
    sources: Records
    heap: Records
    horizon: float
    key: Key


@kernel
def run_well_mixed(
    size: int,
    course: Course,
    imports: Dose,
    seeding: Seeding,
    measures: Any,
    horizon: float,
    first_key: Key,
    sources: Records,
    heap: Records,
    log: Records,
    cases_by_run: Integers,
    protected: Integers,
    signals: Integers,
) -> int:
    """Log some runs, and count those that each campaign `protected` in each.

    Returns the number of runs done: it stops early if the log fills up. If `measures` is None,
    their code is never compiled.
    """
    first_cases = len(seeding.case_nodes) + seeding.random_cases
    outside, rows = sources[NOBODY], ZERO
    for run in range(len(cases_by_run)):
        key, cases = branch(first_key, run), log[rows:]
        if rows >= SPARE_ROWS or first_cases > len(cases):
            return run
        susceptible = size - first_cases - len(seeding.immune_nodes) - seeding.random_immune
        for case in cases[:first_cases]:
            case.node = NOBODY
        if measures is not None:
            campaigns = measures.campaigns
            begin(campaigns.named, size, seeding, branch(key, FIRST_CASES), cases["node"])
        outbreak = Outbreak(size, sources, heap, horizon, branch(key, CONTACTS))
        outside.onset, outside.stop, outside.dose = 0.0, math.inf, imports.total
        outside.dose_spent, outside.draws = 0.0, 0
        waiting = _plan(outbreak, NOBODY, imports, None, susceptible, ZERO)
        count, campaign = ZERO, ZERO
        while True:
            time, source = 0.0, NOBODY
            if count >= first_cases:
                time, source = (heap[0].time, heap[0].item) if waiting else (math.inf, NOBODY)
                if measures is not None:
                    while campaign < len(campaigns.times) and campaigns.times[campaign] <= time:
                        saved = protect(campaigns, campaign, size, susceptible, key)
                        protected[run, campaign] = saved
                        susceptible, campaign = susceptible - saved, campaign + 1
                if not (waiting and susceptible):
                    break
                prefetch(sources, heap[1].item)
                prefetch(sources, heap[2].item)
                waiting = drop_first(heap, waiting)
                luck = uniform(branch(outbreak.key, source), -sources[source].draws)
                succeeds = luck * sources[source].susceptible_then < susceptible
                susceptible -= succeeds
                if source == NOBODY:
                    waiting = _plan(outbreak, source, imports, None, susceptible, waiting)
                else:
                    rate = course.rate
                    waiting = _plan(outbreak, source, rate, measures, susceptible, waiting)
                if not succeeds:
                    continue
                if count == len(cases) or signals[STOP]:
                    return run
                cases[count].node = NOBODY
                if measures is not None:
                    cases[count].node = who_is_infected(
                        campaigns.named, susceptible + 1, branch(key, FIRST_CASES), count
                    )
            cases[count].infector, cases[count].infected = source, time
            _draw_course(cases[count], sources[count], course, measures, key, count)
            waiting = _plan(outbreak, count, course.rate, measures, susceptible, waiting)
            count += 1
        cases_by_run[run], rows = count, rows + count
        signals[RUNS_DONE] += 1
    return len(cases_by_run)


@inlined
def _draw_course(
    case: Any, source: Any, course: Course, measures: Any, run_key: Key, number: int
) -> None:
    onset = case.infected + draw_period(course.latent, branch(run_key, LATENT), number)
    period = draw_period(course.infectious, branch(run_key, INFECTIOUS), number)
    case.infectious, case.recovered = onset, onset + period
    if measures is not None:
        period = min(period, isolation_delay(measures.isolation, run_key, number))
    source.onset, source.stop, source.draws = onset, onset + period, 0
    source.dose, source.dose_spent = dose_by(course.rate, period), 0.0


@inlined
def _plan(
    outbreak: Outbreak, number: int, rate: Dose, measures: Any, susceptible: int, waiting: int
) -> int:
    """Queue a source's next contact with someone who is susceptible now, if it has one."""
    source = outbreak.sources[number]
    if susceptible == 0 or source.dose == 0:
        return waiting
    luck = exponential(branch(outbreak.key, number), source.draws)
    source.dose_spent += luck * (1 if number == NOBODY else outbreak.size - 1) / susceptible
    source.susceptible_then, source.draws, time = susceptible, source.draws + 1, math.inf
    if measures is not None:
        onset, calendar = source.onset, measures.calendar
        time = next_contact(rate, calendar, onset, onset, source.stop, source.dose_spent)
    elif source.dose_spent < source.dose:
        time = min(source.onset + time_of(rate, source.dose_spent), source.stop)
    if time == math.inf or time > outbreak.horizon:
        return waiting
    return push(outbreak.heap, waiting, time, number)
