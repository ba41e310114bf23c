"""Drive the kernels. An engine belongs to one thread, and owns its work arrays."""

import math
from abc import ABC, abstractmethod

import numpy as np

from kermack.inputs.problem import SIRProblem
from kermack.numerics.arrays import Integers, Records, require_memory
from kermack.numerics.random import child_key
from kermack.populations.adjacency import Adjacency
from kermack.populations.base import WellMixed
from kermack.populations.lattice import Lattice
from kermack.populations.network import Network
from kermack.populations.random_networks import RandomNetwork
from kermack.populations.temporal import TemporalNetwork
from kermack.simulation.job import Job
from kermack.simulation.kernels.arguments import CASE, CASES_LOGGED, NETWORK, SPARE_ROWS, STOP
from kermack.simulation.kernels.heap import ENTRY
from kermack.simulation.kernels.sir import network, well_mixed
from kermack.simulation.kernels.sir.buckets import Buckets
from kermack.simulation.kernels.sir.edges import BATCH
from kermack.simulation.kernels.sir.front import Front
from kermack.simulation.kernels.sir.mixed_vaccination import Campaigns
from kermack.simulation.kernels.sir.names import name_cases
from kermack.simulation.kernels.sir.tally import PeakScratch, Tally
from kermack.simulation.sir.rules import Rules
from kermack.simulation.tables import calendar_table
from kermack.simulation.vaccination import Protection, Vaccinator

_FIRST_ROOM = 2**22  # cases, in a well-mixed population of any size


class Engine(ABC):
    """It fills in the `tally`, and how many people each campaign has `protected` in each run."""

    def __init__(self, job: Job[SIRProblem], rules: Rules, tally: Tally, protected: Integers):
        self.job, self.rules, self.tally, self.protected = job, rules, tally, protected
        self.signals = np.zeros(3, dtype=np.int64)
        self._allocate(self._first_room())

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

    @abstractmethod
    def _first_room(self) -> int: ...

    @abstractmethod
    def _call_kernel(self, first: int, last: int) -> int: ...

    def _people(self, log: Records, first_run: int, cases: Integers) -> tuple[Integers, Integers]:
        """The positions in the population of the logged cases, and of their infectors."""
        return log["node"], log["infector"]


