"""What the SIR kernels are given."""

from typing import NamedTuple

from kermack.populations.temporal import Timetable
from kermack.simulation.kernels.arguments import Dose
from kermack.simulation.kernels.measures import Calendar, Isolation
from kermack.simulation.kernels.periods import Period


class Course(NamedTuple):
    """How an infection unfolds."""

    latent: Period
    infectious: Period
    rate: Dose


class Extras(NamedTuple):
    """All that the plainest epidemic on a graph does without.

    A kernel that is given None in place of these is compiled without their code, and sooner.
    """

    imports: Dose
    isolation: Isolation
    is_dated: bool  # whether transmission depends on the calendar or on a timetable
    calendar: Calendar
    timetable: Timetable
    dose_per_recording: float  # at most, for a pair that is live throughout
