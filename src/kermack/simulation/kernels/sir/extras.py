"""All that the plainest epidemic on a graph does without."""

from typing import NamedTuple

from kermack.populations.temporal import Timetable
from kermack.simulation.kernels.arguments import Dose
from kermack.simulation.kernels.measures import Calendar, Isolation


class Extras(NamedTuple):
    """A kernel that is given None in place of these is compiled without their code, and sooner."""

    imports: Dose
    isolation: Isolation
    is_dated: bool  # whether transmission depends on the calendar or on a timetable
    calendar: Calendar
    timetable: Timetable
    dose_per_recording: float  # at most, for a pair that is live throughout
