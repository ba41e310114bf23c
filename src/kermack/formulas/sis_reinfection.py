"""The mean field of Crokidakis and de Menezes, in which susceptibility decays on reinfection."""

import math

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

    def value(infection: float, recovery: float, decay: float, limit: float) -> float:
        times = checks.whole("limit", limit)
        model = DiscreteSIS(
            infection=infection, recovery=recovery, decay=decay, limit=max(times, 1)
        )
        if infection and not recovery:
            return 0.0  # nobody recovers, so nothing decays
        chance = model.infection * model.decay**times
        return recovery / chance if chance > recovery else 1.0

    return arguments.each(value, infection=infection, recovery=recovery, decay=decay, limit=limit)


def sis_reinfection_prevalence(
    *, infection: ArrayLike, recovery: ArrayLike, decay: ArrayLike, limit: ArrayLike
) -> Floats:
    """I in the steady state: (5), 1 - (critical decay / decay) ** limit, or 0 if that is more.

    The arguments are those of `DiscreteSIS`.
    """
    return 1 - sis_reinfection_susceptible(
        infection=infection, recovery=recovery, decay=decay, limit=limit
    )
