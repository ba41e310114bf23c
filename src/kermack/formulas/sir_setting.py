"""SIR with exponential periods on a regular network, reduced to its dimensionless numbers.

The symbols are those of Bremaud, Giraud and Ullmo, Phys. Rev. E 110, 044307 (2024): k is the
degree, beta the total rate, mu = recovery_rate / beta, and S0 = 1 - I0 the susceptible share at
time 0. Everything is written in u = ln(S0 / S) and q = 1 / k, which stay finite as k grows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from kermack.errors import InputError
from kermack.formulas import arguments
from kermack.formulas.exponentials import second_difference
from kermack.numerics.arrays import EPSILON, Floats
from kermack.numerics.calculus import positive_root

# Products of up to three numbers in this range neither overflow nor underflow.
SMALLEST, LARGEST = 1e-100, 1e100

Settings = NDArray[Any]  # of Setting objects


@dataclass(frozen=True)
class Setting:
    """The epidemic obeys du / d(beta t) = F(u), where F is the chance that a contact is infectious:

    F(u) = I0 - S0 expm1(-(1 - 2 q) u) - mu expm1(q u) / q.
    """

    degree: float
    rate: float
    recovery_rate: float
    initial: float

    @property
    def q(self) -> float:
        return 1 / self.degree

    @property
    def beta(self) -> float:
        return self.rate * self.degree if self.q else self.rate

    @property
    def mu(self) -> float:
        return self.recovery_rate / self.beta

    @property
    def critical_mu(self) -> float:
        return (self.degree - 2) / self.degree if self.q else 1.0

    # Near the threshold the next three differences decide everything, so they are taken exactly.

    @cached_property
    def margin(self) -> float:
        """`critical_mu` - `mu`: the growth rate of a small start, over beta."""
        return self._above_mu(0.0, lost=2)

    @cached_property
    def first_slope(self) -> float:
        """F'(0), which is S0 `critical_mu` - `mu`."""
        return self._above_mu(self.initial, lost=2)

    @cached_property
    def first_rise(self) -> float:
        """The growth rate of I at time 0 over beta, which is S0 - `mu`."""
        return self._above_mu(self.initial, lost=0)

    @cached_property
    def end(self) -> float:
        """The positive zero of F, which u tends to. With I0 = 0, its limit."""
        if self.mu == 0:
            return math.inf
        if self.initial == 0 and self.margin <= 0:
            return 0.0
        return positive_root(lambda u: -self._chord(u), 1.0)

    @cached_property
    def past(self) -> float:
        """Minus the negative zero of F, from which u would have come. There is none at degree 2."""
        if self.initial == 0 and self.margin >= 0:
            return 0.0
        return positive_root(lambda u: self._chord(-u), 1.0)

    @property
    def final_size(self) -> float:
        return self.initial - (1 - self.initial) * math.expm1(-self.end)

    def depletion(self, susceptible: Floats, end: float, whose: str = "the epidemic") -> Floats:
        """u at each S. A share that is an end of the range but for rounding counts as that end."""
        first = 1 - self.initial
        last = first * math.exp(-end)
        outside = (susceptible > first + EPSILON) | (susceptible < last - 4 * EPSILON)
        for bad in susceptible[outside][:1]:
            raise InputError(
                f"susceptible={bad:.16g} is never reached: in {whose}, S falls from {first:.16g} "
                f"towards {last:.16g}. Give shares in that range."
            )
        with np.errstate(divide="ignore"):
            u = np.clip(math.log1p(-self.initial) - np.log(susceptible), 0, end)
        return np.where(susceptible >= first, 0.0, np.where(susceptible <= last, end, u))

    def require_cases(self) -> None:
        if self.initial == 0:
            raise InputError("initial=0 starts no epidemic. Give a share above 0, such as 1e-6.")

    def require_classic(self, purpose: str) -> None:
        if self.q:
            raise InputError(
                f"degree={self.degree:g} cannot be used: {purpose} is for a well-mixed "
                "population. Give method='exact', or degree=math.inf with the total "
                f"rate={self.beta:g}."
            )
        if self.mu == 0:
            raise InputError(
                f"recovery_rate=0 cannot be used: {purpose} divides by it. Give a positive one, "
                "or use the exact formulas, which allow 0."
            )

    def _above_mu(self, infected: float, lost: int) -> float:
        """(1 - infected) (k - lost) / k - mu."""
        k, kept = (int(self.degree), int(self.degree) - lost) if self.q else (1, 1)
        ratio = Fraction(self.recovery_rate) / Fraction(self.rate)
        return float(((1 - Fraction(infected)) * kept - ratio) / k)

    def _chord(self, u: float) -> float:
        """F(u) / u, which falls on each side of 0."""
        c, q, mu, S0 = self.critical_mu, self.q, self.mu, 1 - self.initial
        if abs(u) <= 1:
            bends = second_difference(0.0, [c * u, -q * u]) @ [S0 * c * c, mu * q]
            return float(self.initial / u + self.first_slope - u * bends)
        gain, loss = special.exprel(np.minimum([-c * u, q * u], 400))
        return float(self.initial / u + S0 * c * gain - mu * loss)


def settings(
    degree: ArrayLike, rate: ArrayLike, recovery_rate: ArrayLike, initial: ArrayLike
) -> Settings:
    """An array of checked settings, in the shape to which the arguments broadcast."""
    given = {
        "degree": arguments.degrees(degree),
        "rate": arguments.numbers("rate", rate),
        "recovery_rate": arguments.numbers("recovery_rate", recovery_rate),
        "initial": arguments.initial_shares(initial),
    }
    shape = arguments.common_shape(**given)
    found = [_checked(Setting(*map(float, row))) for row in np.broadcast(*given.values())]
    return np.array(found, dtype=object).reshape(shape)


def for_each(figure: Callable[[Setting], float], among: Settings) -> Floats:
    return np.array([figure(setting) for setting in among.flat]).reshape(among.shape)[()]


def along(
    curve: Callable[[Setting, Floats], Floats],
    among: Settings,
    name: str,
    values: ArrayLike,
) -> Floats:
    """Broadcast the values against the settings, and call `curve` once for each setting."""
    points = arguments.numbers(name, values, infinite=name == "times")
    shape = arguments.common_shape(**{name: points, "the parameters": among})
    owners = np.broadcast_to(np.arange(among.size).reshape(among.shape), shape).ravel()
    flat = np.broadcast_to(points, shape).flatten()
    if flat.size:
        groups = owners.argsort(kind="stable").reshape(among.size, -1)
        for setting, group in zip(among.flat, groups, strict=True):
            flat[group] = curve(setting, flat[group])
    return flat.reshape(shape)[()]


def _checked(setting: Setting) -> Setting:
    if setting.rate == 0:
        raise InputError("rate=0 spreads nothing. Give a number above 0.")
    if setting.recovery_rate and not SMALLEST <= setting.mu <= LARGEST:
        raise InputError(
            f"recovery_rate={setting.recovery_rate:g} and rate={setting.rate:g} are too far apart "
            "for floating point. Give nearer ones, or recovery_rate=0 for no recovery."
        )
    if 0 < setting.initial < SMALLEST:
        raise InputError(f"initial={setting.initial:g} is too small. Give {SMALLEST:g} or more.")
    return setting
