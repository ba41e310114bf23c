"""The course of an epidemic, from theory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.numerics.arrays import Floats
from kermack.results.base import Description, Result
from kermack.results.by_degree import ByDegree
from kermack.results.curves import curves_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """What `solve` returns.

    Attributes
    ----------
    t, S, E, I, R
        The times, and the share of the population in each state. E is None without a latent period,
        and R where nobody can be immune.
    cumulative
        Infections per head so far, first cases included. With reinfection it can pass 1.
    incidence
        The rise of `cumulative` since the previous time, or since time 0 without the first cases.
    peak_time, peak_prevalence
        Of the highest I from time 0 to the last time, between the times too.
    error
        An estimate of the curves' largest error, as a share of the people infected by that time.
    risk
        From message passing, each node's chance of infection by the last time. Otherwise None.
    method, exact, assumes
        Which theory was used, whether it is exact here, and what it takes for granted.
    """

    method: str
    exact: bool
    assumes: str
    t: Floats
    S: Floats
    E: Floats | None
    I: Floats
    R: Floats | None
    cumulative: Floats
    incidence: Floats
    peak_time: float
    peak_prevalence: float
    error: float
    risk: "pd.Series | None" = None
    _ever_infected: float | None = None  # where people can be infected again
    _by_degree: ByDegree | None = None

    @property
    def attack_rate(self) -> float:
        """The share ever infected by the last time."""
        return float(self.cumulative[-1]) if self._ever_infected is None else self._ever_infected

    @property
    def prevalence_by_degree(self) -> "pd.DataFrame | None":
        """For SIS on a network, the infected share of each degree (columns) by time (rows)."""
        return None if self._by_degree is None else self._by_degree.frame(self.t)

    def to_frame(self) -> "pd.DataFrame":
        """A row per time."""
        import pandas as pd

        return pd.DataFrame({"t": self.t} | curves_of(self))

    def _describe(self) -> Description:
        names = "attack_rate", "peak_time", "peak_prevalence", "error", "exact", "assumes"
        title = f"Solution at {self.t.size} times up to {self.t[-1]:.6g}"
        return Description(title, {name: getattr(self, name) for name in names})
