"""The integrals t(S) and I(S) of a `Setting`, to nearly full precision everywhere.

1 / F has a pole at each zero of F, and they close in on the range as I0 falls or the threshold
nears. In the variable y = ln((u + past) / past) - ln((end - u) / end) both are gone: the pace
d(beta t) / dy is smooth and bounded, so polynomials on cells of a fixed width follow it.
"""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from kermack.formulas.exponentials import second_difference
from kermack.formulas.sir_setting import Setting
from kermack.numerics.arrays import EPSILON, Floats
from kermack.numerics.chebyshev import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    NODES,
    TERMS,
    TO_COEFFICIENTS,
    TO_DERIVATIVE,
)
from kermack.numerics.piecewise import Piecewise

_WIDTH = 0.2
_GROWTH = 1.2  # of the first cells, which follow the quick loss of the first cases
_SETTLED = 40.0  # end - u is then below exp(-40) of end, and of 1
# _DERIVATIVE @ values at the nodes = the derivative at the nodes
_DERIVATIVE = (TO_COEFFICIENTS @ TO_DERIVATIVE @ chebyshev.chebvander(NODES, TERMS - 1).T).T


class Quadrature:
    """For a setting with first cases and with recovery. Times are in units of 1 / beta."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.end = setting.end
        self.past = 1.0 if setting.degree == 2 else setting.past  # any number serves at degree 2
        self.span = self.end + self.past
        self._odds = math.log(self.past) - math.log(self.end)

        self._stiffness = setting.mu * float(self._pace(np.zeros(1))[0])
        first = _WIDTH / max(self._stiffness, 1) / 16
        graded = first * _GROWTH ** np.arange(math.log(1 / first, _GROWTH))
        last = max(-self._odds, 0) + math.log1p(self.span) + _SETTLED
        self._edges = np.concatenate([[0.0], graded, np.arange(graded[-1] + _WIDTH, last, _WIDTH)])
        self._halves = np.diff(self._edges)[:, None] / 2
        self._nodes = self._edges[:-1, None] + self._halves * (NODES + 1)
        self._paces = self._pace(self._nodes)
        self._clock = self._table(self._paces).integral()

    def position(self, u: Floats) -> Floats:
        """y at each u."""
        with np.errstate(divide="ignore"):
            return np.log1p(u / self.past) + np.log1p(u / (self.end - u))

    def time(self, y: Floats) -> Floats:
        # In the first cell a table's rounding would be large beside the time itself.
        early = np.minimum(y, self._edges[1])
        slope = self._mean_first_pace(early)
        return np.where(y == early, early * slope, np.where(np.isinf(y), np.inf, self._clock(y)))

    def depletion_at(self, time: Floats) -> Floats:
        """u at each time."""
        return np.where(time == 0, 0.0, self._depletion(self._clock.inverse(time)))

    def prevalence(self, y: Floats) -> Floats:
        first_cases = self.setting.initial * np.exp(-self.setting.mu * self.time(y))
        return np.where(np.isinf(y), 0.0, first_cases + np.where(y == 0, 0, self._later_cases(y)))

    def peak(self) -> Floats:
        """The y at which I is highest, given that it rises at first."""
        from scipy.optimize import brentq

        rise = self._stiff_rise if self._stiffness > 4 else self._rise
        falling = max(int(np.argmax(rise(self._edges) < 0)), 1)
        low, high = self._edges[falling - 1 : falling + 1]
        if rise(np.array(low)) <= 0:
            return np.array([low])
        root = brentq(
            lambda y: rise(np.array(y)), low, high, xtol=1e-300, rtol=4 * EPSILON, disp=False
        )
        return np.array([root])

    def _rise(self, y: Floats) -> Floats:
        """dI / d(beta t)."""
        return self._infections(y) / self._pace(y) - self.setting.mu * self.prevalence(y)

    def _stiff_rise(self, y: Floats) -> Floats:
        """The same near the threshold, where gain and loss cancel: from its own equation."""
        first = self.setting.initial * self.setting.first_rise
        return first * np.exp(-self.setting.mu * self.time(y)) + self._later_rise(y)

    @cached_property
    def _later_cases(self) -> Piecewise:
        return self._decaying(self._infections(self._nodes))

    @cached_property
    def _later_rise(self) -> Piecewise:
        s, y = self.setting, self._nodes
        u, c = self._depletion(y), s.critical_mu
        slope = s.first_slope + (1 - s.initial) * c * np.expm1(-c * u) - s.mu * np.expm1(s.q * u)
        return self._decaying(self._infections(y) * (slope - self._speed(y) / self._paces))

    @cached_property
    def _mean_first_pace(self) -> Piecewise:
        """The mean pace from 0 to y, in the first cell."""
        means = self._pace(np.outer(self._nodes[0], (GAUSS_NODES + 1) / 2)) @ GAUSS_WEIGHTS / 2
        return Piecewise(self._edges[:2], means[None] @ TO_COEFFICIENTS)

    def _decaying(self, source: Floats) -> Piecewise:
        """Solve dx / dy = source - mu pace x from x = 0, by a collocation that damps stiffness."""
        decay = self.setting.mu * self._paces * self._halves
        systems = _DERIVATIVE[1:, 1:] + decay[:, 1:, None] * np.eye(TERMS - 1)
        # In each cell x is its first value, times 1 - lost, plus what is gained.
        sides = np.stack([source * self._halves, decay], axis=-1)[:, 1:]
        gained, lost = np.pad(np.linalg.solve(systems, sides), [(0, 0), (1, 0), (0, 0)]).T
        starts = [0.0]
        for gain, loss in zip(gained[-1, :-1].tolist(), lost[-1, :-1].tolist(), strict=True):
            starts.append(starts[-1] * (1 - loss) + gain)
        return self._table((np.array(starts) * (1 - lost) + gained).T)

    def _table(self, values: Floats) -> Piecewise:
        return Piecewise(self._edges, values @ TO_COEFFICIENTS)

    def _gaps(self, y: Floats) -> tuple[Floats, Floats]:
        """u + past, and end - u."""
        x = y + self._odds
        return self.span * special.expit(x), self.span * special.expit(-x)

    def _depletion(self, y: Floats) -> Floats:
        return np.asarray(-np.expm1(-y) * self.end * special.expit(y + self._odds))

    def _speed(self, y: Floats) -> Floats:
        """du / dy."""
        behind, ahead = self._gaps(y)
        return behind * (ahead / self.span)

    def _infections(self, y: Floats) -> Floats:
        """-dS / dy."""
        return (1 - self.setting.initial) * np.exp(-self._depletion(y)) * self._speed(y)

    def _pace(self, y: Floats) -> Floats:
        """F over its two linear factors is a divided difference, whose terms are all positive."""
        s, (behind, ahead) = self.setting, self._gaps(y)
        c, q = s.critical_mu, s.q
        recovery = s.mu * math.exp(q * self.end)
        if s.degree == 2:
            return np.asarray(behind / (self.span * recovery * special.exprel(-q * ahead)))
        infection = (1 - s.initial) * math.exp(c * self.past)
        bend = infection * c * c * second_difference(c * behind, c * ahead)
        bend += recovery * q * second_difference(q * ahead, q * behind)
        return 1 / (self.span * bend)
