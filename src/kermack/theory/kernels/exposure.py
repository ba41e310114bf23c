"""How the chance y that a contact has transmitted turns into the share infected."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.compiled import helper, kernel


class Exposure(NamedTuple):
    """first + sum of susceptible x (1 - exp(-imports) escape(y) ** contacts), over classes.

    A contact is escaped with chance 1 - y, or exp(-y) where their number is Poisson. This is a
    generating function of the degrees, written so that tiny shares keep their digits.
    """

    first: float
    susceptible: Floats
    contacts: Floats
    poisson: bool

    def share(self, y: float, imports: float = 0.0) -> float:
        return float(self._table(np.array([y]), imports)[0, 0])

    def slope(self, y: Floats) -> Floats:
        return self._table(y, 0.0)[1, :]

    @property
    def gain(self) -> float:
        """The slope at 0."""
        return float(self.susceptible @ self.contacts)

    def _table(self, y: Floats, imports: float) -> Floats:
        table = np.array([y, y], dtype=np.float64)
        _expose_in_place(self, float(imports), table)
        return table


@helper
def expose(exposure: Exposure, y: float, imports: float) -> tuple[float, float]:
    """The share infected, and its derivative in y."""
    y = min(y, 1e300 if exposure.poisson else 1 - 2.0**-53)
    log_escape, steepness = (-y, 1.0) if exposure.poisson else (math.log1p(-y), 1 / (1 - y))
    share, slope = exposure.first, 0.0
    for index, contacts in enumerate(exposure.contacts):
        log_spared = contacts * log_escape - imports
        share -= exposure.susceptible[index] * math.expm1(log_spared)
        slope += exposure.susceptible[index] * contacts * math.exp(log_spared)
    return share, slope * steepness


@kernel
def _expose_in_place(exposure: Exposure, imports: float, table: Floats) -> None:
    for index in range(table.shape[1]):
        table[0, index], table[1, index] = expose(exposure, table[0, index], imports)
