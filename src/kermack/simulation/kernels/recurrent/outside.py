"""What acts on an epidemic from outside: its start, imports and measures."""

import math

from kermack.numerics.arrays import Record
from kermack.numerics.compiled import ZERO, inlined
from kermack.numerics.random import Key, below, branch
from kermack.simulation.kernels.arguments import (
    FIRST_CASES,
    IMPORTS,
    NOBODY,
    Dose,
    Seeding,
    time_of,
)
from kermack.simulation.kernels.recurrent import stream as streams
from kermack.simulation.kernels.recurrent.cases import Epidemic, immunise, slot_of
from kermack.simulation.kernels.recurrent.draws import wait
from kermack.simulation.kernels.recurrent.state import People, Schedule
from kermack.simulation.kernels.recurrent.stream import Stream


@inlined
def random_pick(run_key: Key, draws: int, size: int) -> int:
    return below(branch(run_key, FIRST_CASES), draws, size)


@inlined
def next_seed(
    run: Record, people: People, seeding: Seeding, index: int, draws: int
) -> tuple[int, bool, int]:
    """Who is next at the start, whether they are a case or immune, and the draws so far.

    Named nodes come first, so that random ones are picked among the others.
    """
    immune = len(seeding.immune_nodes)
    named = immune + len(seeding.case_nodes)
    if index < immune:
        return int(seeding.immune_nodes[index]), False, draws
    if index < named:
        return int(seeding.case_nodes[index - immune]), True, draws
    while True:
        node, draws = random_pick(run["key"], draws, people.size), draws + 1
        if people.free_at[slot_of(people, node)] == 0:
            return node, index < named + seeding.random_cases, draws


@inlined
def next_import(run: Record, imports: Dose, size: int) -> tuple[float, int]:
    """Its time and target. One Poisson process serves everyone, whatever their state."""
    if imports.total == 0:
        return math.inf, NOBODY
    key = branch(branch(run["key"], IMPORTS), run["imports"])
    run["imports"] += 1
    dose = run["import_dose"] = run["import_dose"] + wait(branch(key, ZERO)) / size
    return time_of(imports, dose) if dose < imports.total else math.inf, below(key, ZERO + 1, size)


@inlined
def take_measures(
    epidemic: Epidemic, stream: Stream, schedule: Schedule, row: int, now: float
) -> float:
    """Change the contacts and vaccinate, if that is due. Returns when either is due next."""
    run, (changes, factors), campaigns = epidemic.state[0], schedule.calendar, schedule.campaigns
    if changes[run["next_change"]] == now:
        pace = streams.pace_of(stream, run)
        run["factor"] = factors[run["next_change"]]
        run["next_change"] += 1
        if run["streaming"] and streams.pace_of(stream, run) != pace:
            streams.join(stream, run, now)
    for campaign in range(run["next_campaign"], len(campaigns)):
        if campaigns[campaign] > now:
            return float(min(changes[run["next_change"]], campaigns[campaign]))
        run["next_campaign"] += 1
        for place in range(schedule.bounds[campaign], schedule.bounds[campaign + 1]):
            if schedule.protected[row, place] != NOBODY:
                immunise(epidemic, ZERO + schedule.protected[row, place], now, campaign + 1)
    return float(changes[run["next_change"]])
