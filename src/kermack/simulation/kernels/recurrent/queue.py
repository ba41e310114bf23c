"""Contacts from a queue, at a cost that follows the cases and not the population.

While its source is infectious, each edge carries a Poisson process of contacts. Only the next one
is queued. A Poisson process has no memory, so after each contact the following one is drawn from
the time at which the target is susceptible again, however heavy the edge.

A new case does not look at all its edges. Their doses are laid end to end, and one exponential
number leaps to the next edge that has a contact at all. What is left of it says when.

A well-mixed case has one edge, which meets someone else each time.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Record, Records, signed
from kermack.numerics.compiled import ZERO, helper, inlined
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, below, branch
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels.arguments import dose_at, dose_by, time_of
from kermack.simulation.kernels.heap import drop_first, push
from kermack.simulation.kernels.measures import next_contact, next_live_contact
from kermack.simulation.kernels.recurrent.cases import (
    Epidemic,
    first_slot,
    node_in,
    slot_of,
    susceptibility,
)
from kermack.simulation.kernels.recurrent.draws import share, wait
from kermack.simulation.kernels.recurrent.state import People, Schedule

SPANS = (32, 1024)
_EDGE = 2**32 - 1  # its bits in an item
_HEAVY = 2.0  # an edge with so many contacts is worth a look at its target before queueing any


class Queue(NamedTuple):
    graph: Adjacency  # without offsets if well mixed
    sums: Floats  # [k, level] is the weight of SPANS[level] edges from 32 k on; empty without hubs
    heap: Records  # an item is a source's slot and an edge
    # A rate's table may end at the last time, so beyond this age a case's whole dose is unknown.
    known_ages: float


@inlined
def _next_bits(illness: Record) -> Key:
    key = illness["key"]
    illness["key"] = branch(key, ZERO)
    return branch(key, ZERO + 1)


@inlined
def _weight(graph: Adjacency, edge: int) -> float:
    return float(graph.weights[np.uint64(edge)]) if len(graph.weights) else 1.0


@inlined
def _enqueue(
    epidemic: Epidemic,
    queue: Queue,
    schedule: Schedule | None,
    source: np.uint64,
    edge: int,
    since: float,
    needed: float,
) -> None:
    """Queue the contact that comes once the dose from `since` on has reached `needed`."""
    run, rate, illness = epidemic.state[0], epidemic.course.rate, epidemic.people.illnesses[source]
    onset, until, time = illness["onset"], illness["until"], math.inf
    if schedule is None:
        needed += dose_at(rate, since - onset)
        if needed < rate.total:
            time = max(onset + time_of(rate, needed), since)
    elif len(schedule.timetable.spans):
        calendar, timetable = schedule.calendar, schedule.timetable
        time = next_live_contact(rate, calendar, timetable, edge, onset, since, until, needed)
    else:
        time = next_contact(rate, schedule.calendar, onset, since, until, needed)
    if time < until and time <= epidemic.tally.curves.horizon:
        prefetch(queue.graph.targets, edge)
        run["queued"] = push(queue.heap, run["queued"], time, signed(source) << 32 | edge)


@inlined
def plan(
    epidemic: Epidemic,
    queue: Queue,
    schedule: Schedule | None,
    source: np.uint64,
    now: float,
    key: Key,
) -> None:
    """Queue the next contact on each of a case's edges.

    The leaps use the dose that the case would give without any measure, so that they are the same
    in every scenario. If it may give more, the edges leapt over are tried for the rest one by one.
    """
    graph, rate, illness = queue.graph, epidemic.course.rate, epidemic.people.illnesses[source]
    onset, since = illness["onset"], max(illness["onset"], now)
    illness["key"] = branch(key, ZERO - 2)
    edge, last = ZERO, ZERO + (epidemic.people.size > 1)
    if len(graph.offsets):
        edge, last = ZERO + graph.offsets[source], ZERO + graph.offsets[source + np.uint64(1)]
    dose, may_give_more = 0.0, illness["recovery"] - onset > queue.known_ages
    if not may_give_more:
        dose = max(dose_by(rate, illness["recovery"] - onset) - dose_at(rate, since - onset), 0.0)
    if schedule is not None:
        may_give_more |= since < schedule.raised_until and illness["until"] > schedule.raised_from

    hit, left = edge - 1, 0.0
    while edge < last:
        if hit < edge:
            hit, left = _leap(queue, edge, last, dose, wait(branch(key, 2 * edge)))
            edge = edge if may_give_more else hit
            if edge == last:
                break
        weight = _weight(graph, edge)
        needed = left / weight if edge == hit else dose + wait(branch(key, 2 * edge + 1)) / weight
        start = since
        if weight * dose > _HEAVY and len(graph.offsets):
            start = max(since, epidemic.people.free_at[np.uint64(graph.targets[edge])])
        if start < illness["until"]:
            _enqueue(epidemic, queue, schedule, source, edge, start, needed)
        edge += 1


@inlined
def _leap(queue: Queue, edge: int, last: int, dose: float, luck: float) -> tuple[int, float]:
    """The edge at which weight x dose adds up to `luck`, or `last`, and the luck left for it."""
    weights = queue.graph.weights
    if len(weights) == 0:
        passed = signed(min(luck / dose, last - edge))
        return edge + passed, max(luck - passed * dose, 0.0)
    while edge < last:
        if len(queue.sums) and edge % SPANS[0] == 0:
            edge, luck = _leap_spans(queue.sums, edge, last, dose, luck)
        if edge == last or luck < weights[np.uint64(edge)] * dose:
            break
        edge, luck = edge + 1, luck - weights[np.uint64(edge)] * dose
    return edge, luck


@helper
def _leap_spans(sums: Floats, edge: int, last: int, dose: float, luck: float) -> tuple[int, float]:
    for level in range(len(SPANS) - 1, -1, -1):
        while edge + SPANS[level] <= last and sums[edge // SPANS[0], level] * dose <= luck:
            edge, luck = edge + SPANS[level], luck - sums[edge // SPANS[0], level] * dose
    return edge, luck


@inlined
def expect(people: People, graph: Adjacency, node: int) -> None:
    """Ask for all the memory that an infection of this person will use."""
    slot = first_slot(people, node)
    prefetch(people.free_at, slot)
    prefetch(people.infections, slot)
    prefetch(people.illnesses, slot)
    prefetch(graph.offsets, node)


@inlined
def take(epidemic: Epidemic, queue: Queue) -> tuple[np.uint64, int, int, bool]:
    """The earliest contact's source, edge and target, and whether it infects."""
    run, people, heap, graph = epidemic.state[0], epidemic.people, queue.heap, queue.graph
    time, item = heap[0]["time"], heap[0]["item"]
    source, edge = np.uint64(item >> 32), item & _EDGE
    if len(graph.offsets):
        node = ZERO + graph.targets[np.uint64(edge)]
    else:
        node = below(_next_bits(people.illnesses[source]), ZERO, people.size - 1)
        node += node >= node_in(people, source)
    expect(people, graph, node)
    run["queued"] = drop_first(heap, run["queued"])
    # Memory is asked for two contacts ahead: the next one's target, and the edges of those after.
    if run["queued"] and len(graph.offsets):
        expect(people, graph, ZERO + graph.targets[np.uint64(heap[0]["item"] & _EDGE)])
        prefetch(graph.targets, heap[1]["item"] & _EDGE)
        prefetch(graph.targets, heap[2]["item"] & _EDGE)
    prefetch(people.illnesses, heap[0]["item"] >> 32)
    slot = slot_of(people, node)
    infects = people.free_at[slot] <= time
    if epidemic.course.limit and infects:
        chance = susceptibility(epidemic.course, people, slot)
        infects = share(_next_bits(people.illnesses[source])) < chance
    return source, edge, node, infects


@inlined
def renew(
    epidemic: Epidemic,
    queue: Queue,
    schedule: Schedule | None,
    source: np.uint64,
    edge: int,
    node: int,
    now: float,
) -> None:
    """Queue the next contact on an edge that has just had one."""
    people, since = epidemic.people, now
    illness = people.illnesses[source]
    if len(queue.graph.offsets):
        since = max(now, people.free_at[np.uint64(node)])
    if since < illness["recovery"]:  # not `until`: isolation must not shift the draws before it
        needed = wait(_next_bits(illness)) / _weight(queue.graph, edge)
        _enqueue(epidemic, queue, schedule, source, edge, since, needed)
