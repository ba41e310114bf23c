"""Counts to fit, and a likelihood that shares no code with Kermack's."""

import numpy as np
import pandas as pd
from scipy import integrate, stats

import kermack as km

IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]  # BMJ 1978;1:587
BOYS = km.WellMixed(763)
SCHOOL = {"observed": "prevalence", "vary": ["rate", "infectious.mean"], "initial_count": 1}


def flu(rate=1.0, mean=2.0):
    return km.SIR(rate=rate, infectious=km.Exponential(mean=mean))


def school_log_likelihood(rate, mean, dispersion=None):
    def slopes(_, y):
        return [-rate * y[0] * y[1] / 763, rate * y[0] * y[1] / 763 - y[1] / mean]

    means = integrate.odeint(slopes, [762, 1], range(15), tfirst=True, rtol=1e-11)[1:, 1]
    if dispersion is None:
        return stats.poisson.logpmf(IN_BED, means).sum()
    return stats.nbinom.logpmf(IN_BED, dispersion, dispersion / (dispersion + means)).sum()


def new_cases(model, population, last, **arguments):
    """The expected incidence at times 1 to `last`."""
    times = np.arange(1, last + 1)
    solution = km.solve(model, population, times=times, tol=1e-6, **arguments)
    return pd.Series(solution.incidence * population.size, times)


def noisy(means, seed, dispersion=20):
    counts = np.random.default_rng(seed).negative_binomial(
        dispersion, dispersion / (dispersion + np.asarray(means))
    )
    return pd.Series(counts, means.index)
