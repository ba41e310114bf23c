"""The roots from which Bremaud, Giraud and Ullmo build their solution, and the series over them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError
from kermack.formulas import sir_approximations
from kermack.formulas.accuracy import warn_if_off
from kermack.formulas.sir_curves import exact_time
from kermack.formulas.sir_setting import Setting, Settings, along, for_each, settings
from kermack.formulas.sir_spectrum import Complexes, Spectrum
from kermack.numerics.arrays import Floats

_TAIL_SHIFTS = {"shifted": 1.25, "plain": 0.0, "none": -math.inf}
_LARGE_DEGREE = 2000


def sir_roots(
    *, degree: int, rate: ArrayLike, recovery_rate: ArrayLike, initial: ArrayLike
) -> tuple[Complexes, Complexes]:
    """The roots z_j of the polynomial (8) of Bremaud, Giraud and Ullmo, and their weights (10).

    With k = degree, mu = recovery_rate / (k rate) and S0 = 1 - initial,

        P(z) = S0 z^(k-1) - (k mu + 1) z + k mu,    A_j = 1 / P'(z_j).

    Parameters
    ----------
    degree
        One whole number, 2 or more. For a well-mixed population see `sir_lambert_roots`.
    rate, recovery_rate, initial
        As in `sir_time`, but `initial` may be 0.

    Returns
    -------
    roots, weights
        Complex, with a last axis of k - 1. First come the positive roots z_0 <= 1 <= z_1, then
        the others anticlockwise. A double root has the weights -inf and inf.
    """
    if isinstance(degree, float) and degree == math.inf:
        raise InputError("degree=inf has infinitely many roots. Use sir_lambert_roots.")
    k = checks.whole("degree", degree, least=2)

    def unfolded(setting: Setting) -> tuple[Complexes, Complexes]:
        _, alphas, weights, copies = Spectrum.of(setting)
        roots = np.exp(alphas.real / k) * np.exp(1j * alphas.imag / k)
        roots.imag[copies == 1] = weights.imag[copies == 1] = 0
        weights.real, weights.imag = weights.real / k, weights.imag / k
        return (
            np.append(roots, roots[copies == 2][::-1].conj()),
            np.append(weights, weights[copies == 2][::-1].conj()),
        )

    return _stacked(unfolded, settings(k, rate, recovery_rate, initial), k - 1)


def sir_lambert_roots(
    *,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
    terms: int = 2,
    method: str = "exact",
) -> tuple[Complexes, Complexes]:
    """The roots alpha_j in (26) of Bremaud, Giraud and Ullmo, and their weights.

    With mu = recovery_rate / rate, S0 = 1 - initial and Lambert's function W,

        alpha_j = -W_(-j)(-(S0 / mu) exp(-1 / mu)) - 1 / mu,    weight = 1 / (mu alpha_j + 1 - mu).

    They are found without W, which fails near the threshold and for small mu.

    Parameters
    ----------
    rate, recovery_rate, initial
        Of a well-mixed population, as in `sir_time`, but `initial` may be 0.
    terms
        How many roots, from j = 0 on. Root 1 - j is the conjugate of root j, for j >= 2.
    method
        "exact", or an approximation of the two real roots. "near-threshold" is (A11):
        -d - p and p - d with the weights -1/p and 1/p, where d = 1 - mu and
        p = sqrt(2 initial + d^2). "intermediate" gives those of (B2).

    Returns
    -------
    roots, weights
        Complex, with a last axis of `terms`.

    Warns
    -----
    AccuracyWarning
        If an approximation is more than 10% from the exact value.
    """
    terms = checks.whole("terms", terms, least=2)
    checks.choice("method", method, ["exact", *sir_approximations.TWO_ROOTS])
    if method != "exact" and terms > 2:
        raise InputError(f"terms={terms} is too many: method={method!r} has two. Leave terms out.")

    def found(setting: Setting) -> tuple[Complexes, Complexes]:
        setting.require_classic("the Lambert series")
        if method == "exact":
            return Spectrum.of(setting, terms)[1:3]
        roots, weights = sir_approximations.real_roots(setting, method)
        return roots.astype(np.complex128), weights.astype(np.complex128)

    roots, weights = _stacked(found, settings(math.inf, rate, recovery_rate, initial), terms)
    if method != "exact":
        exact, _ = sir_lambert_roots(rate=rate, recovery_rate=recovery_rate, initial=initial)
        warn_if_off(roots.real, exact.real, quantity="root", source=f"method={method!r}")
    return roots, weights


def sir_lambert_time(
    susceptible: ArrayLike,
    *,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
    terms: int = 1000,
    tail: str = "shifted",
) -> Floats:
    """t(S) of the classic SIR model, by the series (26) of Bremaud, Giraud and Ullmo.

    With u = ln(S0 / S), m = terms and the roots and weights of `sir_lambert_roots`,

        rate t = sum over j from 2 - m to m - 1 of weight_j Log(1 + u / alpha_j) + tail.

    Parameters
    ----------
    susceptible, rate, recovery_rate, initial
        Of a well-mixed population, as in `sir_time`.
    terms
        2 keeps only the real roots. A tail needs at least rate / recovery_rate terms.
    tail
        "none" leaves an error of order 1 / m. "plain" adds (27), which is -u / (2 pi^2 mu m), and
        leaves one of order 1 / m^2. "shifted" puts m - 5/4 for m, and gains almost an order more.

    Warns
    -----
    AccuracyWarning
        If an approximation is more than 10% from the exact value.
    """
    terms = checks.whole("terms", terms, least=2)
    shift = _TAIL_SHIFTS[checks.choice("tail", tail, _TAIL_SHIFTS)]

    def series(setting: Setting, shares: Floats) -> Floats:
        setting.require_cases()
        setting.require_classic("the Lambert series")
        if tail != "none" and terms < round(1 / setting.mu):
            raise InputError(
                f"terms={terms} is too few for the tail to hold: it needs rate / recovery_rate = "
                f"{1 / setting.mu:.0f} or more. Give more terms, or use sir_time."
            )
        u = setting.depletion(shares, setting.end)
        rest = -u / (2 * math.pi**2 * setting.mu * (terms - shift))
        return (Spectrum.of(setting, terms).time(u) + rest) / setting.beta

    among = settings(math.inf, rate, recovery_rate, initial)
    times = along(series, among, "susceptible", susceptible)
    warn_if_off(
        times,
        along(exact_time, among, "susceptible", susceptible),
        quantity="time",
        source=f"The series with terms={terms}",
        remedy="Give more terms, or use sir_time.",
    )
    return times


def sir_time_offset(
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
    method: str = "exact",
) -> Floats:
    """The time t0 that a small start takes to grow: (16) of Bremaud, Giraud and Ullmo.

    It is the constant term of t(S). With the roots and weights of `sir_roots`,

        t0 = -Re sum A_j Log(1 - z_j) / rate.

    Parameters
    ----------
    degree, rate, recovery_rate, initial
        As in `sir_time`.
    method
        "exact" needs a finite degree. "asymptotic" is -ln(initial) / growth rate, which holds
        above the threshold, up to a constant, as `initial` falls to 0.

    Warns
    -----
    AccuracyWarning
        If an approximation is more than 10% from the exact value.
    """
    checks.choice("method", method, ["exact", "asymptotic"])

    def offset(setting: Setting) -> float:
        setting.require_cases()
        if method == "asymptotic":
            _require_growth(setting, "Give a higher rate, or method='exact'.")
            return -math.log(setting.initial) / (setting.beta * setting.margin)
        return _offset(setting)

    among = settings(degree, rate, recovery_rate, initial)
    offsets = for_each(offset, among)
    if method == "asymptotic":
        warn_if_off(
            offsets,
            for_each(lambda setting: _offset(_at_finite_degree(setting)), among),
            quantity="offset",
            source="method='asymptotic'",
            remedy="Use method='exact', at a finite degree.",
        )
    return offsets


def sir_shifted_time(
    susceptible: ArrayLike, *, degree: ArrayLike, rate: ArrayLike, recovery_rate: ArrayLike
) -> Floats:
    """t(S) - t0 for a vanishing start: (22) of Bremaud, Giraud and Ullmo, at any finite degree.

    This is the shape that every epidemic with few first cases has, once `sir_time_offset` is
    taken off its times. With the roots and weights of `sir_roots` at initial = 0,

        t - t0 = Re sum A_j Log(S^(1/k) - z_j) / rate.

    The arguments are as in `sir_time`, and must be above the threshold. S = 1 gives -inf.
    """

    def shifted(setting: Setting, shares: Floats) -> Floats:
        _require_growth(setting, "Give a higher rate, or use sir_time with first cases.")
        u = setting.depletion(shares, setting.end)
        return _finite_spectrum(setting).shifted_time(u) / setting.beta

    return along(shifted, settings(degree, rate, recovery_rate, 0), "susceptible", susceptible)


def _offset(setting: Setting) -> float:
    return _finite_spectrum(setting).offset() / setting.beta


def _at_finite_degree(setting: Setting) -> Setting:
    """One with few enough roots to sum, and with the same growth rate of a small start."""
    if setting.degree <= _LARGE_DEGREE:
        return setting
    rate = setting.beta * setting.critical_mu / (_LARGE_DEGREE - 2)
    return replace(setting, degree=_LARGE_DEGREE, rate=rate)


def _finite_spectrum(setting: Setting) -> Spectrum:
    if not setting.q:
        raise InputError(
            "degree=inf cannot be used: t0 is a sum over the roots at a finite degree. "
            "Give a large one, such as 100000, and divide the rate by it."
        )
    return Spectrum.of(setting)


def _require_growth(setting: Setting, remedy: str) -> None:
    if setting.margin <= 0:
        raise InputError(
            f"rate={setting.rate:g} is not above the threshold at degree={setting.degree:g} and "
            f"recovery_rate={setting.recovery_rate:g}, so a small start never grows. {remedy}"
        )


def _stacked(
    find: Callable[[Setting], tuple[Complexes, Complexes]], among: Settings, size: int
) -> tuple[Complexes, Complexes]:
    pairs = np.array([find(setting) for setting in among.flat], dtype=np.complex128)
    pairs = pairs.reshape(*among.shape, 2, size)
    return pairs[..., 0, :], pairs[..., 1, :]
