"""The course of an SIR epidemic with exponential periods, after Bremaud, Giraud and Ullmo."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError
from kermack.formulas import sir_approximations
from kermack.formulas.accuracy import warn_if_off
from kermack.formulas.si import si_susceptible, time_without_recovery
from kermack.formulas.sir_quadrature import Quadrature
from kermack.formulas.sir_setting import Setting, along, settings
from kermack.formulas.sir_spectrum import Spectrum
from kermack.numerics.arrays import Floats


def sir_time(
    susceptible: ArrayLike,
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
    method: str = "exact",
) -> Floats:
    """The time t(S) at which the susceptible share has fallen to S.

    For SIR with exponential periods on a random regular network, after Bremaud, Giraud and Ullmo.
    With k = degree, S0 = 1 - initial, z = (S / S0)^(1/k), and P, z_j and A_j as in `sir_roots`,

        rate t = integral from 1 to z of dz / P(z) = sum A_j Log((z - z_j) / (1 - z_j)).    (11)

    Parameters
    ----------
    susceptible
        Shares from S0, which gives 0, down to the limit of S, which gives inf.
    degree
        Each person's number of contacts, 2 or more; `math.inf` for a well-mixed population.
    rate
        The rate of transmission per contact. If well mixed, a case's total rate.
    recovery_rate
        One over the mean infectious period; 0 for no recovery.
    initial
        The share infected at time 0.
    method
        "exact" evaluates the integral, at any degree. "roots" evaluates the sum, at a finite one.
        The others approximate the well-mixed model by its two real roots, with
        mu = recovery_rate / rate:

        - "first-order" (28) and "second-order" (A3) add the other roots' expansion in 1 - mu.
        - "near-threshold" (B1) is for mu near 1.
        - "intermediate" (B2) is for mu from about 0.2 to 0.55.

        The last two have final sizes of their own. Far from their ranges the approximations are
        poor, and may be negative.

    Returns
    -------
    numpy.ndarray
        Times in the unit of the rates, in the shape to which all numeric arguments broadcast.

    Warns
    -----
    AccuracyWarning
        If an approximation is more than 10% from the exact value.
    """
    checks.choice("method", method, ["exact", "roots", *sir_approximations.METHODS])

    def time(setting: Setting, shares: Floats) -> Floats:
        setting.require_cases()
        if method in sir_approximations.METHODS:
            return sir_approximations.time(setting, shares, method) / setting.beta
        if method == "roots" and not setting.q:
            raise InputError(
                "degree=inf has infinitely many roots. Use method='exact', or sir_lambert_time."
            )
        u = setting.depletion(shares, setting.end)
        if method == "roots" and setting.mu:
            return Spectrum.of(setting).time(u) / setting.beta
        return exact_time(setting, shares)

    among = settings(degree, rate, recovery_rate, initial)
    times = along(time, among, "susceptible", susceptible)
    if method in sir_approximations.METHODS:
        exact = along(exact_time, among, "susceptible", susceptible)
        warn_if_off(times, exact, quantity="time", source=f"method={method!r}")
    return times


def exact_time(setting: Setting, susceptible: Floats) -> Floats:
    """It is inf for a share that S never falls to."""
    last = (1 - setting.initial) * math.exp(-setting.end)
    u = setting.depletion(np.maximum(susceptible, last), setting.end)
    if setting.mu == 0:
        return time_without_recovery(setting, u) / setting.beta
    quadrature = Quadrature(setting)
    return quadrature.time(quadrature.position(u)) / setting.beta


def sir_prevalence(
    susceptible: ArrayLike,
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
) -> Floats:
    """The infectious share I(S) when the susceptible share is S: (13) of Bremaud, Giraud and Ullmo.

    With g = recovery_rate, and the arguments and t(S) of `sir_time`,

        I(S) = exp(-g t(S)) (initial + integral from S to S0 of exp(g t(s)) ds).

    In a well-mixed population this is 1 - S - (g / rate) ln(S0 / S).
    """

    def prevalence(setting: Setting, shares: Floats) -> Floats:
        setting.require_cases()
        u = setting.depletion(shares, setting.end)
        if setting.mu == 0:
            return setting.initial - (1 - setting.initial) * np.expm1(-u)
        quadrature = Quadrature(setting)
        return quadrature.prevalence(quadrature.position(u))

    among = settings(degree, rate, recovery_rate, initial)
    return along(prevalence, among, "susceptible", susceptible)


def sir_susceptible(
    times: ArrayLike,
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
) -> Floats:
    """The susceptible share S(t): the inverse of `sir_time`, whose other arguments it takes.

    Bremaud, Giraud and Ullmo give it in closed form without recovery (15), and at degrees 2 and 3.
    With the roots and weights of `sir_roots`, and e = exp(rate t / A_0),

        S = S0 (z_0 + (1 - z_0) e)^2,                                      k = 2,    (18)
        S = S0 ((z_0 - z_1 E) / (1 - E))^3,  E = e (1 - z_0) / (1 - z_1),    k = 3.    (21)

    Elsewhere (11) is inverted numerically. `times` may be in any order; inf gives the limit.
    """
    return along(_susceptible, settings(degree, rate, recovery_rate, initial), "times", times)


def _susceptible(setting: Setting, times: Floats) -> Floats:
    k, initial = setting.degree, setting.initial
    if setting.mu == 0 or initial == 0:
        return si_susceptible(times, degree=k, rate=setting.rate, initial=initial)
    with np.errstate(over="ignore"):
        if k > 3:
            u = Quadrature(setting).depletion_at(setting.beta * times)
            return (1 - initial) * np.exp(-u)
        z_0, ahead = math.exp(-setting.end / k), -math.expm1(-setting.end / k)
        if k == 2:
            left = np.exp(-(setting.rate * initial + setting.recovery_rate) * times)
        else:
            behind = math.expm1(setting.past / k)
            e = np.exp(-setting.rate * (1 - initial) * (ahead + behind) * times)
            left = e * (behind + ahead) / (behind + ahead * e)
    return (1 - initial) * np.where(left >= 1, 1, np.minimum(z_0 + ahead * left, 1)) ** k
