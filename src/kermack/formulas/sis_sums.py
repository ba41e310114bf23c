"""The steady state of the SIS mean field on Lucas's degrees, for one setting at a time.

Time is in mean periods. The unknown is y = ln(least degree x rate x theta), which has no false
root at theta = 0 and keeps its digits when theta is 1e-200.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import special

from kermack.formulas.exponentials import second_difference
from kermack.numerics.calculus import gauss_panels, positive_root
from kermack.populations.power_law import PowerLaw

_UNDERFLOW = -700.0
_TERMS = 1000


class Steady(NamedTuple):
    theta: float  # the chance that an edge ends on an infected node
    rho: float


def hypergeometric(b: float, y: float) -> tuple[float, float]:
    """F(1, b; b + 1; -exp(-y)) and 1 less it, each to its own relative accuracy.

    F is the mean of the logistic function of s + y, where s is exponential with rate b. SciPy's
    hyp2f1 loses all digits for a large argument, a large b, or a b that is almost whole.
    """
    end = min(max(-y, 0) + 40, 40 / (b - 1) if b > 1 else math.inf)
    panels = math.ceil(end * max(1 / 2, b / 6))
    s, lengths = gauss_panels(end / panels * np.arange(panels + 1, dtype=np.float64))
    masses, beyond = b * lengths * np.exp(-b * s), math.exp(-b * end)
    infected = masses @ special.expit(s + y) + beyond * special.expit(end + y)
    # Beyond the end, the share that is spared falls as exp(-s).
    spared = masses @ special.expit(-s - y) + beyond * special.expit(-end - y) * b / (b + 1)
    return float(infected), float(spared)


def continuous_steady_state(population: PowerLaw, rate: float) -> Steady:
    gamma, gain = population.gamma, rate and rate * population.neighbour_degree
    if gain <= 1:
        return Steady(0.0, 0.0)
    if population.is_homogeneous:  # (14), (15)
        level = 1 / (1 + 1 / _excess_gain(population, rate))
        return Steady(level, level)
    if gamma == 1:  # (19) and Theorem 3.8, in which 1 - theta would cancel
        x = min(1 / population.least_degree / rate, 1e3)
        theta = math.exp(-x) / special.exprel(-x)
        return Steady(float(theta), float(2 * theta * second_difference(x, 0) / special.exprel(-x)))

    excess = _excess_gain(population, rate)

    def surplus(y: float) -> float:  # part 2 of Theorem 3.3
        infected, spared = hypergeometric(gamma - 1, y)
        return infected - spared * excess

    y = _log_root(surplus, population.least_degree * rate)
    if y is None:
        return Steady(0.0, 0.0)
    return Steady(theta=hypergeometric(gamma, y)[0], rho=hypergeometric(gamma + 1, y)[0])


def _excess_gain(population: PowerLaw, rate: float) -> float:
    """rate <k^2> / <k> - 1. Near the threshold it decides everything, so it is taken exactly."""
    if (gain := rate * population.neighbour_degree) > 2:
        return gain - 1
    spread = 0 if math.isinf(population.gamma) else 1 / Fraction(population.gamma) ** 2
    exact = Fraction(rate) * Fraction(population.mean) / (1 - spread) - Fraction(1)
    return max(float(exact), 1e-300)


class DiscreteDegrees:
    """The degrees least + j of Appendix A, each in units of the least.

    The first are summed, and the rest integrated with Euler and Maclaurin's correction.
    """

    def __init__(self, population: PowerLaw) -> None:
        self.gamma, self.least = population.gamma, population.least_degree
        steps = np.arange(_TERMS + 1) / self.least
        self.degrees, self.cut = 1 + steps, 1 + (_TERMS - 0.5) / self.least
        weights = np.exp(-(2 + self.gamma) * np.log1p(steps))
        weights[-2:] *= 23 / 24, 1 / 24
        self.masses = weights, weights * self.degrees  # by power of the degree
        self.people, self.ends = (self._infected(power, math.inf) for power in (0, 1))

    @property
    def mean(self) -> float:
        return self.least * self.ends / self.people

    def steady_state(self, rate: float) -> Steady:
        def theta(y: float) -> float:
            return self._infected(1, y) / self.ends

        most = self.least * rate
        y = _log_root(lambda y: 1 - theta(y) * math.exp(-y) * most, most) if most else None
        if y is None:
            return Steady(0.0, 0.0)
        return Steady(theta(y), self._infected(0, y) / self.people)

    def _infected(self, power: int, y: float) -> float:
        """The sum of weight x degree ** power x rho_k. At y = inf everyone is infected."""
        near = self.masses[power] @ (self.degrees / (self.degrees + math.exp(-y)))
        b = self.gamma + 1 - power
        infected = 1.0 if y == math.inf else hypergeometric(b, y + math.log(self.cut))[0]
        return float(near + self.least * self.cut**-b / b * infected)


def _log_root(rising: Callable[[float], float], most: float) -> float | None:
    """The root, which is below ln(most). None if it is too far below for theta to show."""
    if rising(_UNDERFLOW) >= 0:
        return None
    top = math.log(most) + 1
    return top - positive_root(lambda depth: -rising(top - depth), 2.0, top - _UNDERFLOW)
