"""Endemic SIS on a power law of degrees, in the degree-based mean field of Lucas."""

import math

from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError
from kermack.formulas import arguments
from kermack.formulas.sis_sums import (
    DiscreteDegrees,
    continuous_steady_state,
    hypergeometric,
)
from kermack.numerics.arrays import Floats
from kermack.populations.power_law import PowerLaw


def sis_prevalence(
    *,
    mean: ArrayLike,
    exponent: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike = 1.0,
    discrete: bool = False,
) -> Floats:
    """The infected share rho in the steady state, and 0 at or below `sis_critical_rate`.

    With gamma = exponent - 2, lam = rate / recovery_rate, the least degree alpha and
    z = -1 / (alpha lam theta), this is Theorem 3.3:

        theta = F(1, gamma; gamma + 1; z),    rho = F(1, gamma + 1; gamma + 2; z).

    The two ends have closed forms: (15) at an infinite exponent, and Theorem 3.8 at 3.

    Parameters
    ----------
    mean, exponent
        As in `PowerLaw`.
    rate, recovery_rate
        Per contact, and 1 over the mean infectious period.
    discrete
        Take the degrees alpha, alpha + 1, ... of Appendix A. Their mean is not `mean`, but
        `sis_discrete_mean`.
    """
    return _steady("rho", mean, exponent, rate, recovery_rate, discrete)


def sis_edge_prevalence(
    *,
    mean: ArrayLike,
    exponent: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike = 1.0,
    discrete: bool = False,
) -> Floats:
    """The chance theta that an edge ends on an infected node, in the steady state.

    It solves (12), which is (14) at an infinite exponent and (19) at 3, or (21) if `discrete`.
    The arguments are those of `sis_prevalence`.
    """
    return _steady("theta", mean, exponent, rate, recovery_rate, discrete)


def sis_critical_rate(
    *, mean: ArrayLike, exponent: ArrayLike, recovery_rate: ArrayLike = 1.0
) -> Floats:
    """The rate above which the disease persists: recovery_rate <k> / <k^2>, and 0 at exponent 3."""

    def critical(mean: float, exponent: float, recovery_rate: float) -> float:
        return recovery_rate / PowerLaw(mean=mean, exponent=exponent).neighbour_degree

    return arguments.each(critical, mean=mean, exponent=exponent, recovery_rate=recovery_rate)


def sis_crossing_rate(
    *,
    mean: ArrayLike,
    exponent: ArrayLike = 3.0,
    other_exponent: ArrayLike = math.inf,
    recovery_rate: ArrayLike = 1.0,
) -> Floats:
    """The rate at which two networks of one mean degree have the same prevalence.

    Below it the one with the smaller exponent has more infected, and above it fewer. For the two
    ends of the family, the default, it is Theorem 3.9: 2 recovery_rate / (mean ln 3).

    In the steady state rho = mean lam theta (1 - theta), whatever the exponent. Two exponents never
    share a theta, so they share a rho where their thetas add up to 1. That equation keeps its
    digits even where the two curves of rho are the same to rounding.
    """
    from scipy.optimize import brentq

    def crossing(
        mean: float, exponent: float, other_exponent: float, recovery_rate: float
    ) -> float:
        scale = recovery_rate / checks.positive("mean", mean)
        if {exponent, other_exponent} == {3, math.inf}:
            return scale * 2 / math.log(3)
        pair = [PowerLaw(mean=1, exponent=value) for value in (exponent, other_exponent)]

        def surplus(rate: float) -> float:
            return sum(continuous_steady_state(each, rate).theta for each in pair) - 1

        if exponent == other_exponent:
            raise InputError(
                f"exponent={exponent:g} and other_exponent={other_exponent:g} give the same curve, "
                "so there is no crossing. Give exponents that differ."
            )
        return scale * float(brentq(surplus, 1.25, 2.5, xtol=1e-15))  # all cross between 1.4 and 2

    return arguments.each(
        crossing,
        mean=mean,
        exponent=exponent,
        other_exponent=other_exponent,
        recovery_rate=recovery_rate,
    )


def sis_discrete_mean(*, mean: ArrayLike, exponent: ArrayLike) -> Floats:
    """The mean degree in Appendix A: zeta(1 + gamma, alpha) / zeta(2 + gamma, alpha)."""

    def discrete_mean(mean: float, exponent: float) -> float:
        population = PowerLaw(mean=mean, exponent=exponent)
        return mean if population.is_homogeneous else DiscreteDegrees(population).mean

    return arguments.each(discrete_mean, mean=mean, exponent=exponent)


def sis_hypergeometric(b: ArrayLike, x: ArrayLike) -> Floats:
    """Gauss's function F(1, b; b + 1; -x) of Theorem 3.3, to about 14 digits for any b and x."""

    def value(b: float, x: float) -> float:
        return hypergeometric(b, -math.log(x))[0] if b and x else 1.0

    return arguments.each(value, b=b, x=x)


def _steady(
    figure: str,
    mean: ArrayLike,
    exponent: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    discrete: bool,
) -> Floats:
    checks.flag("discrete", discrete)

    def value(mean: float, exponent: float, rate: float, recovery_rate: float) -> float:
        population = PowerLaw(mean=mean, exponent=exponent)
        ratio = rate / checks.positive("recovery_rate", recovery_rate)
        if discrete and not population.is_homogeneous:
            return float(getattr(DiscreteDegrees(population).steady_state(ratio), figure))
        return float(getattr(continuous_steady_state(population, ratio), figure))

    return arguments.each(
        value, mean=mean, exponent=exponent, rate=rate, recovery_rate=recovery_rate
    )
