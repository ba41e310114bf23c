"""Drive the kernel. An engine belongs to one thread, and owns its work arrays."""

import math
from typing import NamedTuple

import numpy as np

from kermack.inputs.hazards import ConstantHazard
from kermack.inputs.problem import SIRProblem
from kermack.numerics.random import child_key
from kermack.populations.base import WellMixed
from kermack.populations.random_networks import RandomNetwork
from kermack.populations.temporal import ALWAYS_LIVE, TemporalNetwork
from kermack.simulation.job import Job
from kermack.simulation.kernels.arguments import NETWORK, SPARE_ROWS, Dose
from kermack.simulation.kernels.heap import ENTRY
from kermack.simulation.kernels.recurrent import state
from kermack.simulation.kernels.recurrent.cases import Epidemic
from kermack.simulation.kernels.recurrent.queue import Queue
from kermack.simulation.kernels.recurrent.runs import Choice, Setting, run_recurrent
from kermack.simulation.kernels.recurrent.state import Course, People, Schedule
from kermack.simulation.kernels.recurrent.stream import AHEAD, CHUNK, CURSOR, Stream
from kermack.simulation.kernels.recurrent.tally import Curves, Tally
from kermack.simulation.recurrent import room, tables
from kermack.simulation.recurrent.contacts import Contacts
from kermack.simulation.recurrent.tables import Ceiling, Recurrent
from kermack.simulation.tables import calendar_table, dose_tables, isolation_tables
from kermack.simulation.vaccination import Vaccinator

# These affect only the speed, but a change to them changes which run a seed gives.
JOIN_STREAM, LEAVE_STREAM = 30.0, 45.0  # meetings per infection
FEWEST_INFECTIONS, FEWEST_MEETINGS = 32, 256  # between two choices


class Shared(NamedTuple):
    """What all the engines of a job have in common."""

    job: Job[Recurrent]
    curves: Curves
    course: Course
    imports: Dose
    ceiling: Ceiling
    known_ages: float
    contacts: Contacts | None  # None if each run has a graph of its own

    @staticmethod
    def of(job: Job[Recurrent], curves: Curves) -> "Shared":
        problem, population = job.problem, job.problem.population
        imports = problem.imports if isinstance(problem, SIRProblem) else ConstantHazard(0.0)
        ages = tables.known_ages(problem)
        contacts = None
        if not isinstance(population, RandomNetwork):
            graph = None if isinstance(population, WellMixed) else population.adjacency  # type: ignore[attr-defined]
            contacts = Contacts(job.size, graph, getattr(population, "directed", False))
        course, ceiling = (
            tables.course_tables(problem),
            tables.ceiling_of(problem.transmission.rate, ages),
        )
        return Shared(job, curves, course, dose_tables(imports), ceiling, ages, contacts)


