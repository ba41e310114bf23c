"""What an engine is asked for, and what it hands back."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from kermack.inputs.problem import Problem
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.random import Key
from kermack.results.ensemble import Headcounts
from kermack.simulation.cases import CaseCollector
from kermack.simulation.kernels.arguments import Seeding
from kermack.simulation.snapshots import Album

Kind = TypeVar("Kind", bound=Problem, covariant=True)


@dataclass(frozen=True)
class Job(Generic[Kind]):
    """Run k draws from `branch(key, k)` alone, so that a sweep can start at any run."""

    problem: Kind
    size: int
    seeding: Seeding
    key: Key
    runs: int
    threads: int
    collector: CaseCollector | None
    album: Album | None = None  # in continuous time the collector fills it


class Courses(NamedTuple):
    """The times, the counts at those times, and when and how high each run peaked."""

    t: Floats
    counts: Headcounts
    peak_time: Floats
    peak_count: Integers
