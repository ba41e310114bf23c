"""Try the edges of a batch of cases.

An edge has a uniform number u, and transmits when its dose reaches -log(1 - u). One hash gives the
first byte of u for eight edges, and one vector comparison rules most of them out. The others go
through short passes without branches, each of which asks for the memory that the next will read.
Only those that lead to someone who may be susceptible get the rest of u, and a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Records
from kermack.numerics.compiled import ZERO, inlined
from kermack.numerics.machine import prefetch
from kermack.numerics.random import Key, branch, uniform
from kermack.populations.adjacency import Adjacency
from kermack.populations.temporal import Timetable
from kermack.simulation.kernels.arguments import Dose, time_of
from kermack.simulation.kernels.measures import Calendar, next_contact, next_live_contact
from kermack.simulation.kernels.sir.buckets import add
from kermack.simulation.kernels.sir.front import Front, is_open
from kermack.simulation.kernels.sir.lanes import LANES, bytes_at_most, store_bytes

MOST_CASES, _MOST_BLOCKS = 128, 256
_MOST_ATTEMPTS = LANES * _MOST_BLOCKS

# All in one record, so that one register points to them all.
BATCH = np.dtype(
    [
        # By case: when it stops transmitting, and its dose along an edge of weight 1.
        ("stop", "f8", MOST_CASES),
        ("dose", "f8", MOST_CASES),
        # By block, which is up to eight edges of one case.
        ("bytes", "u8", _MOST_BLOCKS),
        ("first_edge", "u4", _MOST_BLOCKS),
        ("source", "u4", _MOST_BLOCKS),
        # By attempt. Its slot is 8 x its block + its lane.
        ("time", "f8", _MOST_ATTEMPTS),
        ("slot", "u4", _MOST_ATTEMPTS),
        ("target", "u4", _MOST_ATTEMPTS),
    ]
)

_SET_BITS = [[lane for lane in range(LANES) if mask >> lane & 1] for mask in range(256)]
_LANES_OF = np.array([int.from_bytes(bytes(lanes), "little") for lanes in _SET_BITS], np.uint64)
_COUNT_OF = np.array([len(lanes) for lanes in _SET_BITS], np.uint8)
_DOSE_AT_BYTE = -np.log1p(-np.arange(256) / 256)


class Dates(NamedTuple):
    """What makes transmission depend on the calendar."""

    calendar: Calendar
    timetable: Timetable
    dose_per_recording: float  # at most, for a pair that is live throughout


@inlined
def transmit(
    front: Front, cases: Records, batch: Any, graph: Adjacency, rate: Dose, key: Key, dates: Any
) -> float:
    """Returns the earliest infection that they cause.

    With `dates` the cases are in order of time, and those after that infection are left out.
    """
    source, tried, earliest = ZERO, ZERO, math.inf
    while source < len(cases):
        source, tried, count = _shortlist(front.arrival, cases, batch, graph, key, source, tried)
        count = _aim(front, batch, graph, count)
        _time(front.arrival, cases, batch, graph.weights, rate, key, count, dates)
        for attempt in range(count):
            time, target = batch.time[attempt], batch.target[attempt]
            if time < front.arrival[target] and time <= front.horizon:
                case = cases[batch.source[batch.slot[attempt] >> 3]]
                if dates is not None:
                    if case.infected > earliest:
                        return earliest
                    earliest = min(earliest, time)
                front.arrival[target] = time
                add(front.buckets, time, np.int64(target), np.int64(case.node))
    return earliest


@inlined
def _shortlist(
    arrival: Floats, cases: Records, batch: Any, graph: Adjacency, key: Key, first: int, tried: int
) -> tuple[int, int, int]:
    """List the edges whose first byte lets them transmit, from where the last call left off.

    Returns the case to go on with, how many of its edges are done, and the length of the list.
    """
    offsets, targets, weights = graph
    block, count = ZERO, ZERO
    for source in range(np.uint32(first), len(cases)):
        node, dose = np.uint32(cases[source].node), batch.dose[source]
        start, end = np.int64(offsets[node]), np.int64(offsets[node + 1])
        edge, tried = start + tried, ZERO
        if cases[source].infected != arrival[node]:  # it was infected earlier
            continue
        prefetch(targets, start)
        prefetch(targets, end - 1)
        limit = int(min(512 / (2 / dose + 1) + 1e-9, 255.0))  # 1 - exp(-x) < 2x / (2 + x)
        while edge < end:
            if block == _MOST_BLOCKS:
                return source, edge - start, count
            word, lanes = branch(key, ~edge), min(end - edge, LANES)
            if len(weights):
                mask = 0
                for lane in range(lanes):
                    byte = (np.int64(word) >> (8 * lane)) & 255
                    mask |= (_DOSE_AT_BYTE[byte] < weights[np.uint64(edge + lane)] * dose) << lane
            else:
                mask = bytes_at_most(word, limit) & ((1 << lanes) - 1)
            place = np.uint64(block)
            batch.bytes[place], batch.first_edge[place], batch.source[place] = word, edge, source
            store_bytes(batch.slot, count, _LANES_OF[mask & 255], LANES * block)
            edge, block, count = edge + LANES, block + 1, count + _COUNT_OF[mask & 255]
    return len(cases), ZERO, count


@inlined
def _aim(front: Front, batch: Any, graph: Adjacency, count: int) -> int:
    """Look up the targets, and keep the attempts on those that are not settled."""
    kept = ZERO
    for attempt in range(count):
        slot = batch.slot[attempt]
        target = np.uint32(graph.targets[batch.first_edge[slot >> 3] + (slot & 7)])
        batch.slot[np.uint64(kept)], batch.target[np.uint64(kept)] = slot, target
        kept += is_open(front.settled, np.int64(target))
    return kept


@inlined
def _time(
    arrival: Floats,
    cases: Records,
    batch: Any,
    weights: Floats,
    rate: Dose,
    key: Key,
    count: int,
    dates: Any,
) -> None:
    """When each attempt transmits: inf if it does not."""
    for attempt in range(count):
        prefetch(arrival, batch.target[attempt])
        block, lane = batch.slot[attempt] >> 3, batch.slot[attempt] & 7
        source, edge = batch.source[block], np.int64(batch.first_edge[block] + lane)
        byte = (np.int64(batch.bytes[block]) >> (8 * lane)) & 255
        needed, onset = _dose_needed(byte, uniform(key, edge)), cases[source].infectious
        stop, time = batch.stop[source], math.inf
        if dates is not None and len(dates.timetable.spans):
            time = next_live_contact(
                rate, dates.calendar, dates.timetable, edge, onset, onset, stop, needed
            )
        else:
            if len(weights):
                needed /= weights[edge]
            if dates is not None:
                time = next_contact(rate, dates.calendar, onset, onset, stop, needed)
            elif needed < batch.dose[source]:
                time = min(onset + time_of(rate, needed), stop)
        batch.time[attempt] = time


@inlined
def _dose_needed(byte: int, rest: float) -> float:
    """-log(1 - u) for u = (byte + rest) / 256. A short series is right to rounding if u < 3/4."""
    x = rest / (256 - byte)
    if byte >= 192:
        return float(_DOSE_AT_BYTE[byte] - math.log1p(-x))
    square = x * x
    low = x + square * (1 / 2 + x * (1 / 3))
    high = (1 / 4 + x * (1 / 5)) + square * (1 / 6 + x * (1 / 7))
    return float(_DOSE_AT_BYTE[byte] + (low + square * square * high))