class Engine:
    def __init__(self, shared: Shared) -> None:
        self.shared, self.job = shared, shared.job
        self.signals = np.zeros(3, dtype=np.int64)
        collector = self.job.collector
        self._wants_risk = collector is not None and collector.wants_risk
        rows = room.FIRST_ROWS if collector is not None and collector.wants_events else 0
        self._log, self._heap = np.empty(rows, state.SPELL), np.empty(0, ENTRY)
        self._state = np.zeros(1, state.RUN)
        self._allocate(room.first_slots(self.job))
        self._vaccinator: Vaccinator | None = None

    def run(self, first: int, last: int) -> None:
        population = self.job.problem.population
        if self.shared.contacts is not None:
            return self._run_on(self.shared.contacts, first, last)
        assert isinstance(population, RandomNetwork)
        for run in range(first, last):
            graph = population.draw(child_key(child_key(self.job.key, run), NETWORK))
            self._vaccinator = None
            self._run_on(Contacts(self.job.size, graph), run, run + 1)
            if self._state["status"][0] == state.STOPPED:
                break
        return None

    def _run_on(self, contacts: Contacts, first: int, last: int) -> None:
        while first < last:
            schedule = self._schedule(contacts, first, last)
            end = last if schedule is None else first + len(schedule.protected)
            epidemic = Epidemic(
                self._state, self._people, self.shared.course, self._tally, self._log
            )
            reached = run_recurrent(
                *(epidemic, self._setting(contacts), schedule),
                *(self.job.key, first, end, self._reached),
            )
            status = self._state["status"][0]
            if status == state.STOPPED:
                return
            self._collect(first, reached)
            if status != state.RUNNING:
                self.shared.curves.counts[reached] = 0
                self._mend(status, contacts, alone=reached == first)
            first = reached

    def _mend(self, status: int, contacts: Contacts, *, alone: bool) -> None:
        """Remove the cause for which a run was broken off."""
        if status == state.LOG_FULL and alone:
            self._log = np.empty(room.more_rows(self.job, self._log), state.SPELL)
        elif status == state.CROWDED:
            self._allocate(room.slots_for(self.job, 2 * self._people.free_at.size))
        elif status == state.NEEDS_PAIRS:
            contacts.list_pairs()
            if self._people.names.size:
                self._allocate(room.slots_for(self.job, self.job.size))

    def _allocate(self, slots: int) -> None:
        """Pages that no run touches take no memory."""
        self._people = People(
            size=self.job.size,
            free_at=np.zeros(slots),
            infections=np.zeros(slots, dtype=np.uint32),
            illnesses=np.empty(slots, state.ILLNESS),
            names=np.zeros(slots if slots < self.job.size else 0, dtype=np.int64),
            touched=np.empty(slots + 1, dtype=np.uint32),
        )
        self._tally = Tally.with_room(self.shared.curves, slots)
        self._reached = np.empty(2 * (slots + SPARE_ROWS) * self._wants_risk, dtype=np.int64)

    def _setting(self, contacts: Contacts) -> Setting:
        shared, size = self.shared, self.job.size
        most_queued = (
            self._people.free_at.size if contacts.is_mixed else contacts.graph.targets.size
        )
        if self._heap.size <= most_queued:
            self._heap = np.empty(most_queued + most_queued // 8 + 1, ENTRY)
        queue = Queue(contacts.graph, contacts.sums, self._heap, shared.known_ages)

        pace, per_epoch = shared.ceiling.rate * contacts.total_weight, max(size, FEWEST_MEETINGS)
        chunk = min(CHUNK, 8 + per_epoch // 32 * 8)
        stream = Stream(
            *(*contacts.pairs, contacts.directed, pace, shared.ceiling.profile),
            *(shared.ceiling.valid_until, float(per_epoch), np.zeros(1, CURSOR)),
            *(np.empty(chunk), np.zeros(chunk + AHEAD, dtype=np.int64)),
        )
        is_temporal = isinstance(self.job.problem.population, TemporalNetwork)
        can_stream = 0 < pace < math.inf and size < 2**31 and not is_temporal
        every = max(size // 64, FEWEST_INFECTIONS) if can_stream else 2**62
        choice = Choice(every, JOIN_STREAM, LEAVE_STREAM)
        return Setting(queue, stream, choice, shared.imports, self.job.seeding, self.signals)

    def _schedule(self, contacts: Contacts, first: int, last: int) -> Schedule | None:
        job, measures = self.job, self.job.problem.measures
        timetable = getattr(job.problem.population, "timetable", ALWAYS_LIVE)
        if not measures and timetable is ALWAYS_LIVE:
            return None
        if self._vaccinator is None:
            graph = None if contacts.is_mixed else contacts.graph
            self._vaccinator = Vaccinator(measures, job.size, graph)
        calendar = calendar_table(measures)
        raised = calendar.factors > 1
        return Schedule(
            calendar,
            float(calendar.changes[:-1][raised].min(initial=math.inf)),
            float(calendar.changes[1:][raised].max(initial=0.0)),
            isolation_tables(measures),
            timetable,
            *self._vaccinator.protection(job.key, first, last),
        )

    def _collect(self, first: int, last: int) -> None:
        collector, summaries = self.job.collector, self.shared.curves.summaries[first:last]
        if collector is None or first == last:
            return
        people = summaries["ever_infected"]
        collector.add_people(people, self._reached[: people.sum()])
        if not collector.wants_events:
            return
        log = self._log[: summaries["rows"].sum()]
        runs = np.repeat(np.arange(last - first), summaries["rows"])
        if collector.wants_snapshots:
            collector.add_immunity(first + runs, log["node"], log["recovered"], log["susceptible"])
        is_case = log["infector"] != state.NOT_A_CASE
        cases, log = np.bincount(runs[is_case], minlength=last - first), log[is_case]
        collector.add_events(first, cases, log, log["node"], log["infector"])
