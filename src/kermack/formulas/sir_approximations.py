"""How Bremaud, Giraud and Ullmo approximate the classic SIR model. Times are in 1 / beta."""

import math

import numpy as np
from scipy import special

from kermack.errors import InputError
from kermack.formulas.sir_setting import Setting
from kermack.formulas.sir_spectrum import Spectrum
from kermack.numerics.arrays import Floats

EXPANSIONS = ("first-order", "second-order")  # keep the exact real roots
TWO_ROOTS = ("near-threshold", "intermediate")  # approximate those too
METHODS = (*EXPANSIONS, *TWO_ROOTS)

# The sums (A4) to (A7) over the complex roots at mu = S0 = 1, which are rational.
K_0, K_MU, K_S0, K_LN = -1 / 36, -1 / 540, -11 / 3240, -1 / 1080


def real_roots(setting: Setting, method: str) -> tuple[Floats, Floats]:
    """alpha_0 and alpha_1 as a method takes them, and their weights."""
    setting.require_classic(f"method={method!r}")
    mu, d, initial = setting.mu, setting.margin, setting.initial
    if method in EXPANSIONS:
        spectrum = Spectrum.of(setting)
        return spectrum.roots.real, spectrum.weights.real
    if method == "near-threshold":  # (A11)
        p = math.hypot(math.sqrt(2 * initial), d)
        if p == 0:
            return np.zeros(2), np.array([-np.inf, np.inf])
        large, small = p + abs(d), 2 * initial / (p + abs(d))
        return np.array([-large, small] if d > 0 else [-small, large]), np.array([-1, 1]) / p
    if setting.first_slope <= 0:
        raise InputError(
            f"method='intermediate' needs an epidemic that grows, but recovery_rate / rate = "
            f"{mu:g} is not below 1 - initial = {1 - initial:g}. Use method='exact'."
        )
    chi = (1 - initial) / mu * math.exp(-1 / mu)
    roots = np.array([chi + chi**2 - 1 / mu, initial / setting.first_slope])
    return roots, 1 / np.array([mu * (chi + chi**2 - 1), mu * roots[1] + d])


def time(setting: Setting, susceptible: Floats, method: str) -> Floats:
    """(28), (A3), (B1) or (B2)."""
    roots, weights = real_roots(setting, method)
    u = setting.depletion(susceptible, -roots[0], f"the approximation {method!r}")
    return _sum(setting, u, method, roots, weights)


def peak_time(setting: Setting, method: str) -> float:
    """(28), (A3), (29), (30) or (31), for an epidemic that grows at first."""
    mu, initial, u = setting.mu, setting.initial, peak_depletion(setting)
    if method == "slow-recovery":
        dilogarithm = float(special.spence(initial))  # Li2(S0)
        return u - math.log(initial) - mu * (1 + math.log(initial) - u**2 / 2 - dilogarithm)
    roots, weights = real_roots(setting, method)
    if u >= -roots[0]:
        raise InputError(
            f"method={method!r} has no value at recovery_rate / rate = {mu:g}: its epidemic ends "
            "before the peak. Use method='exact', 'intermediate' or 'slow-recovery'."
        )
    return float(_sum(setting, np.array([u]), method, roots, weights)[0])


def peak_depletion(setting: Setting) -> float:
    """u at S = mu, where the classic epidemic peaks."""
    return math.log1p(setting.first_slope / setting.mu)


def _sum(setting: Setting, u: Floats, method: str, roots: Floats, weights: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        total = np.log1p(u[:, None] / roots) @ weights
    if method in TWO_ROOTS:
        return total
    second = setting.margin * K_MU - setting.initial * K_S0 - u * K_LN
    return total + 2 * u * (K_0 + (second if method == "second-order" else 0)) / setting.mu
