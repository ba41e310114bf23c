"""Epidemics without recovery."""

import numpy as np
from numpy.typing import ArrayLike

from kermack.formulas import arguments
from kermack.formulas.exponentials import second_difference
from kermack.formulas.sir_setting import Setting
from kermack.numerics.arrays import Floats


def si_susceptible(
    times: ArrayLike,
    *,
    degree: ArrayLike,
    rate: ArrayLike,
    initial: ArrayLike = 0.0,
    import_rate: ArrayLike = 0.0,
) -> Floats:
    """S(t) without recovery, which is also the chance that a given person's infection comes later.

    With k = degree, b = (k - 2) rate, lam = import_rate and p = initial,

        S = (1 - p) exp(-lam t) s^k,
        s^(2-k) = exp(-lam t) (1 + (lam + p b) / (lam + b) expm1((lam + b) t)),    k >= 3,
        ln s = -rate (t - (1 - p) (1 - exp(-lam t)) / lam),                        k = 2.

    Without first cases this is (59) to (61) of Gairat and Shcherbakov, and at an infinite degree
    their logistic curve (65). Without imports it is (15) of Bremaud, Giraud and Ullmo.

    Parameters
    ----------
    times, degree, rate, initial
        As in `sir_susceptible`, but `rate` and `initial` may be 0.
    import_rate
        The constant rate at which each susceptible person is infected from outside.
    """
    given = {
        "times": arguments.numbers("times", times, infinite=True),
        "degree": arguments.degrees(degree),
        "rate": arguments.numbers("rate", rate),
        "initial": arguments.initial_shares(initial),
        "import_rate": arguments.numbers("import_rate", import_rate),
    }
    arguments.common_shape(**given)
    t, k, eps, p, lam = np.broadcast_arrays(*given.values())
    # Each form is evaluated everywhere, and is used only where it has a value.
    with np.errstate(all="ignore"):
        b = np.where(np.isinf(k), eps, eps * (k - 2))
        seed = (lam + p * b) / (lam + b)
        # ln s^(2-k), as a sum of two exponentials
        dose = np.logaddexp(np.log1p(-seed) - lam * t, np.log(seed) + b * t)
        ring = 2 * eps * t * (p + (1 - p) * lam * t * second_difference(0.0, lam * t))
        u = lam * t + np.where(k == 2, ring, dose / (1 - 2 / k))
        still = (t == 0) | ((lam == 0) & ((p == 0) | (eps == 0)))
        u = np.where(still, 0.0, np.where(np.isinf(t) | np.isinf(lam * t), np.inf, u))
    return np.asarray((1 - p) * np.exp(-np.maximum(u, 0)))[()]


def time_without_recovery(setting: Setting, u: Floats) -> Floats:
    """beta t at each u: the inverse of (15)."""
    c = setting.critical_mu
    if c == 0:
        return u / setting.initial
    return u + np.log1p(-np.expm1(-c * u) * (1 - setting.initial) / setting.initial) / c
