"""SIR on a graph, as a shortest-path problem.

Each node's periods and each edge's luck are fixed by a hash, so every edge has a fixed delay (or
none), and the times of infection are distances from the first cases. No recovery needs to be
queued, and cases may be taken in any order: if one turns out to have been infected earlier, it is
taken again, and the same hashes move its infections earlier. Isolation only shortens a period, and
a vaccine is only a deadline, so this holds with both. It fails with `dates`: see in_order.py.

Speed comes from taking cases in batches, so that their reads from memory overlap. A batch comes
from the earliest buckets of time, so few cases need to be taken again.
"""

from typing import Any, NamedTuple

import numpy as np

from kermack.numerics.arrays import Integers, Records
from kermack.numerics.compiled import ZERO, inlined, kernel
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, branch
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels.arguments import (
    CASES_LOGGED,
    CONTACTS,
    FIRST_CASES,
    IMPORTS,
    INFECTIOUS,
    LATENT,
    RUNS_DONE,
    SPARE_ROWS,
    STOP,
    Seeding,
    dose_by,
)
from kermack.simulation.kernels.measures import Isolation, isolation_delay
from kermack.simulation.kernels.sir import buckets as queue
from kermack.simulation.kernels.sir import in_order
from kermack.simulation.kernels.sir.buckets import CHUNK, DIGITS, NONE
from kermack.simulation.kernels.sir.edges import MOST_CASES, transmit
from kermack.simulation.kernels.sir.front import (
    Front,
    clean,
    import_cases,
    is_open,
    seed,
    settle,
    vaccinate,
)
from kermack.simulation.kernels.sir.periods import Illness, draw
from kermack.simulation.kernels.sir.tally import PeakScratch, Tally, record
from kermack.simulation.vaccination import Protection

_FEW_CASES = 16  # a smaller batch is filled up from later buckets
_END_OF_TIME = 2**63 - 1


class Workspace(NamedTuple):
    front: Front
    batch: Any
    immune: Integers
    log: Records
    scratch: PeakScratch


@kernel
def run_on_network(
    graph: Adjacency,
    illness: Illness,
    seeding: Seeding,
    protection: Protection,
    isolation: Isolation,
    dates: Any,
    seed_key: Key,
    first_run: int,
    work: Workspace,
    keep_log: bool,
    tally: Tally,
    signals: Integers,
) -> int:
    """Do a run for each row of `protection`, and leave in it those whom the vaccine saved.

    Returns the first run that is not done: it stops early if an array fills up. If `dates`
    is None, the code that keeps cases in order is never compiled.
    """
    front, batch, immune, log, scratch = work
    state = front.buckets.state
    for run in range(first_run, first_run + len(protection.nodes)):
        first_row = cases = unsettled = rows = signals[CASES_LOGGED]
        if state.overflowed or first_row > SPARE_ROWS:
            return run
        key, chain, waiting, pace = branch(seed_key, run), ZERO, ZERO, ZERO + 1
        queue.restart(state)
        seed(front, seeding, immune, branch(key, FIRST_CASES))
        vaccinate(front.arrival, protection, run - first_run)
        import_cases(front, illness.imports, branch(key, IMPORTS))
        while True:
            state.overflowed |= rows + MOST_CASES > len(log)
            if signals[STOP] or state.overflowed:
                return run
            if dates is None:
                count, chain = _take_earliest(front, log[rows:], chain)
            else:
                count, waiting = in_order.take(front, scratch.heap, waiting, log[rows:], pace)
            final = state.now if count and dates is None else _END_OF_TIME
            cases, unsettled = settle(front, log, cases, unsettled, rows, final)
            if count == 0:
                break
            taken = log[rows : rows + count]
            _draw_courses(taken, batch, front, graph.offsets, illness, key, isolation, dates)
            earliest = transmit(
                front, taken, batch, graph, illness.transmission, branch(key, CONTACTS), dates
            )
            if dates is not None:
                count, waiting, pace = in_order.put_back(
                    taken, earliest, scratch.heap, waiting, pace
                )
            rows += count
        vaccinated = protection.nodes[run - first_run]
        clean(front.arrival, front.settled, log[first_row:cases], immune, vaccinated)
        if state.overflowed or not record(tally, run, log[first_row:cases], scratch):
            return run
        signals[CASES_LOGGED] = cases if keep_log else 0
        signals[RUNS_DONE] += 1
    return first_run + len(protection.nodes)


@inlined
def _take_earliest(front: Front, cases: Records, chain: int) -> tuple[int, int]:
    """Fill a batch, first from what is left of a chain. Returns its size, and what is left."""
    entries, state = front.buckets
    count = ZERO
    while count <= MOST_CASES - CHUNK:
        if not chain:
            bucket = queue.earliest(state)
            if bucket == NONE or count >= _FEW_CASES:
                break
            is_short = entries[queue.link_of(np.int64(state.ends[bucket]))].node == 0
            if count == 0:
                queue.advance_to(state, bucket)
            elif not is_short:
                break
            chain = queue.take(state, bucket)
            if bucket >= DIGITS and count == 0:  # the present has moved into it
                queue.move_down(front.buckets, chain)
                chain = ZERO
                continue
        for place in range(queue.link_of(chain) + 1, chain):
            entry, case = entries[place], cases[np.uint64(count)]
            case.infected, case.node, case.infector = entry.time, entry.node, entry.infector
            count += is_open(front.settled, np.int64(entry.node))
        chain = queue.release(front.buckets, chain)
    return count, chain


@inlined
def _draw_courses(
    cases: Records,
    batch: Any,
    front: Front,
    offsets: Integers,
    illness: Illness,
    run_key: Key,
    isolation: Isolation,
    dates: Any,
) -> None:
    latent_key, infectious_key = branch(run_key, LATENT), branch(run_key, INFECTIOUS)
    for index in range(len(cases)):
        case = cases[index]
        node = np.int64(case.node)
        prefetch(front.arrival, node)
        prefetch(offsets, node)
        onset = case.infected + draw(illness.latent, latent_key, node)
        period = draw(illness.infectious, infectious_key, node)
        case.infectious, case.recovered = onset, onset + period
        if len(isolation.shares):
            period = min(period, isolation_delay(isolation, run_key, node))
        batch.stop[index] = onset + period
        if dates is None:
            batch.dose[index] = dose_by(illness.transmission, period)
        else:
            batch.dose[index] = in_order.most_dose(illness.transmission, dates, onset, period)
