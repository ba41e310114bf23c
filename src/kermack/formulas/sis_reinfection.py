"""The mean field of Crokidakis and de Menezes, in which susceptibility decays on reinfection."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kermack import checks
from kermack.formulas import arguments
from kermack.models.sis import DiscreteSIS
from kermack.numerics.arrays import Floats


def sis_critical_decay(*, infection: ArrayLike, recovery: ArrayLike, limit: ArrayLike) -> Floats:
    """The decay above which the disease persists: (4), (recovery / infection) ** (1 / limit).

    The arguments are those of `DiscreteSIS`. At 1 or more the disease dies out at any decay.
    """

    def value(infection: float, recovery: float, limit: float) -> float:
        model = DiscreteSIS(infection=infection, recovery=recovery)
        root = 1 / checks.whole("limit", limit, least=1)
        return (model.recovery / model.infection) ** root if infection else math.inf

    return arguments.each(value, infection=infection, recovery=recovery, limit=limit)


def sis_reinfection_susceptible(
    *, infection: ArrayLike, recovery: ArrayLike, decay: ArrayLike, limit: ArrayLike
) -> Floats:
    """S in the steady state: (6), recovery / (infection decay ** limit), or 1 if that is less.

    The arguments are those of `DiscreteSIS`.
    """

    given = {"infection": infection, "recovery": recovery, "decay": decay, "limit": limit}
    return np.exp(-arguments.each(_log_reproduction_number, **given))


def sis_reinfection_prevalence(
    *, infection: ArrayLike, recovery: ArrayLike, decay: ArrayLike, limit: ArrayLike
) -> Floats:
    """I in the steady state: (5), 1 - (critical decay / decay) ** limit, or 0 if that is more.

    The arguments are those of `DiscreteSIS`.
    """
    given = {"infection": infection, "recovery": recovery, "decay": decay, "limit": limit}
    return -np.expm1(-arguments.each(_log_reproduction_number, **given))


def _log_reproduction_number(
    infection: float, recovery: float, decay: float, limit: float
) -> float:
    """At the lowest susceptibility, or 0 below the threshold. It keeps its digits near that."""
    times = checks.whole("limit", limit)
    DiscreteSIS(infection=infection, recovery=recovery, decay=decay, limit=max(times, 1))
    if infection and not recovery:
        return math.inf  # nobody recovers, so nothing decays
    if infection * decay**times <= recovery:
        return 0.0
    log_decay = times * math.log(decay) if times else 0.0
    return max(math.log1p((infection - recovery) / recovery) + log_decay, 0.0)
