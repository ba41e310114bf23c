"""Whole runs, in strict order of time.

Contacts come from the queue while the disease is rare, and from the stream while it is common.
Either gives the same Poisson processes. These have no memory, and the choice rests on past
infections alone, so to drop what one had drawn ahead and go on with the other is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Integers, Records
from kermack.numerics.compiled import ZERO, helper, inlined, kernel
from kermack.numerics.random import Key, below, branch
from kermack.simulation.kernels.arguments import (
    FIRST_CASES,
    IMPORTS,
    NOBODY,
    RUNS_DONE,
    STOP,
    Dose,
    Seeding,
    time_of,
)
from kermack.simulation.kernels.recurrent import queue as queues
from kermack.simulation.kernels.recurrent import stream as streams
from kermack.simulation.kernels.recurrent import tally as tallies
from kermack.simulation.kernels.recurrent.cases import (
    DRAWS_PER_CASE,
    Epidemic,
    immunise,
    infect,
    node_in,
    slot_of,
)
from kermack.simulation.kernels.recurrent.draws import wait
from kermack.simulation.kernels.recurrent.queue import Queue
from kermack.simulation.kernels.recurrent.state import (
    CASES,
    CROWDED,
    FRESH_STARTS,
    LOG_FULL,
    NEEDS_PAIRS,
    PROGRESS_STEPS,
    RUNNING,
    STOPPED,
    People,
    Schedule,
)
from kermack.simulation.kernels.recurrent.stream import Stream


class Choice(NamedTuple):
    """The stream is joined if it has under `join` meetings per infection, and left over `leave`."""

    every: int  # infections, while contacts come from the queue
    join: float
    leave: float


class Setting(NamedTuple):
    queue: Queue
    stream: Stream
    choice: Choice
    imports: Dose
    seeding: Seeding
    signals: Integers


@kernel
def run_recurrent(
    epidemic: Epidemic,
    setting: Setting,
    schedule: Schedule | None,
    seed_key: Key,
    first_run: int,
    last_run: int,
    reached: Integers,
) -> int:
    """Returns the first run that is not done: it stops early if a log is filling up.

    `reached` receives the different people that each run infected, unless it is empty.
    """
    run, tally, signals = epidemic.state[0], epidemic.tally, setting.signals
    run["rows"], run["status"], listed = 0, RUNNING, ZERO
    for number in range(first_run, last_run):
        if 2 * run["rows"] > len(epidemic.log) or 2 * listed > len(reached):
            return number
        run["key"], run["number"], run["factor"] = branch(seed_key, number), number, 1.0
        run["queued"] = run["streaming"] = run["fresh_starts"] = 0
        first_row, progress = run["rows"], signals[RUNS_DONE]
        tallies.begin(tally)
        _spread(epidemic, setting, schedule, number - first_run)
        ever_infected = _clean(run, epidemic.people, reached[listed:])
        if run["status"] != RUNNING:
            signals[RUNS_DONE] = progress
            return number
        tallies.finish(tally, number)
        summary = tally.curves.summaries[number]
        summary["ever_infected"], summary["rows"] = ever_infected, run["rows"] - first_row
        listed += ever_infected if len(reached) else 0
        signals[RUNS_DONE] = progress + PROGRESS_STEPS
    return last_run


@inlined
def _spread(epidemic: Epidemic, setting: Setting, schedule: Schedule | None, row: int) -> None:
    run, people, tally = epidemic.state[0], epidemic.people, epidemic.tally
    queue, stream, choice, imports, seeding, signals = setting
    horizon, progress = tally.curves.horizon, signals[RUNS_DONE]
    _seed(epidemic, queue, schedule, seeding)
    run["recent"], run["compared"], now = 0, 0.0, 0.0
    # The imports are one Poisson process for everyone, which picks people whatever their state.
    import_key, imported, import_dose = branch(run["key"], IMPORTS), ZERO, 0.0
    import_dose, next_import = _next_import(imports, people.size, import_key, ZERO, import_dose)
    change, campaign, next_measure = ZERO, ZERO, math.inf if schedule is None else 0.0

    while _can_go_on(epidemic, signals):
        if tallies.is_full(tally):
            tallies.settle(tally, run["number"], now)
            signals[RUNS_DONE] = progress + int(PROGRESS_STEPS * now / (horizon + 1e-300))
        stop = min(next_import, next_measure)
        if run["streaming"]:
            end = stream.cursor[0]["end"]
            now = streams.advance(epidemic, stream, schedule, min(stop, end, horizon))
            if now == end < stop:
                _end_epoch(epidemic, setting, schedule, now)
                continue
            if now < min(stop, horizon):
                continue
        elif run["queued"] and queue.heap[0]["time"] < stop:
            now = queue.heap[0]["time"]
            source, edge, node, infects = queues.take(epidemic, queue)
            if infects:
                _begin_case(epidemic, queue, schedule, node, node_in(people, source), now)
            queues.renew(epidemic, queue, schedule, source, edge, node, now)
            if run["recent"] >= choice.every:
                _consider_stream(run, people, stream, choice, len(queue.graph.offsets) > 0, now)
            continue

        if stop > horizon:
            break
        now = stop
        if next_import < next_measure:
            node, imported = below(import_key, 2 * imported + 1, people.size), imported + 1
            if people.free_at[slot_of(people, node)] <= now:
                _begin_outside_case(epidemic, queue, schedule, node, now)
            import_dose, next_import = _next_import(
                imports, people.size, import_key, imported, import_dose
            )
        elif schedule is not None:
            change, campaign, next_measure = _take_measures(
                epidemic, stream, schedule, row, change, campaign, now
            )


@inlined
def _can_go_on(epidemic: Epidemic, signals: Integers) -> bool:
    run, people = epidemic.state[0], epidemic.people
    if signals[STOP]:
        run["status"] = STOPPED
    elif run["rows"] > len(epidemic.log):
        run["status"] = LOG_FULL
    elif 0 < len(people.names) < 2 * run["touched"]:
        run["status"] = CROWDED
    return bool(run["status"] == RUNNING)


@inlined
def _begin_case(
    epidemic: Epidemic,
    queue: Queue,
    schedule: Schedule | None,
    node: int,
    infector: int,
    now: float,
) -> None:
    """A person's n-th infection has the same luck whenever it comes, and so in every scenario."""
    run, slot = epidemic.state[0], slot_of(epidemic.people, node)
    key = branch(branch(branch(run["key"], CASES), node), epidemic.people.infections[slot])
    infect(epidemic, schedule, slot, node, infector, now, key, ZERO)
    if not run["streaming"]:
        queues.plan(epidemic, queue, schedule, slot, now, branch(key, DRAWS_PER_CASE))


