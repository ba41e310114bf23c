"""The course of SIS in the mean field, where everyone has the same degree."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from kermack import checks
from kermack.formulas import arguments
from kermack.numerics.arrays import Floats
from kermack.numerics.calculus import gauss_panels

_FOREVER = 1e100  # mean periods


def sis_homogeneous_prevalence(
    times: ArrayLike,
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    initial: ArrayLike,
    recovery_rate: ArrayLike = 1.0,
) -> Floats:
    """The infected share by time: Lemma 3.6 of Lucas.

    With b = degree x rate and r = b - recovery_rate,

        rho(t) = initial exp(r t) / (1 + b initial expm1(r t) / r).

    For a well-mixed population give degree=1 and the total rate.
    """

    def value(
        times: float, degree: float, rate: float, initial: float, recovery_rate: float
    ) -> float:
        t, gain = _in_periods(times, degree * rate, recovery_rate)
        return float(_prevalence(t, gain, checks.share("initial", initial)))

    return arguments.each(
        value, times=times, degree=degree, rate=rate, initial=initial, recovery_rate=recovery_rate
    )


def sis_node_prevalence(
    times: ArrayLike,
    *,
    node_degree: ArrayLike,
    degree: ArrayLike,
    rate: ArrayLike,
    initial: ArrayLike,
    node_initial: ArrayLike | None = None,
    recovery_rate: ArrayLike = 1.0,
) -> Floats:
    """The chance that one node of another degree is infected, by time: Theorem 3.7 of Lucas.

    With time in mean periods, k = node_degree, rho from `sis_homogeneous_prevalence` and A(s, t)
    the integral of 1 + k rate rho from s to t,

        rho_k(t) = node_initial exp(-A(0, t)) + integral of k rate rho(s) exp(-A(s, t)) ds.

    This is the theorem integrated by parts, so that no term is subtracted. By default
    `node_initial` is `initial`.
    """

    def value(
        times: float,
        node_degree: float,
        degree: float,
        rate: float,
        initial: float,
        node_initial: float,
        recovery_rate: float,
    ) -> float:
        t, gain = _in_periods(times, checks.positive("degree", degree) * rate, recovery_rate)
        starts = checks.share("initial", initial), checks.share("node_initial", node_initial)
        return _node_prevalence(t, gain, node_degree / degree, *starts)

    return arguments.each(
        value,
        times=times,
        node_degree=node_degree,
        degree=degree,
        rate=rate,
        initial=initial,
        node_initial=initial if node_initial is None else node_initial,
        recovery_rate=recovery_rate,
    )


def _in_periods(time: float, total_rate: float, recovery_rate: float) -> tuple[float, float]:
    checks.positive("recovery_rate", recovery_rate)
    return min(time * recovery_rate, _FOREVER), total_rate / recovery_rate


def _prevalence(t: Floats | float, gain: float, initial: float) -> Floats:
    if initial == 0:
        return np.zeros_like(t)
    growth = gain - 1
    crowding = gain * initial * t * special.exprel(-abs(growth) * t)
    return np.asarray(
        initial * np.exp(min(growth, 0) * t) / (np.exp(-max(growth, 0) * t) + crowding)
    )


def _dose(t: Floats | float, gain: float, initial: Floats | float) -> Floats:
    """The integral of gain x prevalence."""
    growth = gain - 1
    with np.errstate(divide="ignore"):
        crowding = np.log(gain * initial * t * special.exprel(-abs(growth) * t))
    return np.asarray(np.logaddexp(0, crowding + max(growth, 0) * t))


def _node_prevalence(t: float, gain: float, ratio: float, initial: float, own: float) -> float:
    """`ratio` is the node's degree over everyone else's."""
    # Panels double in width away from both ends, and from the time of the fastest rise.
    shortest = 0.25 / (1 + gain + ratio * gain)
    widths = shortest * 2.0 ** np.arange(math.log2(1 + t / shortest) + 1)
    rise = -math.log(initial) / (gain - 1) if gain > 1 and initial else 0.0
    edges = np.add.outer([0, t - rise, t], np.concatenate([-widths, [0], widths]))
    ages, lengths = gauss_panels(np.unique(edges.clip(0, t)))
    then = _prevalence(np.maximum(t - ages, 0), gain, initial)
    caught = ratio * gain * then * np.exp(-ages - ratio * _dose(ages, gain, then))
    return float(own * np.exp(-t - ratio * _dose(t, gain, initial)) + caught @ lengths)
