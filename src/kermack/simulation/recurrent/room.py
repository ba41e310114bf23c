"""How much memory the runs get, and the early refusal of those that cannot fit."""

import math

import numpy as np

from kermack.inputs.problem import SIRProblem
from kermack.numerics.arrays import Integers, Records, require_memory
from kermack.numerics.calculus import positive_root
from kermack.populations.base import WellMixed
from kermack.simulation.cases import require_room_for_events
from kermack.simulation.job import Job
from kermack.simulation.recurrent.tables import Recurrent
from kermack.simulation.vaccination import people_reached

FIRST_PEOPLE = 2**14  # in a well-mixed population of any size
FIRST_ROWS, _MOST_FIRST_ROWS = 2**20, 2**25  # of the log
_BYTES_PER_SLOT = 80
_SURE_TO_FIT = 10**6  # people


def first_slots(job: Job[Recurrent]) -> int:
    if not isinstance(job.problem.population, WellMixed):
        return slots_for(job, job.size)
    vaccinated = sum(people_reached(c, job.size) for c in job.problem.measures.campaigns)
    return slots_for(job, max(job.seeding.cases + job.seeding.immune + vaccinated, FIRST_PEOPLE))


def slots_for(job: Job[Recurrent], people: int) -> int:
    """A hash table that they fill to a quarter or, if that saves little, a slot for everyone."""
    slots, threads = 4 * people if 8 * people < job.size else job.size, min(job.threads, job.runs)
    require_memory(
        _BYTES_PER_SLOT * slots * threads,
        f"Following {min(people, job.size):,} people on {threads} thread(s)",
        "Give a smaller population, earlier times or fewer threads, or use solve.",
    )
    return slots


def require_room_for_spread(job: Job[Recurrent]) -> None:
    """Refuse a well-mixed epidemic that will reach too many people before any measure acts."""
    problem = job.problem
    if not isinstance(problem.population, WellMixed) or job.size <= _SURE_TO_FIT:
        return
    time = 0.0 if problem.measures.isolations else _undisturbed_until(problem, 0.0)
    susceptible, latent = 1 - job.seeding.immune / job.size, getattr(problem.model, "latent", None)
    people, reproduction = _imported(job, time), susceptible * problem.transmission.total
    delay = 0.0 if latent is None else latent.mean  # its spread can only speed the growth
    if reproduction > 1 and time > 0 and math.isfinite(delay):

        def shortfall(growth: float) -> float:
            offspring = problem.transmission.discounted(growth) * math.exp(-growth * delay)
            return 1 - susceptible * offspring

        folds = min(positive_root(shortfall, 1 / time, accuracy=0.01) * time, 600)
        # The imports of the first half of the time grow for at least the second half.
        grown = job.seeding.cases * math.exp(folds) + _imported(job, time / 2) * math.exp(folds / 2)
        people = max(people, min(grown, job.size * susceptible * (1 - 1 / reproduction)))
    slots_for(job, int(people))


def _imported(job: Job[Recurrent], time: float) -> float:
    if not isinstance(job.problem, SIRProblem):
        return 0.0
    dose = float(job.problem.imports.integral(np.array(time)))
    return -(job.size - job.seeding.immune) * math.expm1(-dose)


def first_rows(job: Job[Recurrent], slots: int) -> int:
    if job.collector is None or not job.collector.wants_events:
        return 0
    return min(max(4 * slots, FIRST_ROWS), _MOST_FIRST_ROWS)


def more_rows(job: Job[Recurrent], log: Records) -> int:
    """For a run that filled the log. If the disease is endemic by then, look ahead to the end.

    The infections in each further stretch of time are taken to fall as in the last two, or stay.
    """
    rows, times = float(log.size), log["infected"][:-1]
    if rows >= 3 * job.size and times[-1] > 0:
        now, stretch = times[-1], times[-1] / 4
        earlier, recent = np.diff(times.searchsorted(now - stretch * np.array([2, 1, 0])))
        stretches = (_undisturbed_until(job.problem, now) - now) / stretch
        fall = math.log((earlier + 1) / (recent + 1))
        if fall > 10 / math.sqrt(recent + 1):  # more than noise
            stretches = -math.expm1(-fall * stretches) / math.expm1(fall)
        rows += recent * stretches
    require_room_for_events(rows)
    return 4 * log.size


class EventForecast:
    """Refuses an ensemble's events as soon as its first runs show that they will not fit."""

    def __init__(self, runs: int) -> None:
        self._runs, self._done, self._total, self._largest = runs, 0, 0, 0

    def add(self, cases: Integers) -> None:
        self._done, self._total = self._done + cases.size, self._total + int(cases.sum())
        self._largest = max(self._largest, int(cases.max()))  # which may be a rare large outbreak
        require_room_for_events((self._total - self._largest) / self._done * self._runs)


def _undisturbed_until(problem: Recurrent, now: float) -> float:
    """The last time, or the first before it at which a measure changes anything."""
    assert problem.times is not None
    measures = problem.measures
    changes = measures.changes[np.diff(measures.factors, prepend=1) != 0]
    moments = [*changes, *(campaign.at for campaign in measures.campaigns), problem.times[-1]]
    return float(min((time for time in moments if time >= now), default=now))
