"""How much memory the runs get, and the refusal of those that cannot fit."""

from kermack.numerics.arrays import Records, require_memory
from kermack.populations.base import WellMixed
from kermack.simulation.cases import require_room_for_events
from kermack.simulation.job import Job
from kermack.simulation.recurrent.tables import Recurrent
from kermack.simulation.vaccination import people_reached

FIRST_ROWS = 2**21  # of the log
_FIRST_PEOPLE = 2**14  # in a well-mixed population of any size
_BYTES_PER_SLOT = 100


def first_slots(job: Job[Recurrent]) -> int:
    if not isinstance(job.problem.population, WellMixed):
        return slots_for(job, job.size)
    vaccinated = sum(people_reached(c, job.size) for c in job.problem.measures.campaigns)
    return slots_for(job, max(job.seeding.cases + job.seeding.immune + vaccinated, _FIRST_PEOPLE))


def slots_for(job: Job[Recurrent], people: int) -> int:
    """A hash table that they fill to a quarter or, if that saves little, a slot for everyone."""
    slots = 4 * people if 16 * people < job.size else job.size
    require_memory(
        _BYTES_PER_SLOT * slots * min(job.threads, job.runs),
        f"Following {min(people, job.size):,} people on {min(job.threads, job.runs)} thread(s)",
        "Give a smaller population, earlier times or fewer threads, or use solve.",
    )
    return slots


def more_rows(job: Job[Recurrent], log: Records) -> int:
    require_room_for_events(log.size)
    return 4 * log.size
