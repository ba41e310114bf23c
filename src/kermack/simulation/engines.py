"""Drive the kernels. An engine belongs to one thread, and owns its work arrays."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from kermack.inputs.problem import Problem
from kermack.numerics.arrays import Integers, require_memory
from kermack.numerics.random import Key, child_key
from kermack.populations.adjacency import Adjacency
from kermack.populations.base import WellMixed
from kermack.populations.network import Network
from kermack.populations.random_networks import RandomNetwork
from kermack.simulation.cases import CaseCollector
from kermack.simulation.kernels import network, well_mixed
from kermack.simulation.kernels.arguments import (
    CASES_LOGGED,
    NETWORK,
    STOP,
    CaseLog,
    Disease,
    Seeding,
)
from kermack.simulation.kernels.buckets import OVERFLOWED, Buckets
from kermack.simulation.kernels.tally import PeakScratch, Tally

_SPARE_ROWS = 65_536  # in a kept log, so that many small runs share one call of the kernel


@dataclass(frozen=True)
class Job:
    """What the engines of all threads share."""

    problem: Problem
    size: int
    disease: Disease
    seeding: Seeding
    key: Key
    tally: Tally
    collector: CaseCollector | None


class Engine(ABC):
    def __init__(self, job: Job) -> None:
        self.job = job
        self.signals = np.zeros(3, dtype=np.int64)

    def run(self, first: int, last: int) -> None:
        while first < last and not self.signals[STOP]:
            reached = self._call_kernel(first, last)
            rows = self.signals[CASES_LOGGED]
            if reached == first and not self.signals[STOP]:
                self._make_room()
            elif self.job.collector is not None:
                cases = self.job.tally.counts[first:reached, 0, -1]
                log = self._labelled(CaseLog(*(column[:rows] for column in self.log)), first, cases)
                self.job.collector.add(first, cases, log)
            self.signals[CASES_LOGGED] = 0
            first = reached

    def _allocate_log(self, rows: int) -> None:
        require_memory(80 * rows, f"A run with {rows:,} cases", "Give a smaller population.")
        self.log = CaseLog(*np.empty((2, rows), dtype=np.int32), *np.empty((3, rows)))
        self.scratch = PeakScratch.with_room(rows)

    @abstractmethod
    def _call_kernel(self, first: int, last: int) -> int: ...

    @abstractmethod
    def _make_room(self) -> None:
        """Enlarge whatever a run has outgrown. The run is then done again, with the same luck."""

    def _labelled(self, log: CaseLog, first_run: int, cases: Integers) -> CaseLog:
        return log


class NetworkEngine(Engine):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._allocate_log(job.size + (0 if job.collector is None else _SPARE_ROWS))
        self._allocate_workspace(queued=job.size)

    def _allocate_workspace(self, queued: int) -> None:
        job = self.job
        self.work = network.Workspace.create(
            job.size,
            job.seeding.immune_nodes.size + job.seeding.random_immune,
            Buckets.with_room(queued, _ticks_per_time(job)),
            infectors=job.collector is not None and job.collector.wants_events,
        )

    def _make_room(self) -> None:
        assert self.work.buckets.state[OVERFLOWED]
        self._allocate_workspace(queued=2 * self.work.buckets.chunks.size)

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
            *(graph, job.disease, job.seeding, job.key, first, last, self.work, self.log),
            *(job.collector is not None, self.scratch, job.tally, self.signals),
        )


def _ticks_per_time(job: Job) -> float:
    """Buckets so short that few cases transmit within their own. This affects only the speed."""
    population, disease = job.problem.population, job.disease
    weight = population.weight_shares.mean
    speed = job.problem.transmission.rate.typical * weight * (population.excess_degree + 1)
    width = (0.25 / speed if speed else math.inf) + float(disease.latent(0.02)) / 2
    return 1 / width


class WellMixedEngine(Engine):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._allocate(_SPARE_ROWS)

    def _allocate(self, cases: int) -> None:
        self._allocate_log(cases)
        self.work = well_mixed.Workspace.with_room(cases)

    def _make_room(self) -> None:
        self._allocate(min(8 * self.log.node.size, self.job.size))

    def _call_kernel(self, first: int, last: int) -> int:
        job = self.job
        return well_mixed.run_well_mixed(
            *(job.size, job.disease, job.seeding, job.key, first, last, self.work, self.log),
            *(job.collector is not None, self.scratch, job.tally, self.signals),
        )

    def _labelled(self, log: CaseLog, first_run: int, cases: Integers) -> CaseLog:
        job = self.job
        names = np.empty(log.node.size, dtype=np.int64)
        taken = np.empty(2 * (cases.max(initial=0) + job.seeding.immune_nodes.size) + 1, np.int64)
        well_mixed.name_cases(job.size, job.seeding, job.key, first_run, cases.copy(), names, taken)
        first_rows = np.repeat(np.cumsum(cases) - cases, cases)
        infectors = np.where(log.infector < 0, log.infector, names[first_rows + log.infector])
        return log._replace(node=names, infector=infectors)


def engine_for(job: Job) -> Engine:
    mixed = isinstance(job.problem.population, WellMixed)
    return WellMixedEngine(job) if mixed else NetworkEngine(job)
