"""One epidemic from its differential equations, and its counts in any intervals."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import integrate

import kermack as km

PEOPLE, FIRST_CASES = 10**7, 2000
TOWN = km.WellMixed(PEOPLE)


def disease(r0=2.0, period=5):
    return km.SIR(r0=r0, infectious=km.Exponential(mean=period))


@cache
def totals(r0=1.8, period=5, lockdown=(np.inf, 1)):
    """The infections by the end of day 0, 1, 2... without the first cases."""

    def slopes(time, y):
        rate = r0 / period * (lockdown[1] if time > lockdown[0] else 1)
        return [-rate * y[0] * y[1], rate * y[0] * y[1] - y[1] / period]

    share = FIRST_CASES / PEOPLE
    solved = integrate.odeint(
        slopes, [1 - share, share], np.arange(500), tfirst=True, rtol=1e-11, atol=1e-14, hmax=0.5
    )
    return np.round(PEOPLE * (1 - share - solved[:, 0])).astype(int)


def dates(start, days):
    return pd.Timestamp(start) + pd.to_timedelta(list(days), unit="D")


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def fitted(cases, vary=("r0",), model=None, **more):
    settings = {"observed": "incidence", "initial_count": FIRST_CASES, "noise": "poisson"} | more
    return km.fit(model or disease(), TOWN, cases, vary=vary, **settings)


def likelihood(cases, **more):
    """As a function of R0."""
    settings = {"observed": "incidence", "initial_count": FIRST_CASES, "noise": "poisson"} | more
    return km.log_likelihood(disease(), TOWN, cases, vary=["r0"], **settings)
