"""Contacts from one stream, for when the disease is common.

All pairs meet at a constant total rate, whatever their state, so the meetings are one Poisson
process, and each picks a pair in proportion to its weight. A meeting of an infectious and a
susceptible person is thinned to the rate at that age and time. At most one direction of a pair can
transmit at any moment, so one clock serves both, and there are half as many meetings.

Nothing in the stream depends on the epidemic. It is drawn ahead in vector registers, needs no
queue, and is keyed by the calendar, so that scenarios share their meetings however far they part.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Record, Records, signed
from kermack.numerics.compiled import ZERO, helper, inlined
from kermack.numerics.machine import prefetch
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.numerics.random import Key, branch
from kermack.simulation.kernels.recurrent.cases import (
    DRAWS_PER_CASE,
    Epidemic,
    infect,
    keep,
    susceptibility,
)
from kermack.simulation.kernels.recurrent.draws import share, wait
from kermack.simulation.kernels.recurrent.state import STREAM, People, Schedule, fresh_key

CHUNK, AHEAD = 512, 16
# The stream starts afresh in each epoch, a fixed stretch of time, and is drawn chunk by chunk.
CURSOR = np.dtype(
    [("key", "u8"), ("epoch", "i8"), ("end", "f8"), ("chunk", "i8"), ("place", "i8"), ("at", "f8")]
)
# Walker's alias method: a pair keeps this share of its picks, and hands the others on.
ALIAS = np.dtype([("keeps", "f8"), ("other", "i8")])
_TIMES, _PAIRS, _ALIASES, _THINNING, _CASES = (ZERO + n for n in range(5))


class Stream(NamedTuple):
    pairs: Integers  # two nodes in each word; empty if well mixed
    aliases: Records  # empty without weights
    directed: bool
    # Whether all who are not susceptible transmit alike. Their illnesses are then not kept.
    is_plain: bool
    pace: float  # meetings per unit of time, unless contacts are raised
    profile: Piecewise  # the rate by age, as a share of the highest; empty if it is constant
    valid_until: float  # when a case could be old enough to exceed that highest rate
    per_epoch: float  # meetings
    cursor: Records
    times: Floats
    meetings: Integers


@inlined
def pace_of(stream: Stream, run: Record) -> float:
    return float(stream.pace * max(run["factor"], 1.0))


@inlined
def join(stream: Stream, run: Record, now: float) -> None:
    """Start within an epoch. The rest of it has luck of its own, in case it was used before."""
    cursor, pace = stream.cursor[0], pace_of(stream, run)
    cursor["epoch"] = signed(min(now * pace / stream.per_epoch, 2.0**62))
    _open(stream, pace, fresh_key(run), now)


@inlined
def next_epoch(stream: Stream, run: Record) -> None:
    cursor, pace = stream.cursor[0], pace_of(stream, run)
    cursor["epoch"] += 1
    key = branch(branch(run["key"], STREAM), signed(np.float64(pace).view(np.int64)))
    _open(stream, pace, branch(key, cursor["epoch"]), cursor["end"])


@inlined
def _open(stream: Stream, pace: float, key: Key, now: float) -> None:
    cursor = stream.cursor[0]
    end = (cursor["epoch"] + 1) * stream.per_epoch / pace
    cursor["end"] = max(min(end, stream.valid_until), now)
    cursor["key"], cursor["at"], cursor["chunk"], cursor["place"] = key, now, 0, len(stream.times)


@helper
def _draw_chunk(stream: Stream, size: int, pace: float, key: Key, time: float) -> None:
    times, meetings, pairs, aliases = stream.times, stream.meetings, stream.pairs, stream.aliases
    picks, others, gaps = branch(key, _PAIRS), branch(key, _ALIASES), branch(key, _TIMES)
    choices, mean_gap = float(len(pairs) or size), 1 / pace
    for place in range(len(times)):
        meetings[place] = np.int32(share(branch(picks, place)) * choices)
    for place in range(len(times)):
        times[place] = wait(branch(gaps, place)) * mean_gap
    if len(pairs) == 0:
        for place in range(len(times)):
            other = np.int32(share(branch(others, place)) * (choices - 1))
            meetings[place] = meetings[place] << 32 | other + (other >= meetings[place])
    elif len(aliases):
        for place in range(len(times)):
            pick = np.uint64(meetings[place])
            own, other = pairs[pick], aliases[pick]["other"]
            keeps = share(branch(others, place)) < aliases[pick]["keeps"]
            meetings[place] = other + keeps * (own - other)
    else:
        for place in range(len(times)):
            meetings[place] = pairs[np.uint64(meetings[place])]
    for place in range(len(times)):
        time += times[place]
        times[place] = time


@inlined
def _expect(people: People, node: int, is_plain: bool) -> None:
    prefetch(people.free_at, node)
    prefetch(people.infections, node)
    if not is_plain:
        prefetch(people.illnesses, node)


@inlined
def advance(epidemic: Epidemic, stream: Stream, schedule: Schedule | None, stop: float) -> float:
    """Hold the meetings before `stop`, but at most a chunk of them. Returns the time reached."""
    run, people, course = epidemic.state[0], epidemic.people, epidemic.course
    cursor, times, meetings = stream.cursor[0], stream.times, stream.meetings
    free_at = people.free_at
    if cursor["place"] == len(times):
        cursor["chunk"], cursor["place"] = cursor["chunk"] + 1, 0
        key = branch(cursor["key"], cursor["chunk"])
        _draw_chunk(stream, people.size, pace_of(stream, run), key, cursor["at"])
        cursor["at"] = times[-1]
    key = branch(cursor["key"], cursor["chunk"])
    case_key, thinning = branch(key, _CASES), branch(key, _THINNING)
    factor, varies = min(run["factor"], 1.0), len(stream.profile.coefficients) > 0
    is_thinned = factor < 1 or varies or course.limit > 0
    last = len(times)
    if times[-1] >= stop:
        last = cursor["place"]
        while times[last] < stop:
            last += 1
    ways = np.uint8(0b010 if stream.directed else 0b110)  # by which ends are not susceptible

    for place in range(np.uint64(cursor["place"]), np.uint64(last)):
        time, meeting, later = times[place], meetings[place], meetings[place + np.uint64(AHEAD)]
        _expect(people, later >> 32, stream.is_plain)
        _expect(people, later & 0xFFFFFFFF, stream.is_plain)
        first, second = np.uint64(meeting >> 32), np.uint64(meeting & 0xFFFFFFFF)
        forwards = free_at[first] > time
        if not ways >> (forwards + 2 * (free_at[second] > time)) & 1:
            continue
        source, slot = (first, second) if forwards else (second, first)
        illness = people.illnesses[source]
        if not (stream.is_plain or illness["onset"] <= time < illness["until"]):
            continue
        if is_thinned:
            chance = factor * susceptibility(course, people, slot)
            if varies:
                chance *= evaluate(stream.profile, time - illness["onset"])
            if share(branch(thinning, signed(place))) >= chance:
                continue
        draws = DRAWS_PER_CASE * signed(place)
        node, infector = signed(slot), signed(source)
        new_illness = infect(epidemic, schedule, slot, node, infector, time, case_key, draws)
        if not stream.is_plain:
            keep(people, slot, new_illness)
    cursor["place"] = last
    return float(min(times[-1], stop))