class NetworkEngine(Engine):
    _vaccinator: Vaccinator | None = None

    def _first_room(self) -> int:
        # A corrected case takes a second row of the log, until its run ends.
        return self.job.size + self.job.size // 8 + 2 * SPARE_ROWS

    def _allocate(self, room: int) -> None:
        super()._allocate(room)
        job = self.job
        buckets = Buckets.with_room(2 * room // 3, _ticks_per_time(job, self.rules))
        # Unless it keeps cases in order, the heap is needed only once the buckets are empty.
        heap = buckets.entries.view(ENTRY) if self.rules.dates is None else np.empty(room, ENTRY)
        self.work = network.Workspace(
            front=Front.of(job.size, buckets, self.tally.horizon),
            batch=np.zeros(1, BATCH)[0],
            immune=np.empty(job.seeding.immune, dtype=np.int32),
            log=self.log,
            scratch=PeakScratch.around(heap, room),
        )

    def _call_kernel(self, first: int, last: int) -> int:
        job, rules, graph = self.job, self.rules, self._graph(first)
        is_drawn = isinstance(job.problem.population, RandomNetwork)
        takes_snapshots = job.collector is not None and job.collector.wants_snapshots
        if is_drawn or self._vaccinator is None:
            self._vaccinator = Vaccinator(job.problem.measures, job.size, graph)
        last = first + 1 if is_drawn or takes_snapshots else last
        protection = self._vaccinator.protection(job.key, first, last)
        reached = network.run_on_network(
            *(graph, rules.illness, job.seeding, protection, rules.isolation, rules.dates),
            *(job.key, first, self.work, job.collector is not None, self.tally, self.signals),
        )
        if protection.times.size:
            saved = protection.nodes[: reached - first] >= 0
            self.protected[first:reached] = np.add.reduceat(saved, protection.bounds[:-1], axis=1)
        if takes_snapshots and reached > first:
            self._report_immunity(first, protection)
        return reached

    def _graph(self, run: int) -> Adjacency:
        population = self.job.problem.population
        if isinstance(population, RandomNetwork):
            return population.draw(child_key(child_key(self.job.key, run), NETWORK))
        if isinstance(population, TemporalNetwork):
            return population.aggregate().adjacency  # its weights rule out most edges quickly
        assert isinstance(population, Network | Lattice)
        return population.adjacency

    def _report_immunity(self, run: int, protection: Protection) -> None:
        assert self.job.collector is not None
        nodes, since = protection.nodes[0], protection.times.repeat(np.diff(protection.bounds))
        self.job.collector.add_immunity(run, self.work.immune, 0.0, math.inf)
        self.job.collector.add_immunity(run, nodes[nodes >= 0], since[nodes >= 0], math.inf)


def _ticks_per_time(job: Job[SIRProblem], rules: Rules) -> float:
    """Buckets so short that few cases transmit within their own. This affects only the speed."""
    population = job.problem.population
    contacts = min(population.excess_degree + 1, math.sqrt(job.size) + 10)  # it may be inf
    speed = job.problem.transmission.rate.typical * population.weight_shares.mean * contacts
    width = (0.25 / speed if speed else math.inf) + float(rules.illness.latent.table(0.02)) / 2
    if rules.dates is not None:  # a bucket is then sorted, and should fit in the cache
        width /= math.sqrt(job.size / 40_000)
    return 1 / width


class WellMixedEngine(Engine):
    def __init__(self, job: Job[SIRProblem], rules: Rules, tally: Tally, protected: Integers):
        super().__init__(job, rules, tally, protected)
        lists = [campaign.nodes for campaign in rules.campaigns]
        given = np.append(job.seeding.case_nodes, job.seeding.immune_nodes)
        self.named = np.setdiff1d(np.concatenate([given, *lists]), given)
        offered = np.array([np.isin(self.named, nodes) for nodes in lists], dtype=bool)
        campaigns = Campaigns(
            times=np.array([campaign.at for campaign in rules.campaigns]),
            efficacies=np.array([campaign.efficacy for campaign in rules.campaigns]),
            picks=np.array([round(c.share * job.size) for c in rules.campaigns], dtype=np.int64),
            offered=offered.reshape(len(lists), self.named.size),
            named=np.empty(self.named.size + 1, dtype=np.int64),
            protected=protected,
        )
        calendar = calendar_table(job.problem.measures)
        measures = well_mixed.MixedMeasures(campaigns, rules.isolation, calendar)
        self.measures = measures if job.problem.measures else None

    def _first_room(self) -> int:
        return SPARE_ROWS + min(self.job.size, _FIRST_ROOM)

    def _allocate(self, room: int) -> None:
        super()._allocate(min(room, SPARE_ROWS + self.job.size))
        self.sources = np.empty(self.log.size + 1, well_mixed.SOURCE)
        self.scratch = PeakScratch.around(np.empty(2 * self.log.size + 2, ENTRY), self.log.size)

    def _call_kernel(self, first: int, last: int) -> int:
        job, rules = self.job, self.rules
        return well_mixed.run_well_mixed(
            *(job.size, rules.illness, job.seeding, self.measures),
            *(job.key, first, last, self.sources, self.log, job.collector is not None),
            *(self.scratch, self.tally, self.signals),
        )

    def _people(self, log: Records, first_run: int, cases: Integers) -> tuple[Integers, Integers]:
        job, names = self.job, log["node"].astype(np.int64)
        people = cases.max() + job.seeding.immune_nodes.size + self.named.size
        slots = np.empty(2 * people + 1, dtype=np.int64)
        name_cases(job.size, job.seeding, self.named, job.key, first_run, cases, names, slots)
        infectors, first_rows = log["infector"], np.repeat(np.cumsum(cases) - cases, cases)
        return names, np.where(infectors < 0, infectors, names[first_rows + infectors])


def engine_for(job: Job[SIRProblem], rules: Rules, tally: Tally, protected: Integers) -> Engine:
    mixed = isinstance(job.problem.population, WellMixed)
    return (WellMixedEngine if mixed else NetworkEngine)(job, rules, tally, protected)
