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

from kermack.numerics.arrays import Integers, Records
from kermack.numerics.compiled import ZERO, helper, inlined, kernel
from kermack.numerics.random import Key, below, branch, exponential, uniform
from kermack.simulation.kernels.arguments import (
    CASES_LOGGED,
    CONTACTS,
    INFECTIOUS,
    LATENT,
    NAMES,
    NOBODY,
    RUNS_DONE,
    STOP,
    Disease,
    Dose,
    Seeding,
    dose_by,
    draw_period,
    time_of,
)
from kermack.simulation.kernels.heap import drop_first, push
from kermack.simulation.kernels.sir.tally import PeakScratch, Tally, record

# A row per case. One more at the end, at index NOBODY, is the outside world.
SOURCE = np.dtype(
    [(name, "f8") for name in ("onset", "recovery", "dose", "dose_spent", "susceptible_then")]
)


class Outbreak(NamedTuple):
    size: int
    sources: Records
    heap: Records
    log: Records
    horizon: float


@kernel
def run_well_mixed(
    size: int,
    disease: Disease,
    seeding: Seeding,
    seed_key: Key,
    first_run: int,
    last_run: int,
    sources: Records,
    log: Records,
    keep_log: bool,
    scratch: PeakScratch,
    tally: Tally,
    signals: Integers,
) -> int:
    """Returns the first run that is not done: it stops early if the log fills up."""
    first_cases = len(seeding.case_nodes) + seeding.random_cases
    susceptible = size - first_cases - len(seeding.immune_nodes) - seeding.random_immune
    for run in range(first_run, last_run):
        row, key = signals[CASES_LOGGED], branch(seed_key, run)
        outbreak = Outbreak(size, sources, scratch.heap, log[row:], tally.horizon)
        cases = _spread(outbreak, disease, first_cases, susceptible, key, signals)
        if cases < 0:
            return run
        record(tally, run, log[row : row + cases], scratch)
        signals[CASES_LOGGED] = row + cases if keep_log else 0
        signals[RUNS_DONE] += 1
    return last_run


@helper
def _spread(
    outbreak: Outbreak,
    disease: Disease,
    first_cases: int,
    susceptible: int,
    run_key: Key,
    signals: Integers,
) -> int:
    """Returns the number of cases, or -1 if the run was cut short."""
    key, heap, outside = branch(run_key, CONTACTS), outbreak.heap, outbreak.sources[NOBODY]
    outside["onset"], outside["recovery"] = 0.0, math.inf
    outside["dose"], outside["dose_spent"] = disease.imports.total, 0.0
    waiting = _plan(outbreak, NOBODY, disease.imports, susceptible, exponential(key, ZERO), ZERO)
    cases, draws = ZERO, ZERO + 1
    while cases < first_cases or (waiting and susceptible):
        time, source, succeeds = 0.0, NOBODY, True
        if cases >= first_cases:
            time, source = heap[0]["time"], heap[0]["item"]
            succeeds = (
                uniform(key, draws) * outbreak.sources[source]["susceptible_then"] < susceptible
            )
            susceptible -= succeeds
            dose = disease.imports if source == NOBODY else disease.transmission
            luck = exponential(key, draws + 1)
            waiting = _plan(outbreak, source, dose, susceptible, luck, drop_first(heap, waiting))
        if succeeds:
            if cases == len(outbreak.log) or signals[STOP]:
                return -1
            _infect(outbreak, disease, run_key, cases, time, source)
            luck = exponential(key, draws + 2)
            waiting = _plan(outbreak, cases, disease.transmission, susceptible, luck, waiting)
            cases += 1
        draws += 3
    return cases


@inlined
def _infect(
    outbreak: Outbreak, disease: Disease, run_key: Key, number: int, time: float, infector: int
) -> None:
    case, source = outbreak.log[number], outbreak.sources[number]
    latent = draw_period(disease.latent, branch(run_key, LATENT), number)
    period = draw_period(disease.infectious, branch(run_key, INFECTIOUS), number)
    case["node"], case["infector"], case["infected"] = number, infector, time
    case["infectious"] = source["onset"] = time + latent
    case["recovered"] = source["recovery"] = source["onset"] + period
    source["dose"], source["dose_spent"] = dose_by(disease.transmission, period), 0.0


@helper
def _plan(
    outbreak: Outbreak, number: int, rate: Dose, susceptible: int, luck: float, waiting: int
) -> int:
    """Queue a source's next contact with someone who is susceptible now, if it has one."""
    source = outbreak.sources[number]
    spread_over = 1 if number == NOBODY else outbreak.size - 1
    source["dose_spent"] += luck * spread_over / susceptible if susceptible else math.inf
    if source["dose_spent"] >= source["dose"]:
        return waiting
    source["susceptible_then"] = susceptible
    time = min(source["onset"] + time_of(rate, source["dose_spent"]), source["recovery"])
    return push(outbreak.heap, waiting, time, number) if time <= outbreak.horizon else waiting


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
        key, draws = branch(branch(seed_key, first_run + run), NAMES), ZERO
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
