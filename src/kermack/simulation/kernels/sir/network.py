"""SIR on a graph, as a shortest-path problem.

Each node's periods and each edge's luck are fixed by a hash, so every edge has a fixed delay (or
none), and the times of infection are distances from the first cases. No recovery needs to be
queued, and the nodes in one bucket of time may be taken in any order: if one later turns out to
have been infected earlier, it is taken again, and the same hashes move its infections earlier.

Speed comes from working on a chunk of nodes in passes. Each pass asks for the memory that the next
will read, and most edges cost one hash and one comparison, with no branch and no logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Records
from kermack.numerics.compiled import ZERO, helper, kernel
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, below, branch, exponential, uniform
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels.arguments import (
    CASES_LOGGED,
    CONTACTS,
    FIRST_CASES,
    IMPORTS,
    INFECTIOUS,
    LATENT,
    NOBODY,
    RUNS_DONE,
    SPARE_ROWS,
    STOP,
    Disease,
    Dose,
    Seeding,
    dose_by,
    draw_period,
    time_of,
)
from kermack.simulation.kernels.sir import buckets as queue
from kermack.simulation.kernels.sir.buckets import CHUNK, END, FILL, FIRST_NODE, OVERFLOWED, Buckets
from kermack.simulation.kernels.sir.tally import PeakScratch, Tally, record

# A case of the chunk in hand, and one of its edges that may transmit.
_SOURCE = np.dtype([("node", "i8"), ("onset", "f8"), ("recovery", "f8"), ("dose", "f8")])
_ATTEMPT = np.dtype([("edge", "u4"), ("source", "u4"), ("luck", "f8")])
_MOST_ATTEMPTS = 512


class Front(NamedTuple):
    """What is known of the nodes. Each run cleans it, so an outbreak costs only what it touches."""

    arrival: Floats  # the earliest known infection; negated once its edges have been tried
    infector: Integers  # empty unless events are wanted
    buckets: Buckets
    horizon: float


class Workspace(NamedTuple):
    front: Front
    immune: Integers
    sources: Records
    attempts: Records

    @staticmethod
    def around(front: Front, immune: int) -> "Workspace":
        sources, attempts = np.empty(CHUNK, _SOURCE), np.empty(_MOST_ATTEMPTS, _ATTEMPT)
        return Workspace(front, np.empty(immune, dtype=np.int32), sources, attempts)


@kernel
def run_on_network(
    graph: Adjacency,
    disease: Disease,
    seeding: Seeding,
    seed_key: Key,
    first_run: int,
    last_run: int,
    work: Workspace,
    log: Records,
    keep_log: bool,
    scratch: PeakScratch,
    tally: Tally,
    signals: Integers,
) -> int:
    """Returns the first run that is not done: it stops early if the log or the buckets fill up."""
    front, immune, sources, attempts = work
    buckets = front.buckets
    for run in range(first_run, last_run):
        first_row = rows = signals[CASES_LOGGED]
        if buckets.state[OVERFLOWED] or first_row > SPARE_ROWS:
            return run
        key = branch(seed_key, run)
        _seed(front, seeding, immune, branch(key, FIRST_CASES))
        _import_cases(front, disease.imports, branch(key, IMPORTS))
        chunk, level = queue.take_earliest(buckets)
        while chunk != END:
            buckets.state[OVERFLOWED] |= rows + CHUNK > len(log)
            if signals[STOP] or buckets.state[OVERFLOWED]:
                return run
            count = _open_chunk(front, chunk, level, graph.offsets, sources)
            _draw_periods(sources[:count], log[rows:], graph, disease, key)
            _transmit(front, sources[:count], attempts, graph, disease.transmission, key)
            rows += count
            chunk = queue.release(buckets, chunk)
            if chunk == END:
                chunk, level = queue.take_earliest(buckets)
        if buckets.state[OVERFLOWED]:
            return run
        rows = first_row + _finish(front, immune, log[first_row:rows])
        record(tally, run, log[first_row:rows], scratch)
        signals[CASES_LOGGED] = rows if keep_log else 0
        signals[RUNS_DONE] += 1
    return last_run


@helper
def _reach(front: Front, node: int, time: float, infector: int) -> None:
    """Infect a node at this time, unless it is known to be infected earlier or is immune."""
    if time < abs(front.arrival[node]) and time <= front.horizon:
        front.arrival[node] = time
        if len(front.infector):
            front.infector[node] = infector
        queue.add(front.buckets, node, time)


@helper
def _seed(front: Front, seeding: Seeding, immune: Integers, key: Key) -> None:
    """Named nodes come first, so that random ones are picked among the others."""
    arrival, immune_so_far = front.arrival, len(seeding.immune_nodes)
    for index, node in enumerate(seeding.immune_nodes):
        arrival[node], immune[index] = -0.0, node  # as if infected at once, and done with
    for node in seeding.case_nodes:
        _reach(front, node, 0.0, NOBODY)
    cases, draws = 0, ZERO
    while cases < seeding.random_cases or immune_so_far < len(immune):
        node = below(key, draws, len(arrival))
        draws += 1
        if arrival[node] < math.inf:
            continue
        if cases < seeding.random_cases:
            _reach(front, node, 0.0, NOBODY)
            cases += 1
        else:
            arrival[node], immune[immune_so_far] = -0.0, node
            immune_so_far += 1


@helper
def _import_cases(front: Front, imports: Dose, key: Key) -> None:
    """Each node is hit from outside when the dose of imports passes its exponential threshold.

    Up to a dose of 1 the hits are drawn in order, so that rare imports cost little. Exponentials
    have no memory, so beyond that each node can draw afresh.
    """
    size, total = len(front.arrival), dose_by(imports, front.horizon)
    dose, draws = 0.0, size
    while total > 0:
        dose += exponential(key, draws) / size
        if dose >= min(total, 1.0):
            break
        _reach(front, below(key, draws + 1, size), time_of(imports, dose), NOBODY)
        draws += 2
    for node in range(size if total > 1 else 0):
        dose = 1 + exponential(key, node)
        if dose < total:
            _reach(front, node, time_of(imports, dose), NOBODY)


@helper
def _open_chunk(front: Front, chunk: int, level: int, offsets: Integers, sources: Records) -> int:
    """List the chunk's nodes that are due, and move the others down. Returns how many are due."""
    arrival, chunks = front.arrival, front.buckets.chunks
    for place in range(FIRST_NODE, chunks[chunk, FILL]):
        prefetch(arrival, chunks[chunk, place])
        prefetch(offsets, chunks[chunk, place])
    count = 0
    for place in range(FIRST_NODE, chunks[chunk, FILL]):
        node = ZERO + chunks[chunk, place]
        time = arrival[node]
        waiting = math.copysign(1.0, time) > 0  # or else it was taken at an earlier time
        if level == 0:
            arrival[node] = -abs(time)
            sources[count]["node"], sources[count]["onset"] = node, time
            count += waiting
        elif waiting:
            queue.add(front.buckets, node, time)
    return count


