"""SIR on a graph, as a shortest-path problem.

Each node's periods and each edge's luck are fixed by a hash, so every edge has a fixed delay (or
none), and the times of infection are distances from the first cases. No recovery needs to be
queued, and cases may be taken in any order: if one turns out to have been infected earlier, it is
taken again, and the same hashes move its infections earlier. Isolation only shortens a period, and
a vaccine is only a deadline, so this holds with both. With a calendar it fails: see in_order.py.

Speed comes from taking cases in batches, so that their reads from memory overlap. A batch comes
from the earliest buckets of time, so few cases need to be taken again.
"""

import math
from typing import Any

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Records, signed
from kermack.numerics.compiled import ZERO, inlined, kernel
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, branch
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels.arguments import (
    CONTACTS,
    FIRST_CASES,
    IMPORTS,
    INFECTIOUS,
    LATENT,
    RUNS_DONE,
    STOP,
    Seeding,
    dose_by,
)
from kermack.simulation.kernels.measures import isolation_delay
from kermack.simulation.kernels.periods import draw_period
from kermack.simulation.kernels.sir import buckets as queue
from kermack.simulation.kernels.sir import in_order
from kermack.simulation.kernels.sir.arguments import Course
from kermack.simulation.kernels.sir.buckets import CHUNK, DIGITS, NONE
from kermack.simulation.kernels.sir.edges import (
    MOST_CASES,
    aim,
    find_edges,
    infect,
    shortlist,
    time_attempts,
)
from kermack.simulation.kernels.sir.front import (
    Front,
    clean,
    import_cases,
    is_open,
    seed,
    settle,
    strike_out_late_doses,
    vaccinate,
)

_FEW_CASES = 16  # a smaller batch is filled up from later buckets


@kernel
def run_on_network(
    graph: Adjacency,
    course: Course,
    seeding: Seeding,
    extras: Any,
    protection: Any,
    heap: Any,
    first_key: Key,
    front: Front,
    batch: Any,
    immune: Integers,
    recent: Records,
    log: Floats,
    cases_by_run: Integers,
    signals: Integers,
) -> int:
    """Log some runs, and leave in `protection` only those whom the vaccine saved.

    Cases stay in `recent` until they are final. A row of the `log` is the last numbers of a CASE.
    Returns the number of runs done: it stops early if an array fills up. Without `extras` there is
    no `protection` and no `heap` either.
    """
    offsets, targets, weights = graph
    arrival, settled, (_, state), _ = front
    rate, cases, many = course.rate, ZERO, len(arrival) // 16 + 1024
    for run in range(len(cases_by_run)):
        if cases + len(arrival) >= len(log):
            return run
        first_row, unsettled, rows, is_large = cases, ZERO, ZERO, 16 * len(immune) > len(arrival)
        key, chain, waiting, pace = branch(first_key, run), ZERO, ZERO, ZERO + 1
        luck = branch(key, CONTACTS)
        queue.restart(state)
        seed(front, seeding, immune, branch(key, FIRST_CASES))
        if extras is not None:
            vaccinate(arrival, protection, run)
            import_cases(front, extras.imports, branch(key, IMPORTS))
        while True:
            state.overflowed |= rows + MOST_CASES > len(recent)
            if signals[STOP] or state.overflowed:
                return run
            if extras is not None and extras.is_dated:
                count, waiting = in_order.take(front, heap, waiting, recent[rows:], pace)
                now = math.inf
            else:
                count, chain = _take_earliest(front, recent[rows:], chain)
                now = queue.present(state) if count else math.inf
            done, logged = settle(
                arrival, settled, recent[unsettled:rows], now, log[cases:], batch.arrival
            )
            unsettled, cases = unsettled + done, cases + logged
            if count == 0 and unsettled == rows:
                break
            if unsettled >= many and 2 * unsettled >= rows:  # reuse the rows that are logged
                for row in range(unsettled, rows + count):
                    recent[row - unsettled] = recent[row]
                rows, unsettled = rows - unsettled, ZERO
                is_large = True
            taken, source, cut = recent[rows : rows + count], ZERO, math.inf
            find_edges(batch, taken, offsets, weights, arrival)
            _draw_courses(batch, taken, course, extras, key)
            while source < count:
                source, attempts = shortlist(batch, source, count, weights, luck)
                attempts = aim(batch, attempts, targets, settled, arrival)
                attempts = time_attempts(batch, attempts, taken, weights, rate, luck, extras)
                cut = infect(front, batch, attempts, taken, cut, extras)
            if extras is not None and extras.is_dated:
                count, waiting, pace = in_order.put_back(taken, cut, heap, waiting, pace)
            rows += count
        if state.overflowed:
            return run
        if extras is not None:
            strike_out_late_doses(arrival, settled, protection.nodes[run])
        clean(arrival, settled, recent[:rows], immune, is_large or 16 * rows > len(arrival))
        cases_by_run[run] = cases - first_row
        signals[RUNS_DONE] += 1
    return len(cases_by_run)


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
            is_short = entries[queue.link_of(signed(state.ends[bucket]))].node == 0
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
            prefetch(front.settled, entries[place].node >> 5)
        for place in range(queue.link_of(chain) + 1, chain):
            entry, case = entries[place], cases[np.uint64(count)]
            case.infected, case.node, case.infector = entry.time, entry.node, entry.infector
            count += is_open(front.settled, signed(entry.node))
        chain = queue.release(front.buckets, chain)
    return count, chain


@inlined
def _draw_courses(batch: Any, cases: Records, course: Course, extras: Any, run_key: Key) -> None:
    latent_key, infectious_key = branch(run_key, LATENT), branch(run_key, INFECTIOUS)
    for index in range(len(cases)):
        case = cases[index]
        node = signed(case.node)
        onset = case.infected + draw_period(course.latent, latent_key, node)
        period = draw_period(course.infectious, infectious_key, node)
        case.infectious, case.recovered = onset, onset + period
        if extras is not None and len(extras.isolation.shares):
            period = min(period, isolation_delay(extras.isolation, run_key, node))
        batch.stop[index] = onset + period
        if extras is not None and extras.is_dated:
            batch.dose[index] = in_order.most_dose(course.rate, extras, onset, period)
        else:
            batch.dose[index] = dose_by(course.rate, period)
