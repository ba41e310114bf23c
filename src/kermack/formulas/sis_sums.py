"""The steady state of the SIS mean field on Lucas's degrees, for one setting at a time.

Time is in mean periods. The unknown is y = ln(least degree x rate x theta), which has no false
root at theta = 0 and keeps its digits when theta is 1e-200.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from kermack.formulas.exponentials import second_difference
from kermack.numerics.calculus import gauss_panels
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
    s, lengths = gauss_panels(np.linspace(0, end, math.ceil(end * max(1 / 2, b / 6)) + 1))
    s, masses = np.append(s, end), np.append(b * lengths * np.exp(-b * s), math.exp(-b * end))
    spared = special.expit(-s - y)
    spared[-1] *= b / (b + 1)  # beyond the end it falls as exp(-s)
    return float(masses @ special.expit(s + y)), float(masses @ spared)


def continuous_steady_state(population: PowerLaw, rate: float) -> Steady:
    gamma, gain = population.gamma, rate and rate * population.neighbour_degree
    if gain <= 1:
        return Steady(0.0, 0.0)
    if population.is_homogeneous:  # (14), (15)
        return Steady(1 - 1 / gain, 1 - 1 / gain)
    if gamma == 1:  # (19) and Theorem 3.8, in which 1 - theta would cancel
        x = min(1 / population.least_degree / rate, 1e3)
        theta = math.exp(-x) / special.exprel(-x)
        return Steady(float(theta), float(2 * theta * second_difference(x, 0) / special.exprel(-x)))

    def surplus(y: float) -> float:  # part 2 of Theorem 3.3
        infected, spared = hypergeometric(gamma - 1, y)
        return infected - spared * (gain - 1)

    y = _log_root(surplus, population.least_degree * rate)
    return (
        Steady(0.0, 0.0)
        if y is None
        else Steady(*(hypergeometric(gamma + n, y)[0] for n in (0, 1)))
    )


class DiscreteDegrees:
    """The degrees least + j of Appendix A, each in units of the least.

    The first are summed, and the rest integrated with Euler and Maclaurin's correction.
    """

    def __init__(self, population: PowerLaw) -> None:
        self.gamma, self.least = population.gamma, population.least_degree
        steps = np.arange(_TERMS + 1) / self.least
        self.degrees, self.cut = 1 + steps, 1 + (_TERMS - 0.5) / self.least
        self.weights = np.exp(-(2 + self.gamma) * np.log1p(steps))
        self.weights[-2:] *= 23 / 24, 1 / 24

    @property
    def mean(self) -> float:
        return self.least * self._infected(1, math.inf) / self._infected(0, math.inf)

    def steady_state(self, rate: float) -> Steady:
        def share(power: int, y: float) -> float:
            return self._infected(power, y) / self._infected(power, math.inf)

        most = self.least * rate
        y = _log_root(lambda y: 1 - share(1, y) * math.exp(-y) * most, most) if most else None
        return Steady(0.0, 0.0) if y is None else Steady(share(1, y), share(0, y))

    def _infected(self, power: int, y: float) -> float:
        """The sum of weight x degree ** power x rho_k. At y = inf everyone is infected."""
        near = self.weights * self.degrees**power @ special.expit(np.log(self.degrees) + y)
        b = self.gamma + 1 - power
        infected = 1.0 if y == math.inf else hypergeometric(b, y + math.log(self.cut))[0]
        return float(near + self.least * self.cut**-b / b * infected)


def _log_root(rising: Callable[[float], float], most: float) -> float | None:
    """The root, which is below ln(most). None if it is too far below for theta to show."""
    from scipy.optimize import brentq

    if rising(_UNDERFLOW) >= 0:
        return None
    return float(brentq(rising, _UNDERFLOW, math.log(most) + 1, xtol=1e-15, maxiter=500))
