"""Drive the kernels. An engine belongs to one thread, and owns its work arrays."""

import math
from abc import ABC, abstractmethod

import numpy as np

from kermack.inputs.problem import SIRProblem
from kermack.numerics.arrays import Integers, Records, require_memory
from kermack.numerics.random import child_key
from kermack.populations.adjacency import Adjacency
from kermack.populations.base import WellMixed
from kermack.populations.network import Network
from kermack.populations.random_networks import RandomNetwork
from kermack.simulation.job import Job
from kermack.simulation.kernels.arguments import (
    CASE,
    CASES_LOGGED,
    NETWORK,
    SPARE_ROWS,
    STOP,
    Disease,
)
from kermack.simulation.kernels.sir import network, well_mixed
from kermack.simulation.kernels.sir.buckets import Buckets
from kermack.simulation.kernels.sir.tally import PeakScratch, Tally

_FIRST_ROOM = 2**22  # cases, in a well-mixed population of any size


class Engine(ABC):
    def __init__(self, job: Job[SIRProblem], disease: Disease, tally: Tally, room: int) -> None:
        self.job, self.disease, self.tally = job, disease, tally
        self.signals = np.zeros(3, dtype=np.int64)
        self._allocate(room)

    def run(self, first: int, last: int) -> None:
        while first < last:
            reached = self._call_kernel(first, last)
            if self.signals[STOP]:
                return
            if reached == first:  # it outgrew the arrays, and is done again with the same luck
                self._allocate(3 * self.log.size)
            elif self.job.collector is not None:
                cases = self.tally.counts[first:reached, 0, -1].copy()
                log = self.log[: self.signals[CASES_LOGGED]]
                self.job.collector.add(first, cases, log, *self._people(log, first, cases))
            self.signals[CASES_LOGGED] = 0
            first = reached

    def _allocate(self, room: int) -> None:
        """Make fresh arrays for this many cases. Pages that no run touches take no memory."""
        require_memory(64 * room, f"A run with {room:,} cases", "Give a smaller population.")
        self.log = np.empty(room, CASE)
        self.scratch = PeakScratch.with_room(room)

    @abstractmethod
    def _call_kernel(self, first: int, last: int) -> int: ...

    def _people(self, log: Records, first_run: int, cases: Integers) -> tuple[Integers, Integers]:
        """The positions in the population of the logged cases, and of their infectors."""
        return log["node"], log["infector"]


class NetworkEngine(Engine):
    def __init__(self, job: Job[SIRProblem], disease: Disease, tally: Tally) -> None:
        # A corrected case takes a second row of the log, until its run ends.
        super().__init__(job, disease, tally, job.size + job.size // 8 + 2 * SPARE_ROWS)

    def _allocate(self, room: int) -> None:
        super()._allocate(room)
        job = self.job
        events = job.collector is not None and job.collector.wants_events
        front = network.Front(
            arrival=np.full(job.size, np.inf),
            infector=np.empty(job.size if events else 0, dtype=np.int32),
            buckets=Buckets.with_room(room, _ticks_per_time(job.problem, self.disease)),
            horizon=self.tally.horizon,
        )
        self.work = network.Workspace.around(front, job.seeding.immune)

    def _call_kernel(self, first: int, last: int) -> int:
        population = self.job.problem.population
        if isinstance(population, Network):
            return self._run_on(population.adjacency, first, last)
        assert isinstance(population, RandomNetwork)
        graph = population.draw(child_key(child_key(self.job.key, first), NETWORK))
        return self._run_on(graph, first, first + 1)

    def _run_on(self, graph: Adjacency, first: int, last: int) -> int:
        job = self.job
        return network.run_on_network(
            *(graph, self.disease, job.seeding, job.key, first, last, self.work, self.log),
            *(job.collector is not None, self.scratch, self.tally, self.signals),
        )


def _ticks_per_time(problem: SIRProblem, disease: Disease) -> float:
    """Buckets so short that few cases transmit within their own. This affects only the speed."""
    population = problem.population
    weight = population.weight_shares.mean
    speed = problem.transmission.rate.typical * weight * (population.excess_degree + 1)
    width = (0.25 / speed if speed else math.inf) + float(disease.latent(0.02)) / 2
    return 1 / width


class WellMixedEngine(Engine):
    def __init__(self, job: Job[SIRProblem], disease: Disease, tally: Tally) -> None:
        super().__init__(job, disease, tally, SPARE_ROWS + min(job.size, _FIRST_ROOM))

    def _allocate(self, room: int) -> None:
        super()._allocate(min(room, SPARE_ROWS + self.job.size))
        self.sources = np.empty(self.log.size + 1, well_mixed.SOURCE)

    def _call_kernel(self, first: int, last: int) -> int:
        job = self.job
        return well_mixed.run_well_mixed(
            *(job.size, self.disease, job.seeding, job.key, first, last, self.sources, self.log),
            *(job.collector is not None, self.scratch, self.tally, self.signals),
        )

    def _people(self, log: Records, first_run: int, cases: Integers) -> tuple[Integers, Integers]:
        job = self.job
        names = np.empty(log.size, dtype=np.int64)
        slots = np.empty(2 * (cases.max() + job.seeding.immune_nodes.size) + 1, dtype=np.int64)
        well_mixed.name_cases(job.size, job.seeding, job.key, first_run, cases, names, slots)
        infectors, first_rows = log["infector"], np.repeat(np.cumsum(cases) - cases, cases)
        return names, np.where(infectors < 0, infectors, names[first_rows + infectors])


def engine_for(job: Job[SIRProblem], disease: Disease, tally: Tally) -> Engine:
    mixed = isinstance(job.problem.population, WellMixed)
    return (WellMixedEngine if mixed else NetworkEngine)(job, disease, tally)
