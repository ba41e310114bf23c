"""DiscreteSIS in a well-mixed population, at a cost that does not depend on its size.

People with the same state and number of infections are interchangeable, so a step is one binomial
draw for each such class. The classes form a chain, S0 I1 S1 I2 S2 ..., and those who leave one
enter the next; from the last they go back by one.

For events and risks, the people who move are then picked at random within each class. That takes
other random numbers, and so leaves the counts as they are.
"""

from typing import NamedTuple

from kermack.numerics.arrays import Integers
from kermack.numerics.compiled import ZERO, helper, kernel
from kermack.numerics.random import Key, below, branch
from kermack.simulation.kernels.arguments import CONTACTS, NAMES, NOBODY, STOP, Seeding
from kermack.simulation.kernels.discrete.binomial import binomial
from kermack.simulation.kernels.discrete.records import (
    Log,
    Rules,
    Tally,
    begin,
    draw_late_recoveries,
    log_case,
    log_recovery,
    place_first_cases,
    report,
)


class Classes(NamedTuple):
    """Work arrays. The last two are empty unless people are named."""

    members: Integers
    leaving: Integers
    roll: Integers  # all but the immune, class by class
    infections: Integers


@kernel
def run_well_mixed(
    size: int,
    rules: Rules,
    seeding: Seeding,
    key: Key,
    first: int,
    last: int,
    classes: Classes,
    log: Log,
    tally: Tally,
    signals: Integers,
) -> int:
    """Returns the first run that is not done. If its log was too short, that may be `first`."""
    members, leaving, rows, people = classes.members, classes.leaving, ZERO, ZERO
    first_cases = seeding.case_nodes.size + seeding.random_cases
    not_immune = size - seeding.immune_nodes.size - seeding.random_immune
    for run in range(first, last):
        if 0 < len(log.people) < people + size:
            return run
        run_key, state, used = branch(key, run), tally.runs[run], ZERO + 3
        begin(state, first_cases)
        members[0], members[1], members[2] = not_immune - first_cases, first_cases, 0
        row = rows
        if len(classes.roll):
            place_first_cases(seeding, run_key, classes.infections)
            _call_roll(classes, log, row, rows + first_cases <= len(log.cases))
            row += first_cases
        while report(tally, run, signals):
            if signals[STOP] or state["infected"] > log.most_cases:
                return run
            state["step"] += 1
            if members[used - 1] and used < len(members):
                members[used] = members[used + 1] = 0
                used += 2
            ill = state["infected"] - state["recovered"]
            exposure = rules.infection * ill / max(size - 1, 1)
            step_key = branch(branch(run_key, CONTACTS), state["step"])
            for index in range(used):
                chance = (
                    rules.recovery if index % 2 else exposure * rules.susceptibility[index // 2]
                )
                leaving[index] = members[index] and binomial(
                    branch(step_key, index), members[index], chance
                )
                if index % 2:
                    state["recovered"] += leaving[index]
                else:
                    state["infected"] += leaving[index]
            state["people"] += leaving[0]
            logs = rows + state["infected"] <= len(log.cases)
            if logs or len(log.people):
                names_key = branch(branch(run_key, NAMES), state["step"])
                row = _move_people(classes, used, ill, state["step"], names_key, log, row, logs)
            for index in range(used):
                members[index] -= leaving[index]
                members[index + 1 if index + 1 < used else index - 1] += leaving[index]
        if len(log.cases):
            if rows + state["infected"] > len(log.cases):
                return run
            draw_late_recoveries(log.cases[rows:row], rules.recovery, state["step"], run_key)
            rows = row
        for place in range(members[0], not_immune if len(log.people) else 0):
            log.people[people] = classes.roll[place]
            people += 1
    return last


@helper
def _call_roll(classes: Classes, log: Log, row: int, logs: bool) -> None:
    healthy, ill = 0, classes.members[0]
    for person in range(len(classes.infections)):
        if classes.infections[person] == 0:
            classes.roll[healthy] = person
            healthy += 1
        elif classes.infections[person] == 1:
            classes.roll[ill] = person
            if logs:
                log_case(log, row + ill - classes.members[0], person, NOBODY, ZERO)
            ill += 1


@helper
def _move_people(
    classes: Classes, used: int, ill: int, step: int, key: Key, log: Log, row: int, logs: bool
) -> int:
    """Shuffle those who leave a class to its end, where the next class will begin."""
    members, leaving, roll, _ = classes
    start = end = draw = ZERO
    for index in range(used):
        start, end = end, end + members[index]
        for place in range(end - 1, end - 1 - leaving[index], -1):
            picked = start + below(key, draw, place + 1 - start)
            roll[picked], roll[place] = roll[place], roll[picked]
            if logs and index % 2:
                log_recovery(log, roll[place], step)
            elif logs:
                infector = roll[_place_of_case(members, below(key, draw + 1, ill))]
                log_case(log, row, roll[place], infector, step)
                row += 1
            draw += 2
    start, back = start - leaving[used - 2], leaving[used - 1]
    for offset in range(back):  # from the end of the last class to the end of the one before
        here, there = start + offset, end - back + offset
        roll[here], roll[there] = roll[there], roll[here]
    return row


@helper
def _place_of_case(members: Integers, rank: int) -> int:
    """Where in the roll the infected person of this rank stands."""
    index, place = 1, members[0] + rank
    while rank >= members[index]:
        rank -= members[index]
        place += members[index + 1]
        index += 2
    return int(place)