@helper
def _begin_outside_case(
    epidemic: Epidemic, queue: Queue, schedule: Schedule | None, node: int, now: float
) -> None:
    _begin_case(epidemic, queue, schedule, node, NOBODY, now)


@inlined
def _seed(epidemic: Epidemic, queue: Queue, schedule: Schedule | None, seeding: Seeding) -> None:
    """Named nodes come first, so that random ones are picked among the others."""
    people, key, draws = epidemic.people, branch(epidemic.state[0]["key"], FIRST_CASES), ZERO
    immune = len(seeding.immune_nodes)
    named = immune + len(seeding.case_nodes)
    cases_end = named + seeding.random_cases
    for index in range(cases_end + seeding.random_immune):
        if index < named:
            node = (
                seeding.immune_nodes[index]
                if index < immune
                else seeding.case_nodes[index - immune]
            )
        else:
            node = NOBODY
            while node == NOBODY or people.free_at[slot_of(people, node)] > 0:
                node, draws = below(key, draws, people.size), draws + 1
        if immune <= index < cases_end:
            _begin_outside_case(epidemic, queue, schedule, node, 0.0)
        else:
            immunise(epidemic, node, 0.0, ZERO)


@inlined
def _next_import(
    imports: Dose, size: int, key: Key, number: int, dose: float
) -> tuple[float, float]:
    """The dose per head at which it comes, and the time."""
    if imports.total == 0:
        return dose, math.inf
    dose += wait(branch(key, 2 * number)) / size
    return dose, time_of(imports, dose) if dose < imports.total else math.inf


@inlined
def _take_measures(
    epidemic: Epidemic,
    stream: Stream,
    schedule: Schedule,
    row: int,
    change: int,
    campaign: int,
    now: float,
) -> tuple[int, int, float]:
    """Do what is due. Returns the next change of contacts and campaign, and the earlier's time."""
    run, (changes, factors), campaigns = epidemic.state[0], schedule.calendar, schedule.campaigns
    if changes[change] == now:
        pace = streams.pace_of(stream, run)
        run["factor"], change = factors[change], change + 1
        if run["streaming"] and streams.pace_of(stream, run) != pace:
            streams.join(stream, run, now)
    while campaign < len(campaigns) and campaigns[campaign] == now:
        campaign += 1
        for place in range(schedule.bounds[campaign - 1], schedule.bounds[campaign]):
            if schedule.protected[row, place] != NOBODY:
                immunise(epidemic, ZERO + schedule.protected[row, place], now, campaign)
    upcoming = campaigns[campaign] if campaign < len(campaigns) else math.inf
    return change, campaign, min(changes[change], upcoming)


@inlined
def _meetings_per_infection(run: Records, stream: Stream, now: float) -> float:
    """Since the last time that this was asked."""
    meetings, infections = streams.pace_of(stream, run) * (now - run["compared"]), run["recent"]
    run["recent"], run["compared"] = 0, now
    return float(meetings / infections) if infections else math.inf


@inlined
def _consider_stream(
    run: Records, people: People, stream: Stream, choice: Choice, on_graph: bool, now: float
) -> None:
    if _meetings_per_infection(run, stream, now) < choice.join and now < stream.valid_until:
        if len(people.names) or (on_graph and len(stream.pairs) == 0):
            run["status"] = NEEDS_PAIRS
        run["streaming"], run["queued"] = 1, 0
        streams.join(stream, run, now)


@inlined
def _end_epoch(epidemic: Epidemic, setting: Setting, schedule: Schedule | None, now: float) -> None:
    run, people, stream = epidemic.state[0], epidemic.people, setting.stream
    if now < stream.valid_until:
        too_soon = 2 * (now - run["compared"]) * streams.pace_of(stream, run) < stream.per_epoch
        if too_soon or _meetings_per_infection(run, stream, now) <= setting.choice.leave:
            streams.next_epoch(stream, run)
            return
    run["streaming"], run["fresh_starts"] = 0, run["fresh_starts"] + 1
    key = branch(branch(run["key"], FRESH_STARTS), run["fresh_starts"])
    for index in range(run["touched"]):
        slot = np.uint64(people.touched[index])
        if people.illnesses[slot]["until"] > now:
            queues.plan(epidemic, setting.queue, schedule, slot, now, branch(key, np.int64(slot)))


@helper
def _clean(run: Records, people: People, reached: Integers) -> int:
    """Empty the slots that a run touched. Returns how many different people it infected."""
    infected = ZERO
    for index in range(run["touched"]):
        slot = np.uint64(people.touched[index])
        if len(reached):
            reached[infected] = node_in(people, slot)
        infected += people.infections[slot] > 0
        people.free_at[slot], people.infections[slot] = 0.0, 0
        if len(people.names):
            people.names[slot] = 0
    run["touched"] = 0
    return infected
