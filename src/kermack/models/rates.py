"""Rates that vary with the age of an infection, or with time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError
from kermack.numerics.arrays import Floats

Rate = float | Callable[[Any], Any]


@dataclass(frozen=True, init=False)
class Profile:
    """A rate that is linear between the given points and zero outside them.

    As `rate`, its ages count from becoming infectious. As `import_rate`, they are times.
    """

    ages: tuple[float, ...]
    rates: tuple[float, ...]

    def __init__(self, ages: Iterable[float], rates: Iterable[float]) -> None:
        checked_ages = checks.increasing_array("ages", ages)
        checked_rates = checks.non_negative_array("rates", rates)
        if checked_ages.size < 2 or checked_ages.size != checked_rates.size:
            raise InputError(
                f"A Profile has {checked_ages.size} ages and {checked_rates.size} rates. "
                "Give at least two ages, and a rate for each."
            )
        checks.store(self, ages=tuple(checked_ages.tolist()), rates=tuple(checked_rates.tolist()))

    def __call__(self, age: ArrayLike) -> Floats:
        ages = checks.array("age", age)
        return np.interp(ages, self.ages, self.rates, left=0, right=0)


@dataclass(frozen=True)
class ScaledFunction:
    """A user's function times a number, as `r0=` leaves it."""

    function: Callable[[Any], Any]
    factor: float

    def __call__(self, age: Any) -> Any:
        return self.factor * self.function(age)


def as_rate(name: str, value: Any) -> Rate:
    checks.no_clock_time(name, value)
    if isinstance(value, Real) or getattr(value, "shape", None) == ():
        return checks.non_negative(name, value)
    if not callable(value) or isinstance(value, type):
        raise InputError(
            f"{name}={checks.shown(value)} is not a rate. Give a number, a Profile or a function."
        )
    function: Callable[[Any], Any] = value
    return function


def scaled(rate: Rate, factor: float) -> Rate:
    if isinstance(rate, Profile):
        return Profile(rate.ages, [factor * value for value in rate.rates])
    return ScaledFunction(rate, factor) if callable(rate) else factor * rate
