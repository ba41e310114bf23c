"""Many simulated epidemics."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kermack.models.sir import SIR
from kermack.numerics.arrays import Flags, Floats, Integers
from kermack.results.base import Result
from kermack.results.curves import curves_of

if TYPE_CHECKING:
    import pandas as pd


class Headcounts(NamedTuple):
    """How many people have reached each stage, by run and time, and how the runs began."""

    infected: Integers
    infectious: Integers
    recovered: Integers
    first_cases: int
    immune: int
    size: int


def major_threshold(first_cases: int, immune: int, size: int) -> float:
    """The fewest cases, first ones included, that make a major outbreak.

    Outbreaks at the epidemic threshold reach about n^(2/3) of n susceptible people. Many first
    cases pass that mark without taking off, so they must also multiply tenfold or reach n / 10.
    """
    n = size - first_cases - immune
    return first_cases + max(1, float(np.cbrt(float(n) ** 2)), min(10 * first_cases, n / 10))


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """What `simulate` returns. Curves have the shape (runs, times), and other figures (runs,).

    Attributes
    ----------
    t, S, E, I, R, cumulative, incidence, attack_rate, peak_time, peak_prevalence
        As in a `Solution`.
    major
        Whether each run had taken off by the last time. With n people susceptible at the start,
        its new cases must reach n^(2/3), and also ten per first case or n / 10.
    seed
        The seed that repeats these runs.
    risk, risk_if_major
        With ``risk=True``, the share of all runs, and of the major ones, that infected each node.
    events
        With ``events=True``, a row per infection up to the last time: run, node, infector, and
        when it was infected, became infectious and recovered. The last two may lie beyond the
        last time.
    """

    model: SIR
    seed: int
    t: Floats
    peak_time: Floats
    peak_prevalence: Floats
    _counts: Headcounts
    risk: "pd.Series | None" = None
    risk_if_major: "pd.Series | None" = None
    events: "pd.DataFrame | None" = None

    @property
    def runs(self) -> int:
        return self.peak_time.size

    @cached_property
    def S(self) -> Floats:
        susceptible = float(self._counts.size - self._counts.immune)
        return (susceptible - self._counts.infected) / self._counts.size

    @cached_property
    def E(self) -> Floats | None:
        if self.model.latent is None:
            return None
        return (self._counts.infected - self._counts.infectious) / self._counts.size

    @cached_property
    def I(self) -> Floats:
        return (self._counts.infectious - self._counts.recovered) / self._counts.size

    @cached_property
    def R(self) -> Floats:
        return (self._counts.recovered + float(self._counts.immune)) / self._counts.size

    @cached_property
    def cumulative(self) -> Floats:
        return self._counts.infected / self._counts.size

    @cached_property
    def incidence(self) -> Floats:
        return np.diff(self._counts.infected, prepend=self._counts.first_cases) / self._counts.size

    @cached_property
    def attack_rate(self) -> Floats:
        return self._counts.infected[:, -1] / self._counts.size

    @cached_property
    def major(self) -> Flags:
        counts = self._counts
        threshold = major_threshold(counts.first_cases, counts.immune, counts.size)
        return counts.infected[:, -1] >= threshold

    def to_frame(self) -> "pd.DataFrame":
        """A row per run and time."""
        import pandas as pd

        index = {"run": np.arange(self.runs).repeat(self.t.size), "t": np.tile(self.t, self.runs)}
        return pd.DataFrame(index | {name: c.ravel() for name, c in curves_of(self).items()})

    def __repr__(self) -> str:
        facts: dict[str, object] = {"seed": self.seed}
        facts["major"] = f"{self.major.sum():,} of {self.runs:,} runs"
        chosen, which = (self.major, "major") if self.major.any() else (slice(None), "all")
        for name in ("attack_rate", "peak_time", "peak_prevalence"):
            facts[name] = f"{getattr(self, name)[chosen].mean():.6g} (mean of {which} runs)"
        return self._describe(f"Ensemble at {self.t.size} times up to {self.t[-1]:.6g}", facts)
