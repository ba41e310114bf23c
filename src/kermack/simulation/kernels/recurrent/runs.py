"""Whole runs, in strict order of time.

Contacts come from the queue while the disease is rare, and from the stream while it is common.

Each level of helpers is compiled again within its caller, so the kernel holds the main loop itself,
and all infections outside the stream pass through one place in it.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Integers, Record
from kermack.numerics.compiled import ZERO, helper, inlined, kernel
from kermack.numerics.random import Key, branch
from kermack.simulation.kernels.arguments import NOBODY, RUNS_DONE, STOP, Dose, Seeding
from kermack.simulation.kernels.recurrent import choice as choices
from kermack.simulation.kernels.recurrent import outside
from kermack.simulation.kernels.recurrent import queue as queues
from kermack.simulation.kernels.recurrent import stream as streams
from kermack.simulation.kernels.recurrent import tally as tallies
from kermack.simulation.kernels.recurrent.cases import (
    DRAWS_PER_CASE,
    Epidemic,
    immunise,
    infect,
    keep,
    node_in,
    slot_of,
)
from kermack.simulation.kernels.recurrent.choice import Choice
from kermack.simulation.kernels.recurrent.queue import Queue
from kermack.simulation.kernels.recurrent.state import (
    CASES,
    CROWDED,
    LOG_FULL,
    PROGRESS_STEPS,
    RUNNING,
    STOPPED,
    People,
    Schedule,
)
from kermack.simulation.kernels.recurrent.stream import Stream


class Setting(NamedTuple):
    queue: Queue
    stream: Stream
    choice: Choice
    imports: Dose
    seeding: Seeding


@kernel
def run_in_order(
    epidemic: Epidemic,
    setting: Setting,
    schedule: Schedule | None,
    seed_key: Key,
    first_run: int,
    last_run: int,
    reached: Integers,
    signals: Integers,
) -> int:
    """Returns the first run that is not done: it stops early if a list is filling up.

    `reached` receives the different people that each run infected, unless it is empty.
    """
    run, people, tally = epidemic.state[0], epidemic.people, epidemic.tally
    (queue, stream, choice, imports, seeding), horizon = setting, tally.curves.horizon
    seeds = len(seeding.case_nodes) + len(seeding.immune_nodes)
    seeds += seeding.random_cases + seeding.random_immune
    run["rows"], run["status"], listed = 0, RUNNING, ZERO
    for number in range(first_run, last_run):
        if 2 * run["rows"] > len(epidemic.log) or 2 * listed > len(reached):
            return number
        first_row, progress = run["rows"], signals[RUNS_DONE]
        _begin(run, branch(seed_key, number), number)
        tallies.begin(tally)
        # Tiny runs would spend much of their time waiting for the memory of their first case.
        next_key = branch(seed_key, number + 1)
        queues.expect(people, queue.graph, outside.random_pick(next_key, ZERO, people.size))
        now, seeded, draws = 0.0, ZERO, ZERO
        import_time, import_node = outside.next_import(run, imports, people.size)
        measure_time = math.inf if schedule is None else 0.0

        while _can_go_on(run, people, len(epidemic.log), signals):
            if tallies.is_full(tally) and now > 0:
                tallies.settle(tally, number, now)
                signals[RUNS_DONE] = progress + int(PROGRESS_STEPS * now / horizon)
            stop, infects, infector = min(import_time, measure_time), False, NOBODY
            node, source, edge = NOBODY, np.uint64(0), NOBODY
            if seeded < seeds:
                node, infects, draws = outside.next_seed(run, people, seeding, seeded, draws)
                seeded, run["recent"] = seeded + 1, 0  # first cases say nothing of the pace
                if not infects:
                    immunise(epidemic, node, now, ZERO)
            elif run["streaming"] and now < min(stop, horizon):
                end = stream.cursor[0]["end"]
                now = streams.advance(epidemic, stream, schedule, min(stop, end, horizon))
                if now == end and choices.stays_in_stream(run, stream, choice, now):
                    streams.next_epoch(stream, run)
                elif now == end:
                    choices.return_to_queue(epidemic, queue, stream, schedule, now)
            elif run["queued"] and queue.heap[0]["time"] < stop:
                now = queue.heap[0]["time"]
                source, edge, node, infects = queues.take(epidemic, queue)
                infector = node_in(people, source)
            elif stop > horizon:
                break
            elif import_time < measure_time:
                now, node = import_time, import_node
                infects = people.free_at[slot_of(people, node)] <= now
                import_time, import_node = outside.next_import(run, imports, people.size)
            elif schedule is not None:
                now, row = measure_time, number - first_run
                measure_time = outside.take_measures(epidemic, stream, schedule, row, now)

            if infects:
                # A person's n-th infection has the same luck whenever it comes, in every scenario.
                slot = slot_of(people, node)
                key = branch(branch(branch(run["key"], CASES), node), people.infections[slot])
                keep(people, slot, infect(epidemic, schedule, slot, node, infector, now, key, ZERO))
                if not run["streaming"]:
                    queues.plan(epidemic, queue, schedule, slot, now, branch(key, DRAWS_PER_CASE))
            if infector != NOBODY:
                queues.renew(epidemic, queue, schedule, source, edge, node, now)
                choices.consider_stream(run, stream, choice, now)

        ever_infected = _clean(run, people, reached[listed:])
        if run["status"] != RUNNING:
            signals[RUNS_DONE] = progress
            return number
        tallies.finish(tally, number, ever_infected, run["rows"] - first_row)
        listed += ever_infected if len(reached) else 0
        signals[RUNS_DONE] = progress + PROGRESS_STEPS
    return last_run


@inlined
def _begin(run: Record, key: Key, number: int) -> None:
    run["key"], run["number"], run["factor"] = key, number, 1.0
    run["queued"] = run["streaming"] = run["fresh_starts"] = run["recent"] = 0
    run["contacts"] = run["imports"] = run["next_change"] = run["next_campaign"] = 0
    run["compared"] = run["import_dose"] = 0.0


@inlined
def _can_go_on(run: Record, people: People, log_rows: int, signals: Integers) -> bool:
    if signals[STOP]:
        run["status"] = STOPPED
    elif run["rows"] > log_rows:
        run["status"] = LOG_FULL
    elif 0 < len(people.names) < 2 * run["touched"]:
        run["status"] = CROWDED
    return bool(run["status"] == RUNNING)


@helper
def _clean(run: Record, people: People, reached: Integers) -> int:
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
