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

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.compiled import helper, inlined, kernel
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, below, branch, exponential, uniform
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels import buckets as queue
from kermack.simulation.kernels.arguments import (
    CASES_LOGGED,
    CONTACTS,
    FIRST_CASES,
    IMPORTS,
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
from kermack.simulation.kernels.buckets import CHUNK, END, FILL, FIRST_NODE, Buckets
from kermack.simulation.kernels.tally import PeakScratch, Tally, record

_MOST_ATTEMPTS = 512


class Sources(NamedTuple):
    """The cases of the chunk in hand."""

    node: Integers
    onset: Floats
    period: Floats
    dose: Floats


class Attempts(NamedTuple):
    """Their edges that may transmit."""

    edge: Integers
    source: Integers
    luck: Floats


class Workspace(NamedTuple):
    """Left clean by each run, so that a small outbreak costs only what it touches."""

    arrival: Floats  # the earliest known infection; negated once its edges have been tried
    infector: Integers  # empty unless events are wanted
    immune: Integers
    buckets: Buckets
    sources: Sources
    attempts: Attempts

    @staticmethod
    def create(nodes: int, immune: int, buckets: Buckets, *, infectors: bool) -> "Workspace":
        return Workspace(
            arrival=np.full(nodes, np.inf),
            infector=np.empty(nodes if infectors else 0, dtype=np.int32),
            immune=np.empty(immune, dtype=np.int32),
            buckets=buckets,
            sources=Sources(np.empty(CHUNK, dtype=np.int64), *np.empty((3, CHUNK))),
            attempts=Attempts(
                *np.empty((2, _MOST_ATTEMPTS), dtype=np.int32), luck=np.empty(_MOST_ATTEMPTS)
            ),
        )


class Run(NamedTuple):
    graph: Adjacency
    disease: Disease
    work: Workspace
    log: CaseLog
    key: Key
    horizon: float


@kernel
def run_on_network(
    graph: Adjacency,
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
    """Returns the first run that is not done: it stops early if the log or the buckets fill up."""
    for number in range(first_run, last_run):
        first_row = signals[CASES_LOGGED]
        if first_row + len(work.arrival) > len(log.node):
            return number
        run = Run(graph, disease, work, log, branch(seed_key, number), tally.horizon)
        rows = _import_cases(run, _seed(run, seeding, first_row))
        chunk, level = queue.take_earliest(work.buckets)
        while chunk != END and not signals[STOP]:
            if level == 0:
                rows = _transmit(run, chunk, rows)
            else:
                _move_down(work, chunk)
            chunk = queue.release(work.buckets, chunk)
            if chunk == END:
                chunk, level = queue.take_earliest(work.buckets)
        if signals[STOP] or work.buckets.state[queue.OVERFLOWED]:
            return number
        _finish(run, range(first_row, rows))
        record(tally, number, log, range(first_row, rows), scratch)
        signals[CASES_LOGGED] = rows if keep_log else 0
        signals[RUNS_DONE] += 1
    return last_run


@inlined
def _reach(run: Run, node: int, time: float, infector: int, rows: int) -> int:
    """Infect a node at this time, unless it is known to be infected earlier or is immune."""
    known = abs(run.work.arrival[node])
    if time < known and time <= run.horizon:
        if known == math.inf:
            run.log.node[rows] = node
            rows += 1
        run.work.arrival[node] = time
        if len(run.work.infector):
            run.work.infector[node] = infector
        queue.add(run.work.buckets, node, time)
    return rows


@helper
def _introduce(run: Run, node: int, time: float, rows: int) -> int:
    return _reach(run, node, time, np.int64(NOBODY), rows)


@helper
def _seed(run: Run, seeding: Seeding, rows: int) -> int:
    """Named nodes come first, so that random ones are picked among the others."""
    arrival, immune = run.work.arrival, 0
    for node in seeding.immune_nodes:
        arrival[node] = -0.0  # as if infected at once, and done with
        run.work.immune[immune] = node
        immune += 1
    for node in seeding.case_nodes:
        rows = _introduce(run, node, 0.0, rows)
    key, draws, last_row = branch(run.key, FIRST_CASES), 0, rows + seeding.random_cases
    while rows < last_row or immune < len(run.work.immune):
        node = below(key, draws, len(arrival))
        draws += 1
        if rows < last_row:
            rows = _introduce(run, node, 0.0, rows)
        elif arrival[node] == math.inf:
            arrival[node] = -0.0
            run.work.immune[immune] = node
            immune += 1
    return rows


@helper
def _import_cases(run: Run, rows: int) -> int:
    """Each node is hit from outside when the dose of imports passes its exponential threshold.

    Up to a dose of 1 the hits are drawn in order, so that rare imports cost little. Exponentials
    have no memory, so beyond that each node can draw afresh.
    """
    imports, size = run.disease.imports, len(run.work.arrival)
    total = dose_by(imports, run.horizon)
    key = branch(run.key, IMPORTS)
    dose, draws = 0.0, size
    while total > 0:
        dose += exponential(key, draws) / size
        if dose >= min(total, 1.0):
            break
        rows = _introduce(run, below(key, draws + 1, size), time_of(imports, dose), rows)
        draws += 2
    if total > 1:
        for node in range(size):
            dose = 1 + exponential(key, node)
            if dose < total:
                rows = _introduce(run, node, time_of(imports, dose), rows)
    return rows


@helper
def _move_down(work: Workspace, chunk: int) -> None:
    for place in range(FIRST_NODE, work.buckets.chunks[chunk, FILL]):
        node = work.buckets.chunks[chunk, place]
        if math.copysign(1.0, work.arrival[node]) > 0:
            queue.add(work.buckets, node, work.arrival[node])


@helper
def _take_sources(run: Run, chunk: int) -> int:
    """Draw the periods of the chunk's nodes, but for those done at an earlier time."""
    arrival, nodes, sources = run.work.arrival, run.work.buckets.chunks[chunk], run.work.sources
    for place in range(FIRST_NODE, nodes[FILL]):
        prefetch(arrival, nodes[place])
        prefetch(run.graph.offsets, nodes[place])
    count = 0
    for place in range(FIRST_NODE, nodes[FILL]):
        node = nodes[place]
        time = arrival[node]
        arrival[node] = -abs(time)
        sources.node[count], sources.onset[count] = node, time
        count += math.copysign(1.0, time) > 0
    for source in range(count):
        node = sources.node[source]
        prefetch(run.graph.targets, run.graph.offsets[node])
        prefetch(run.graph.targets, run.graph.offsets[node + 1] - 1)
        sources.onset[source] += latent_period(run.disease, run.key, node)
        sources.period[source] = infectious_period(run.disease, run.key, node)
        sources.dose[source] = dose_by(run.disease.transmission, sources.period[source])
    return count


@helper
def _transmit(run: Run, chunk: int, rows: int) -> int:
    """Try every edge of the chunk's cases. An edge transmits if -log(1 - luck) < weight x dose."""
    graph, sources, attempts = run.graph, run.work.sources, run.work.attempts
    key, weighted, count = branch(run.key, CONTACTS), len(graph.weights) > 0, 0
    for source in range(_take_sources(run, chunk)):
        node, dose = sources.node[source], sources.dose[source]
        chance = 1 - math.exp(-dose) + 1e-15
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            luck = uniform(key, edge)
            slot = np.uint64(count)
            attempts.edge[slot], attempts.source[slot], attempts.luck[slot] = edge, source, luck
            # Both bounds let through every edge that transmits, and few others.
            count += luck < (graph.weights[np.uint64(edge)] * dose if weighted else chance)
            if count == _MOST_ATTEMPTS:
                rows, count = _deliver(run, count, rows), 0
    return _deliver(run, count, rows)


@helper
def _deliver(run: Run, count: int, rows: int) -> int:
    graph, arrival = run.graph, run.work.arrival
    sources, attempts = run.work.sources, run.work.attempts
    for attempt in range(count):
        prefetch(arrival, graph.targets[attempts.edge[attempt]])
    open_targets = 0
    for attempt in range(count):
        edge, source, luck = attempts.edge[attempt], attempts.source[attempt], attempts.luck[attempt]
        attempts.edge[open_targets], attempts.source[open_targets] = edge, source
        attempts.luck[open_targets] = luck
        open_targets += abs(arrival[graph.targets[edge]]) > sources.onset[source]
    for attempt in range(open_targets):
        attempts.luck[attempt] = -math.log(1 - attempts.luck[attempt])
    for attempt in range(open_targets):
        edge, source, needed = attempts.edge[attempt], attempts.source[attempt], attempts.luck[attempt]
        if len(graph.weights):
            needed /= graph.weights[edge]
        if needed < sources.dose[source]:
            age = min(time_of(run.disease.transmission, needed), sources.period[source])
            time = sources.onset[source] + age
            rows = _reach(run, graph.targets[edge], time, sources.node[source], rows)
    return rows


@helper
def _finish(run: Run, rows: range) -> None:
    """Write each case's times into the log, and clean the workspace."""
    log, work = run.log, run.work
    for row in rows:
        node = log.node[row]
        log.infected[row] = abs(work.arrival[node])
        work.arrival[node] = math.inf
        if len(work.infector):
            log.infector[row] = work.infector[node]
    for row in rows:
        case = np.int64(log.node[row])
        log.infectious[row] = log.infected[row] + latent_period(run.disease, run.key, case)
        log.recovered[row] = log.infectious[row] + infectious_period(run.disease, run.key, case)
    for node in work.immune:
        work.arrival[node] = math.inf
