"""SIR in a well-mixed population, at a cost that depends on its cases and not on its size.

People are interchangeable, so cases are numbered as they occur, and only the number of
susceptible people is kept. Each case has one entry in a heap: its next contact with someone who was
susceptible when the entry was made. When its time comes, that person still is with chance
(susceptible now) / (susceptible then). That is exact because the number only falls, and it wastes
few draws even when nearly everyone has been infected. Imports are one more such source.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.compiled import helper, kernel
from kermack.numerics.random import Key, below, branch, exponential, uniform
from kermack.simulation.kernels.arguments import (
    CASES_LOGGED,
    CONTACTS,
    NAMES,
    NOBODY,
    RUNS_DONE,
    STOP,
    CaseLog,
    Disease,
    Seeding,
    dose_by,
    infectious_period,
    latent_period,
    time_of,
)
from kermack.simulation.kernels.heap import Heap, drop_first, push
from kermack.simulation.kernels.tally import PeakScratch, Tally, record


class Workspace(NamedTuple):
    """By case. The last entry, at index NOBODY, is the outside world."""

    dose_spent: Floats
    dose_in_all: Floats
    susceptible_then: Floats

    @staticmethod
    def with_room(cases: int) -> "Workspace":
        return Workspace(*np.empty((3, cases + 1)))


class Run(NamedTuple):
    size: int
    disease: Disease
    work: Workspace
    heap: Heap
    log: CaseLog
    first_row: int
    key: Key
    horizon: float


@kernel
def run_well_mixed(
    size: int,
    disease: Disease,
    seeding: Seeding,
    seed_key: Key,
    first_run: int,
    last_run: int,
    work: Workspace,
    log: CaseLog,
    keep_log: bool,
    scratch: PeakScratch,
    tally: Tally,
    signals: Integers,
) -> int:
    """Returns the first run that is not done: it stops early if the log fills up."""
    first_cases = len(seeding.case_nodes) + seeding.random_cases
    immune = len(seeding.immune_nodes) + seeding.random_immune
    for number in range(first_run, last_run):
        row, key = signals[CASES_LOGGED], branch(seed_key, number)
        run = Run(size, disease, work, scratch.heap, log, row, key, tally.horizon)
        cases = _spread(run, first_cases, size - first_cases - immune, signals)
        if cases < 0:
            return number
        record(tally, number, log, range(row, row + cases), scratch)
        signals[CASES_LOGGED] = row + cases if keep_log else 0
        signals[RUNS_DONE] += 1
    return last_run


@helper
def _spread(run: Run, first_cases: int, susceptible: int, signals: Integers) -> int:
    """Returns the number of cases, or -1 if the run was cut short."""
    key, outside = branch(run.key, CONTACTS), np.int64(NOBODY)
    room = len(run.log.node) - run.first_row
    if first_cases > room:
        return -1
    run.work.dose_spent[outside], run.work.dose_in_all[outside] = 0.0, run.disease.imports.total
    waiting = _plan_contact(run, outside, susceptible, exponential(key, 0), np.int64(0))
    for case in range(first_cases):
        _infect(run, case, 0.0, outside)
        waiting = _plan_contact(run, case, susceptible, exponential(key, 1 + case), waiting)
    cases, draws = first_cases, 1 + first_cases
    while waiting and susceptible:
        time, source = run.heap.times[0], np.int64(run.heap.items[0])
        waiting = drop_first(run.heap, waiting)
        if uniform(key, draws) * run.work.susceptible_then[source] < susceptible:
            if cases == room or signals[STOP]:
                return -1
            susceptible -= 1
            _infect(run, cases, time, source)
            waiting = _plan_contact(run, cases, susceptible, exponential(key, draws + 1), waiting)
            cases += 1
        waiting = _plan_contact(run, source, susceptible, exponential(key, draws + 2), waiting)
        draws += 3
    return cases


@helper
def _infect(run: Run, case: int, time: float, infector: int) -> None:
    log, row = run.log, run.first_row + case
    period = infectious_period(run.disease, run.key, case)
    log.node[row], log.infector[row], log.infected[row] = case, infector, time
    log.infectious[row] = time + latent_period(run.disease, run.key, case)
    log.recovered[row] = log.infectious[row] + period
    run.work.dose_spent[case] = 0.0
    run.work.dose_in_all[case] = dose_by(run.disease.transmission, period)


@helper
def _plan_contact(run: Run, source: int, susceptible: int, wait: float, waiting: int) -> int:
    """Queue the source's next contact with someone who is susceptible now, if it has one."""
    work, row = run.work, run.first_row + source
    spread_over = 1 if source == NOBODY else run.size - 1
    work.dose_spent[source] += wait * spread_over / susceptible if susceptible else math.inf
    if work.dose_spent[source] >= work.dose_in_all[source]:
        return waiting
    if source == NOBODY:
        time = time_of(run.disease.imports, work.dose_spent[source])
    else:
        age = time_of(run.disease.transmission, work.dose_spent[source])
        time = min(run.log.infectious[row] + age, run.log.recovered[row])
    work.susceptible_then[source] = susceptible
    return push(run.heap, waiting, time, source) if time <= run.horizon else waiting


@kernel
def name_cases(
    size: int,
    seeding: Seeding,
    seed_key: Key,
    first_run: int,
    cases_by_run: Integers,
    names: Integers,
    slots: Integers,
) -> None:
    """Say which person each case is: in each run the named first cases, then others at random."""
    row = 0
    for run, cases in enumerate(cases_by_run):
        taken = slots[: 2 * (cases + len(seeding.immune_nodes)) + 1]  # a hash table
        taken[:] = -1
        last_row = row + cases
        for node in seeding.immune_nodes:
            _claim(taken, node)
        for node in seeding.case_nodes:
            names[row] = node
            row += _claim(taken, node)
        key, draws = branch(branch(seed_key, first_run + run), NAMES), 0
        while row < last_row:
            names[row] = below(key, draws, size)
            row += _claim(taken, names[row])
            draws += 1


@helper
def _claim(taken: Integers, node: int) -> bool:
    slot = below(np.uint64(0), node, len(taken))
    while taken[slot] != -1 and taken[slot] != node:
        slot = (slot + 1) % len(taken)
    is_new: bool = taken[slot] == -1
    taken[slot] = node
    return is_new
