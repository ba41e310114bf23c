"""What every SIR kernel is given, and how it draws the course of one case."""

import math
from typing import NamedTuple

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.compiled import inlined
from kermack.numerics.piecewise import Piecewise, evaluate
from kermack.numerics.random import Key, branch, uniform

# Each purpose has its own key within a run, so that no draw depends on what else was drawn.
CONTACTS, LATENT, INFECTIOUS, IMPORTS, FIRST_CASES, NETWORK, NAMES = range(7)

# The entries of the array through which a kernel and Python signal to each other.
STOP, RUNS_DONE, CASES_LOGGED = range(3)

NOBODY = -1  # the infector of a first or imported case


class Dose(NamedTuple):
    """The integral of a rate, and its inverse: a constant `rate`, or tables if that is NaN."""

    rate: float
    by_time: Piecewise
    time_of: Piecewise
    total: float


class Disease(NamedTuple):
    """Durations are tables from a uniform number to a length of time."""

    latent: Piecewise
    infectious: Piecewise
    has_latent: bool
    recovers: bool
    transmission: Dose
    imports: Dose


class Seeding(NamedTuple):
    case_nodes: Integers
    immune_nodes: Integers
    random_cases: int
    random_immune: int


class CaseLog(NamedTuple):
    """A row per case. The next run overwrites it, unless events or risks are wanted."""

    node: Integers
    infector: Integers
    infected: Floats
    infectious: Floats
    recovered: Floats


@inlined
def dose_by(dose: Dose, time: float) -> float:
    if math.isnan(dose.rate):
        return evaluate(dose.by_time, time)
    return dose.rate * time if dose.rate else 0.0  # the time may be inf


@inlined
def time_of(dose: Dose, amount: float) -> float:
    """When the dose reaches an amount, which must be below its total."""
    if math.isnan(dose.rate):
        return max(evaluate(dose.time_of, amount), 0.0)
    return amount / dose.rate


@inlined
def latent_period(disease: Disease, run_key: Key, case: int) -> float:
    if not disease.has_latent:
        return 0.0
    return max(evaluate(disease.latent, uniform(branch(run_key, LATENT), case)), 0.0)


@inlined
def infectious_period(disease: Disease, run_key: Key, case: int) -> float:
    if not disease.recovers:
        return math.inf
    return max(evaluate(disease.infectious, uniform(branch(run_key, INFECTIOUS), case)), 0.0)
