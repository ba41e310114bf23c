"""What the kernels know of a run."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Record, Records
from kermack.numerics.compiled import ZERO, inlined
from kermack.numerics.random import Key, branch
from kermack.populations.temporal import Timetable
from kermack.simulation.kernels.arguments import Dose
from kermack.simulation.kernels.measures import Calendar, Isolation
from kermack.simulation.kernels.periods import Period

# More purposes for the keys within a run.
CASES, WANING, STREAM, FRESH_STARTS = (ZERO + 200 + n for n in range(4))

# Why a run was broken off. Python mends the cause, and the run is done again with the same luck.
RUNNING, STOPPED, CROWDED, LOG_FULL, NEEDS_PAIRS = range(5)

PROGRESS_STEPS = 100  # in each run

RUN = np.dtype(
    [
        ("key", "u8"),
        ("number", "i8"),
        ("status", "i8"),
        ("touched", "i8"),  # people
        ("rows", "i8"),  # of the log
        ("queued", "i8"),  # contacts
        ("factor", "f8"),  # on the rate, at present
        ("streaming", "i8"),  # whether contacts come from the stream, and not from the queue
        ("fresh_starts", "i8"),  # of either of them
        ("recent", "i8"),  # infections since the two were last compared
        ("contacts", "i8"),  # from the queue since then
        ("compared", "f8"),  # when that was
        ("effort", "f8"),  # the queue's contacts per infection at that time
        ("imports", "i8"),  # so far, counting those that met someone who was not susceptible
        ("import_dose", "f8"),  # per head, by the next one
        ("next_change", "i8"),  # of the calendar
        ("next_campaign", "i8"),
    ]
)

# A person's latest infection. It transmits from `onset` to `until`: isolation, or else recovery.
ILLNESS = np.dtype([("onset", "f8"), ("until", "f8"), ("recovery", "f8"), ("key", "u8")])

# A row of the log: an infection, or immunity that came without one.
SPELL = np.dtype(
    [("node", "i8"), ("infector", "i8")]
    + [(time, "f8") for time in ("infected", "infectious", "recovered", "susceptible")]
)
NOT_A_CASE = ZERO - 2  # as the infector


class People(NamedTuple):
    """Each person has a slot, which is all zeros until a run touches it.

    The slot is the person's number, unless there are fewer slots than people. Then they form a
    hash table, in which `names` holds that number plus 1.
    """

    size: int
    free_at: Floats  # when the person is susceptible again
    infections: Integers
    illnesses: Records
    names: Integers
    touched: Integers


class Course(NamedTuple):
    """How an infection unfolds. In SIS, `waning` is for those immune without having been ill."""

    latent: Period
    infectious: Period
    waning: Period
    rate: Dose
    leaves_immunity: bool
    decay: float
    limit: int


class Schedule(NamedTuple):
    """All that depends on the calendar. Where there is none, kernels are compiled without it."""

    calendar: Calendar
    raised_from: float  # the factor is above 1 only between these two times
    raised_until: float
    isolation: Isolation
    timetable: Timetable
    # As in a `Protection`, for the runs of this call.
    campaigns: Floats
    bounds: Integers
    protected: Integers


@inlined
def fresh_key(run: Record) -> Key:
    """A key that this run has not used."""
    run["fresh_starts"] += 1
    return branch(branch(run["key"], FRESH_STARTS), run["fresh_starts"])
