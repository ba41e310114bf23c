"""The counts that a model is fitted to, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kermack import checks
from kermack.errors import InputError, InputWarning, warn
from kermack.numerics.arrays import Floats
from kermack.studies.fit.timeline import Spans, Timeline, as_index, shown

OBSERVED = ("prevalence", "incidence", "onsets", "removals")


@dataclass(frozen=True)
class Observations:
    cases: pd.Series  # as given, with the missing values
    observed: str
    timeline: Timeline
    counts: Floats  # those that can be used
    spans: Spans

    @property
    def least_people(self) -> float:
        """Roughly how many people the counts show to have been infected."""
        return float(self.counts.max() if self.observed == "prevalence" else self.counts.sum())


def check_cases(cases: Any, observed: str, start: Any, unknowns: int) -> Observations:
    checks.choice("observed", observed, OBSERVED)
    series = _as_series(cases)
    _require_enough(int(series.count()), unknowns)
    series.index = as_index("The index of cases", series.index)
    timeline = Timeline.of(series.index, start)
    begins, ends = timeline.spans("cases", series.index)
    if start is None and ends[0] > 10 * (ends[-1] - ends[0]):
        warn(
            f"The epidemic is taken to begin at time 0, long before the first count at "
            f"{shown(series.index[0])}. If these are years or the like, give start.",
            InputWarning,
        )
    if start is None and observed == "prevalence" and _has_default_index(cases):
        warn(
            "cases has pandas' default index, so its first count is taken at time 0, when the "
            "epidemic begins. For times 1, 2, 3 and so on give cases.to_numpy(). If 0 is meant, "
            "give start=0.",
            InputWarning,
        )
    counts = series.to_numpy()
    usable = ~np.isnan(counts)
    if observed != "prevalence" and ends[0] == 0:
        usable[0] = False
        if counts[0] > 0:
            warn(
                f"The first count, {counts[0]:g}, is left out: it covers the time before the "
                f"epidemic begins at {shown(timeline.start)}. To use it, give an earlier start.",
                InputWarning,
            )
    _require_enough(int(usable.sum()), unknowns)
    if not counts[usable].any():
        raise InputError(
            "The counts are all zero, so there is no outbreak to fit. "
            "Check the column and the dates that were chosen."
        )
    spans = Spans(begins[usable], ends[usable])
    return Observations(series, observed, timeline, counts[usable], spans)


def _as_series(cases: Any) -> pd.Series:
    """Counts without an index are those of times 1, 2, 3 and so on."""
    try:
        if isinstance(cases, str) or not pd.api.types.is_list_like(cases):
            raise TypeError
        given = pd.Series(cases)
        if given.dtype.kind in "bcmM" or isinstance(cases, pd.DataFrame):
            raise TypeError
        series = pd.to_numeric(given).astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"cases is a {type(cases).__name__} that is not one column of numbers. Give a Series "
            "from read_cases, or a flat array with NaN for what is missing."
        ) from None
    if np.isinf(series).any():
        raise InputError("cases holds an infinite count. Give NaN for one that is missing.")
    if not isinstance(cases, pd.Series | dict):
        series.index += 1
    return series


def _has_default_index(cases: Any) -> bool:
    index = getattr(cases, "index", None)
    if not isinstance(index, pd.RangeIndex):
        return False
    return (index.start, index.step, index.name) == (0, 1, None)


def _require_enough(points: int, unknowns: int) -> None:
    if points <= unknowns:
        raise InputError(
            f"There are too few points: {points} counts cannot determine {unknowns} parameters, "
            f"any of the noise included. Give at least {unknowns + 1} counts, or vary less."
        )


def check_values(data: Observations, *, whole: bool) -> None:
    """`whole` is for a noise that gives only whole numbers of 0 or more."""
    for label, count in data.cases[data.cases < 0].iloc[:1].items():
        message = (
            f"cases has the negative count {count:g} at {shown(label)}, as when a total is "
            "corrected. Merge it with the counts before it, or set it to NaN (--skip-negative)."
        )
        if whole or data.counts.max() <= 0:
            raise InputError(message)
        warn(message, InputWarning)
    for label, count in data.cases[data.cases % 1 > 0].iloc[: int(whole)].items():
        warn(
            f"cases has {count:g} at {shown(label)}, which is not a whole number. For averages, "
            "rates or shares this noise gives wrong intervals. Give counts, or noise='normal'.",
            InputWarning,
        )


def check_totals(data: Observations, size: float, *, single_wave: bool) -> None:
    """Catch running totals, and more cases than people. `size` is inf if it is to be fitted."""
    counts = data.counts
    falls = -np.minimum(np.diff(counts), 0).sum()
    rises = counts[-1] > 2 * counts[0] and falls <= 0.1 * counts[-1]  # totals get corrected
    if data.observed != "prevalence" and rises and counts.size >= 6:
        late = counts[-max(counts.size // 4, 3) :]
        levels_off = np.ptp(late) <= 0.01 * counts[-1] or np.all(np.diff(late) == 0)
        remedy = "If they are, give their differences: read_cases(cumulative=True) or --cumulative."
        if single_wave and (levels_off or counts.sum() > 1.2 * size):
            sign = "level off at their highest" if levels_off else "add up to more than everyone"
            raise InputError(
                f"The counts look cumulative: they keep rising and {sign}, which "
                f"{data.observed} cannot. {remedy}"
            )
        slows = counts[-1] - counts[-2] < np.diff(counts).max() / 2
        if falls == 0 and counts.size >= (8 if slows else 12):  # early growth may not fall either
            warn(f"The counts never fall, so they may be cumulative. {remedy}", InputWarning)
    # Noise can take a count above the truth, but hardly this far.
    if data.least_people > 2 * size and (single_wave or data.observed == "prevalence"):
        raise InputError(
            f"The counts show {data.least_people:,.0f} cases, but the population has only "
            f"{size:,.0f} people. Give a larger size, or vary 'population.size'."
            + " If they count the people ill at each time, give observed='prevalence'."
            * (data.observed != "prevalence")
        )
