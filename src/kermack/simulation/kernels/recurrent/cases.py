"""What happens to one person. Every period is drawn at infection, so no recovery is ever queued."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Record, Records, signed
from kermack.numerics.compiled import ZERO, inlined
from kermack.numerics.random import Key, below, branch
from kermack.simulation.kernels.measures import isolation_delay
from kermack.simulation.kernels.periods import draw_period
from kermack.simulation.kernels.recurrent import tally as tallies
from kermack.simulation.kernels.recurrent.state import (
    NOT_A_CASE,
    WANING,
    Course,
    People,
    Schedule,
)
from kermack.simulation.kernels.recurrent.tally import IMMUNE, INFECTED, Tally

DRAWS_PER_CASE = 4
_TOUCHED = 1e-300  # the earliest `free_at` of a slot in use


class Epidemic(NamedTuple):
    state: Records  # one `RUN`
    people: People
    course: Course
    tally: Tally
    log: Records  # empty unless events are wanted


@inlined
def first_slot(people: People, node: int) -> int:
    """Where the search for a person begins."""
    return below(np.uint64(0), node, len(people.names)) if len(people.names) else node


@inlined
def slot_of(people: People, node: int) -> np.uint64:
    """A person's slot, or the empty one that they would get."""
    slot = first_slot(people, node)
    while len(people.names) and people.names[slot] != 0 and people.names[slot] != node + 1:
        slot = slot + 1 if slot + 1 < len(people.names) else 0
    return np.uint64(slot)


@inlined
def node_in(people: People, slot: np.uint64) -> int:
    return int(people.names[slot] - 1) if len(people.names) else int(signed(slot))


@inlined
def susceptibility(course: Course, people: People, slot: np.uint64) -> float:
    return (
        float(course.decay ** min(people.infections[slot], course.limit)) if course.limit else 1.0
    )


@inlined
def _occupy(run: Record, people: People, slot: np.uint64, node: int, until: float) -> None:
    people.touched[np.uint64(run["touched"])] = slot
    run["touched"] += people.free_at[slot] == 0
    people.free_at[slot] = max(until, _TOUCHED)
    if len(people.names):
        people.names[slot] = node + 1


@inlined
def _write(
    run: Record, log: Records, node: int, infector: int, times: tuple[float, float, float, float]
) -> None:
    if len(log):
        row = log[min(run["rows"], len(log) - 1)]  # the run is done again if it is full
        row["node"], row["infector"] = node, infector
        row["infected"], row["infectious"], row["recovered"], row["susceptible"] = times
        run["rows"] += 1


@inlined
def infect(
    epidemic: Epidemic,
    schedule: Schedule | None,
    slot: np.uint64,
    node: int,
    infector: int,
    time: float,
    key: Key,
    draws: int,
) -> tuple[float, float, float]:
    """Returns the times of the `ILLNESS`. Uses `DRAWS_PER_CASE` numbers, from `draws` on."""
    state, people, course, tally, log = epidemic
    run, onset = state[0], time
    if tally.curves.has_latent:
        onset += draw_period(course.latent, key, draws + 1)
        tallies.count(tally.curves, run["number"], INFECTED, time, ZERO + 1)
    free_at = until = recovery = onset + draw_period(course.infectious, key, draws)
    if course.leaves_immunity:
        free_at += draw_period(course.waning, key, draws + 2)
        tallies.count(tally.curves, run["number"], IMMUNE, free_at, ZERO - 1)
    if schedule is not None and len(schedule.isolation.shares):
        delay = isolation_delay(schedule.isolation, branch(key, draws + 3), ZERO)
        until = min(onset + delay, recovery)
    people.infections[slot] += 1
    run["recent"] += 1
    _occupy(run, people, slot, node, free_at)
    tallies.note(tally, onset, recovery)
    _write(run, log, node, infector, (time, onset, recovery, free_at))
    return onset, until, recovery


@inlined
def keep(people: People, slot: np.uint64, times: tuple[float, float, float]) -> None:
    illness = people.illnesses[slot]
    illness["onset"], illness["until"], illness["recovery"] = times


@inlined
def immunise(epidemic: Epidemic, node: int, time: float, occasion: int) -> None:
    """Make a person immune, if they are susceptible."""
    state, people, course, tally, log = epidemic
    run, slot = state[0], slot_of(people, node)
    if people.free_at[slot] > max(time, _TOUCHED):
        return
    key = branch(branch(run["key"], WANING), occasion)
    free_at = time + draw_period(course.waning, key, node)
    _occupy(run, people, slot, node, free_at)
    people.illnesses[slot]["until"] = 0.0
    for moment, change in ((time, ZERO + 1), (free_at, ZERO - 1)):
        tallies.count(tally.curves, run["number"], IMMUNE, moment, change)
    _write(run, log, node, NOT_A_CASE, (time, time, time, free_at))
