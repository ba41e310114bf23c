"""The headline figures of an epidemic, from theory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from kermack.results.base import Result

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = (
    "r0",
    "r_effective",
    "growth_rate",
    "critical_rate",
    "outbreak_probability",
    "final_size",
    "peak_time",
    "peak_prevalence",
    "endemic_prevalence",
    "critical_decay",
)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """What `analyze` returns. A figure that does not apply is None.

    Attributes
    ----------
    r0
        The basic reproduction number, which ignores immunity. It may be inf.
    r_effective
        R0 given the people who start immune. The figures below allow for them too.
    growth_rate
        Early cases grow like exp(growth_rate t). None if they decline more slowly than that.
    critical_rate
        The rate above which an outbreak can take off; inf if none is enough. None if the rate
        varies with the age of infection.
    outbreak_probability
        The chance of a major outbreak from the given start; without one, from one random case.
    final_size
        The share ever infected, first cases included. Without a start, the limit for few of them.
    peak_time, peak_prevalence
        Of the infectious share. None without a start, or without recovery.
    method, exact, assumes
        Which theory was used, whether it is exact here, and what it takes for granted.
    """

    method: str
    exact: bool
    assumes: str
    r0: float
    r_effective: float
    growth_rate: float | None
    critical_rate: float | None
    outbreak_probability: float | None
    final_size: float | None
    peak_time: float | None
    peak_prevalence: float | None
    endemic_prevalence: float | None = None
    critical_decay: float | None = None

    def _figures(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in _FIGURES}

    def to_frame(self) -> "pd.DataFrame":
        """One row, with a column per figure."""
        import pandas as pd

        return pd.DataFrame([self._figures()], dtype=float).assign(exact=self.exact)

    def __repr__(self) -> str:
        caveats = {"exact": self.exact, "assumes": self.assumes}
        return self._describe("Analysis", self._figures() | caveats)
