"""The course of an epidemic, from theory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.numerics.arrays import Floats
from kermack.results.base import Result
from kermack.results.curves import curves_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """What `solve` returns.

    Attributes
    ----------
    t, S, E, I, R
        The times, and the share of the population in each state. E is None without a latent period.
    cumulative
        The share infected so far, first cases included.
    incidence
        The rise of `cumulative` since the previous time, or since time 0 without the first cases.
    peak_time, peak_prevalence
        Of the highest I from time 0 to the last time, between the times too.
    error
        An estimate of the curves' largest error, as a share of `cumulative` at the same time.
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
    R: Floats
    cumulative: Floats
    incidence: Floats
    peak_time: float
    peak_prevalence: float
    error: float
    risk: "pd.Series | None" = None

    @property
    def attack_rate(self) -> float:
        """The share ever infected by the last time."""
        return float(self.cumulative[-1])

    def to_frame(self) -> "pd.DataFrame":
        """A row per time."""
        import pandas as pd

        return pd.DataFrame({"t": self.t} | curves_of(self))

    def __repr__(self) -> str:
        names = "attack_rate", "peak_time", "peak_prevalence", "error", "exact", "assumes"
        title = f"Solution at {self.t.size} times up to {self.t[-1]:.6g}"
        return self._describe(title, {name: getattr(self, name) for name in names})
