"""The headline figures of an SIR epidemic: its threshold, final size and peak time."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kermack import checks
from kermack.errors import InputError
from kermack.formulas import arguments, sir_approximations
from kermack.formulas.accuracy import warn_if_off
from kermack.formulas.sir_quadrature import Quadrature
from kermack.formulas.sir_setting import LARGEST, SMALLEST, Setting, for_each, settings
from kermack.numerics.arrays import Floats


def sir_critical_rate(*, degree: ArrayLike, recovery_rate: ArrayLike) -> Floats:
    """The rate above which a small start grows into an outbreak, with exponential periods.

    This is the threshold mu = (k - 2) / k of Bremaud, Giraud and Ullmo, as a rate per contact:
    recovery_rate / (degree - 2), and inf at degree 2. In a well-mixed population
    (degree = `math.inf`) it is the total rate `recovery_rate`.
    """
    k, recovery = arguments.degrees(degree), arguments.numbers("recovery_rate", recovery_rate)
    arguments.common_shape(degree=k, recovery_rate=recovery)
    return np.where(k == 2, np.inf, recovery / np.where(np.isinf(k), 1, np.maximum(k - 2, 1)))[()]


def sir_final_size(
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike | None = None,
    method: str = "exact",
) -> Floats:
    """The share ever infected, first cases included, with exponential periods.

    It is 1 - S0 z_0^k with the root z_0 of `sir_roots`, or 1 - S0 exp(alpha_0) if well mixed. The
    total of Bremaud, Giraud and Ullmo leaves out the first cases, so it is less by `initial`.

    Parameters
    ----------
    degree, rate, recovery_rate
        As in `sir_time`.
    initial
        The share infected at time 0. Left out, it is vanishingly small. With 0 nobody is infected.
    method
        "exact", or for a well-mixed population "near-threshold", which is (A12):
        d + sqrt(2 initial + d^2), where d = 1 - recovery_rate / rate.

    Warns
    -----
    AccuracyWarning
        If an approximation is more than 10% from the exact value.
    """
    checks.choice("method", method, ["exact", "near-threshold"])

    def size(setting: Setting) -> float:
        if method == "exact":
            share = setting.final_size
        else:
            share = 0.0 - float(sir_approximations.real_roots(setting, method)[0][0])
        if share > 1:
            raise InputError(
                f"method={method!r} gives the share {share:.3g} at recovery_rate / rate = "
                f"{setting.mu:g} and initial={setting.initial:g}. Use method='exact' here."
            )
        return share if initial is None or setting.initial else 0.0

    sizes = for_each(size, settings(degree, rate, recovery_rate, 0 if initial is None else initial))
    if method != "exact":
        exact = sir_final_size(
            degree=degree, rate=rate, recovery_rate=recovery_rate, initial=initial
        )
        warn_if_off(sizes, exact, quantity="size", source=f"method={method!r}")
    return sizes


def sir_final_size_from_r0(
    r0: ArrayLike, *, initial: ArrayLike | None = None, total_import: ArrayLike = 0.0
) -> Floats:
    """The share z ever infected in a well-mixed population, for any period and any rate.

    It solves (24) of Gairat and Shcherbakov:

        ln((1 - z) / (1 - initial)) = -total_import - r0 z.

    Parameters
    ----------
    r0
        The integral over all ages of the rate times the chance of being infectious. May be inf.
    initial
        The share infected at time 0. Left out, it is vanishingly small, which selects the positive
        root when r0 > 1. With 0 and no imports nobody is ever infected, whatever `r0`.
    total_import
        The integral of the import rate over all time. Any constant import rate makes it inf, and
        the final size 1.
    """
    given = {
        "r0": arguments.numbers("r0", r0, infinite=True),
        "initial": arguments.initial_shares(0 if initial is None else initial),
        "total_import": arguments.numbers("total_import", total_import, infinite=True),
    }
    shape = arguments.common_shape(**given)

    def size(r0: float, share: float, imported: float) -> float:
        seeded = share - (1 - share) * math.expm1(-imported)  # imports count as first cases
        if seeded == 0 and initial is not None:
            return 0.0
        return Setting(math.inf, min(max(r0, SMALLEST), LARGEST), 1.0, seeded).final_size

    return np.reshape([size(*map(float, row)) for row in np.broadcast(*given.values())], shape)[()]


def sir_peak_time(
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    recovery_rate: ArrayLike,
    initial: ArrayLike,
    method: str = "exact",
) -> Floats:
    """The time at which I is highest, with exponential periods, after Bremaud, Giraud and Ullmo.

    There infections and recoveries balance (14). If well mixed that is at S = mu, where
    mu = recovery_rate / rate, so that with S0 = 1 - initial and L = ln(S0 / mu),

        rate t = integral from 0 to L of du / (1 - S0 exp(-u) - mu u).    (B3)

    It is 0 if I falls from the start, and inf without recovery. I may rise at first even below the
    threshold.

    Parameters
    ----------
    degree, rate, recovery_rate, initial
        As in `sir_time`.
    method
        "exact", or an approximation for a well-mixed population. "first-order" (28),
        "second-order" (A3), "near-threshold" (29) and "intermediate" (30) are those of `sir_time`
        at S = mu. "slow-recovery" (31) is for small mu:

            rate t = L - ln(initial) - mu (1 + ln(initial) - L^2 / 2 - Li2(S0)).

    Warns
    -----
    AccuracyWarning
        If an approximation is more than 10% from the exact value.
    """
    checks.choice("method", method, ["exact", *sir_approximations.METHODS, "slow-recovery"])

    def peak_time(setting: Setting) -> float:
        setting.require_cases()
        if method != "exact":
            setting.require_classic(f"method={method!r}")
        if setting.mu == 0:
            return math.inf
        if setting.first_rise <= 0:
            return 0.0
        if method != "exact":
            return sir_approximations.peak_time(setting, method) / setting.beta
        quadrature = Quadrature(setting)
        if setting.q:
            peak = quadrature.peak()
        else:
            peak = quadrature.position(np.array([sir_approximations.peak_depletion(setting)]))
        return float(quadrature.time(peak)[0]) / setting.beta

    times = for_each(peak_time, settings(degree, rate, recovery_rate, initial))
    if method != "exact":
        exact = sir_peak_time(
            degree=degree, rate=rate, recovery_rate=recovery_rate, initial=initial
        )
        warn_if_off(times, exact, quantity="time", source=f"method={method!r}")
    return times
