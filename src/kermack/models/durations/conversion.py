"""Accept what users pass as a duration, SciPy's frozen distributions included."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from kermack import checks
from kermack.errors import InputError
from kermack.models.durations.base import Duration
from kermack.numerics.arrays import Floats

_MOST_BREAKS = 10_000
_LONG_TAILED = "logser", "yulesimon", "zipf"


def as_duration(name: str, value: Any) -> Duration:
    if isinstance(value, Duration):
        return value
    if isinstance(value, Real):
        number = checks.shown(value)
        raise InputError(
            f"{name}={number} is a bare number, which does not say how the duration varies. Use "
            f"Fixed({number}) if it never does, or Exponential(mean={number}) if it has no memory."
        )
    stats = sys.modules.get("scipy.stats")  # slow to import, and loaded if the value came from it
    family = getattr(value, "dist", None)
    if stats is None or not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(
            f"{name}={checks.shown(value)} is not a duration. Give one such as "
            "Gamma(mean=4, sd=2), or a frozen SciPy distribution such as scipy.stats.fisk(3)."
        )
    low, high = value.support()
    if np.ndim(low) or np.ndim(high) or math.isnan(low):
        raise InputError(
            f"{name} is scipy.stats.{family.name} with parameters that it does not accept. "
            "Give one valid number for each."
        )
    if low < 0:
        raise InputError(
            f"{name} is scipy.stats.{family.name}, which can be negative (from {low:g}). "
            "Use a distribution on the non-negative numbers, or truncate this one."
        )
    shapes = [shape.strip() for shape in (family.shapes or "").split(",") if shape]
    given = dict(zip([*shapes, "loc", "scale"], value.args, strict=False)) | value.kwds
    parameters = tuple(sorted((key, float(number)) for key, number in given.items()))
    # A family of the user's own may hold data that its name and parameters do not show.
    standard = type(family) is type(getattr(stats, family.name, None))
    fingerprint = () if standard else tuple(value.ppf(np.linspace(0.001, 0.999, 99)))
    kind = _LongTailed if standard and family.name in _LONG_TAILED else ScipyDuration
    return kind(family.name, parameters, fingerprint, value)


@dataclass(frozen=True)
class ScipyDuration(Duration):
    """A frozen `scipy.stats` distribution, compared by value."""

    family: str
    parameters: tuple[tuple[str, float], ...]
    fingerprint: tuple[float, ...]
    distribution: Any = field(compare=False)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value}" for name, value in self.parameters)
        return f"scipy.stats.{self.family}({listed})"

    @property
    def mean(self) -> float:
        return _moment(self.distribution.mean)

    @property
    def sd(self) -> float:
        return _moment(self.distribution.std)

    @property
    def _discrete(self) -> bool:
        return hasattr(self.distribution, "pmf")

    @property
    def breaks(self) -> Floats:
        low, high = self.distribution.support()
        if not self._discrete:
            return np.array([low, high] if math.isfinite(high) else [low], dtype=np.float64)
        values = low + np.arange(min(high - low + 1, _MOST_BREAKS), dtype=np.float64)
        return np.asarray(values[self.distribution.pmf(values) > 1e-17])

    @property
    def tail_rate(self) -> float:
        if math.isfinite(self.distribution.support()[1]):
            return math.inf
        log_density = self.distribution.logpmf if self._discrete else self.distribution.logpdf
        far = np.ceil(float(self.distribution.isf(0.01)) * np.array([1e6, 1e9]))
        with np.errstate(all="ignore"):
            nearer, farther = -log_density(far) / far
        if not farther >= 0.99 * nearer:
            return 0.0
        return float(farther) if farther <= 1.01 * nearer else math.inf

    def log_survival(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            logs = self._curve("logsf", t)
            lost = ~np.isfinite(logs)
            if lost.any() and not self._discrete:
                # Where SciPy underflows, the tail is the density over its own rate of decay.
                here, beyond = self.distribution.logpdf([t[lost], t[lost] * 1.001])
                logs[lost] = here - np.log((here - beyond) / (0.001 * t[lost]))
        return np.where(np.isnan(logs), -np.inf, logs)

    def _survival(self, t: Floats) -> Floats:
        return self._curve("sf", t)

    def _cdf(self, t: Floats) -> Floats:
        return self._curve("cdf", t)

    def _curve(self, name: str, t: Floats) -> Floats:
        """Between whole numbers, some of SciPy's discrete families interpolate or give NaN."""
        family = self.distribution.dist
        if not self._discrete or hasattr(family, "xk"):  # the user's own values need not be whole
            return np.asarray(getattr(self.distribution, name)(t))
        shapes = dict(self.parameters)
        # Each only once, since other families add up all the terms below it.
        steps, places = np.unique(np.floor(t - shapes.pop("loc", 0.0)), return_inverse=True)
        return np.asarray(getattr(family, name)(steps, **shapes)[places])

    def _quantile(self, shares: Floats) -> Floats:
        return np.asarray(np.maximum(self.distribution.ppf(shares), self.distribution.support()[0]))


class _LongTailed(ScipyDuration):
    """A family of whole numbers in whose tail SciPy adds up every term, or gives up its search."""

    def log_survival(self, t: Floats) -> Floats:
        return Duration.log_survival(self, t)

    def _survival(self, t: Floats) -> Floats:
        if self.family != "zipf":
            return super()._survival(t)
        given = dict(self.parameters)
        next_value = np.maximum(np.floor(t - given.get("loc", 0.0)), 0) + 1
        return np.asarray(special.zeta(given["a"], next_value) / special.zeta(given["a"], 1))

    def _cdf(self, t: Floats) -> Floats:
        return 1 - self._survival(t)

    def _quantile(self, shares: Floats) -> Floats:
        different, places = np.unique(shares, return_inverse=True)
        found = np.maximum(Duration._quantile(self, different), self.distribution.support()[0])
        return np.asarray(found[places])


def _moment(compute: Callable[[], float]) -> float:
    """SciPy reports some infinite moments as NaN, and may warn of higher ones on the way."""
    with np.errstate(all="ignore"):
        value = float(compute())
    return math.inf if math.isnan(value) else value