@helper
def _draw_periods(
    sources: Records, log: Records, graph: Adjacency, disease: Disease, run_key: Key
) -> None:
    latent_key, infectious_key = branch(run_key, LATENT), branch(run_key, INFECTIOUS)
    for index, source in enumerate(sources):
        node, case = source["node"], log[index]
        prefetch(graph.targets, graph.offsets[node])
        prefetch(graph.targets, graph.offsets[node + 1] - 1)
        period = draw_period(disease.infectious, infectious_key, node)
        case["node"], case["infected"] = node, source["onset"]
        source["onset"] += draw_period(disease.latent, latent_key, node)
        case["infectious"] = source["onset"]
        case["recovered"] = source["recovery"] = source["onset"] + period
        source["dose"] = dose_by(disease.transmission, period)


@helper
def _transmit(
    front: Front, sources: Records, attempts: Records, graph: Adjacency, rate: Dose, run_key: Key
) -> None:
    """Try every edge of these cases. An edge transmits if -log(1 - luck) < weight x dose."""
    key, weighted, count = branch(run_key, CONTACTS), len(graph.weights) > 0, ZERO
    for index, source in enumerate(sources):
        dose = source["dose"]
        chance = 1 - math.exp(-dose) + 1e-15
        for edge in range(graph.offsets[source["node"]], graph.offsets[source["node"] + 1]):
            attempt, luck = attempts[np.uint64(count)], uniform(key, ZERO + edge)
            attempt["edge"], attempt["source"], attempt["luck"] = edge, index, luck
            # Both bounds let through every edge that transmits, and few others.
            count += luck < (graph.weights[np.uint64(edge)] * dose if weighted else chance)
            if count == _MOST_ATTEMPTS:
                _deliver(front, sources, attempts[:count], graph, rate)
                count = ZERO
    _deliver(front, sources, attempts[:count], graph, rate)


@helper
def _deliver(
    front: Front, sources: Records, attempts: Records, graph: Adjacency, rate: Dose
) -> None:
    for attempt in attempts:
        prefetch(front.arrival, graph.targets[attempt["edge"]])
    count = ZERO
    for attempt in attempts:
        known = abs(front.arrival[graph.targets[attempt["edge"]]])
        attempts[count] = attempt
        count += known > sources[attempt["source"]]["onset"]
    for attempt in attempts[:count]:
        attempt["luck"] = -math.log(1 - attempt["luck"])
    for attempt in attempts[:count]:
        source, edge = sources[attempt["source"]], attempt["edge"]
        needed = attempt["luck"] / graph.weights[edge] if len(graph.weights) else attempt["luck"]
        if needed < source["dose"]:
            time = min(source["onset"] + time_of(rate, needed), source["recovery"])
            _reach(front, ZERO + graph.targets[edge], time, source["node"])


@helper
def _finish(front: Front, immune: Integers, log: Records) -> int:
    """Drop the rows that a correction replaced, and clean up. Returns the number of cases."""
    cases = 0
    for row, case in enumerate(log):
        prefetch(front.arrival, log[min(row + 24, len(log) - 1)]["node"])
        if case["infected"] == -front.arrival[case["node"]]:
            front.arrival[case["node"]] = math.inf
            if len(front.infector):
                case["infector"] = front.infector[case["node"]]
            log[cases] = case
            cases += 1
    for node in immune:
        front.arrival[node] = math.inf
    return cases
