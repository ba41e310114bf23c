"""What every kernel is given."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Integers
from kermack.numerics.compiled import ZERO, inlined
from kermack.numerics.piecewise import Piecewise, evaluate

# Each purpose has its own key within a run, so that no draw depends on what else was drawn.
CONTACTS, LATENT, INFECTIOUS, IMPORTS, FIRST_CASES, NETWORK, NAMES = (ZERO + n for n in range(7))
ISOLATION, VACCINES = ZERO + 100, ZERO + 101

# The entries of the array through which a kernel and Python signal to each other.
STOP, RUNS_DONE = range(2)

NOBODY = ZERO - 1  # the infector of a first or imported case

SPARE_ROWS = 65_536  # in the log, so that many small runs share one call of a kernel

# A row of the log of cases.
CASE = np.dtype(
    [
        ("node", "i4"),
        ("infector", "i4"),
        ("infected", "f8"),
        ("infectious", "f8"),
        ("recovered", "f8"),
    ]
)


class Dose(NamedTuple):
    """The integral of a rate, and its inverse: a constant `rate`, or tables if that is NaN."""

    rate: float
    by_time: Piecewise
    time_of: Piecewise
    total: float


class Seeding(NamedTuple):
    case_nodes: Integers
    immune_nodes: Integers
    random_cases: int
    random_immune: int

    @property
    def cases(self) -> int:
        return self.case_nodes.size + self.random_cases

    @property
    def immune(self) -> int:
        return self.immune_nodes.size + self.random_immune


@inlined
def dose_by(dose: Dose, time: float) -> float:
    if math.isnan(dose.rate):
        return evaluate(dose.by_time, time)
    return dose.rate * time if dose.rate else 0.0  # the time may be inf


@inlined
def dose_at(rate: Dose, age: float) -> float:
    return dose_by(rate, age) if age > 0 else 0.0  # a table gives 0 only to rounding


@inlined
def time_of(dose: Dose, amount: float) -> float:
    """When the dose reaches an amount, which must be below its total."""
    if math.isnan(dose.rate):
        return max(evaluate(dose.time_of, amount), 0.0)
    return amount / dose.rate
