"""From the labels of counts, which are dates or numbers, to the model's time."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kermack import checks
from kermack.errors import InputError
from kermack.numerics.arrays import Floats

_DAY = pd.Timedelta(days=1)


class Spans(NamedTuple):
    """The intervals that counts cover, in the model's time. A prevalence is taken at the end."""

    begins: Floats
    ends: Floats


@dataclass(frozen=True)
class Timeline:
    start: Any  # the label of time 0: a Timestamp or a float
    step: float  # the usual time between counts

    @staticmethod
    def of(index: pd.Index, start: Any) -> "Timeline":
        """For an increasing index of at least two labels."""
        if not isinstance(index, pd.DatetimeIndex):
            start = 0.0 if start is None else checks.finite("start", start)
            return Timeline(start, float(np.median(np.diff(index))))
        start = index[0] - (index[1] - index[0]) if start is None else as_date("start", start)
        return Timeline(start, float(np.median((index[1:] - index[:-1]) / _DAY)))

    @property
    def has_dates(self) -> bool:
        return isinstance(self.start, pd.Timestamp)

    def spans(self, name: str, index: pd.Index) -> Spans:
        """Each runs from the previous label, and the first is as long as the second."""
        if not isinstance(index, pd.DatetimeIndex):
            ends = index.to_numpy(float) - (0.0 if self.has_dates else self.start)
        elif self.has_dates:
            ends = ((index - self.start) / _DAY).to_numpy(float)
        else:
            raise InputError(f"{name} holds dates, but the cases had none. Give numbers.")
        if ends[0] < 0:
            raise InputError(
                f"{name} begins at {shown(index[0])}, before the epidemic does at "
                f"{shown(self.start)}. Give an earlier start, or leave out what lies before it."
            )
        first = ends[1] - ends[0] if ends.size > 1 else self.step
        return Spans(np.append(max(ends[0] - first, 0), ends[:-1]), ends)

    def extended(self, index: pd.Index, ahead: float) -> pd.Index:
        """The index, continued at the usual step until `ahead` more time has passed."""
        later = self.step * np.arange(1, np.ceil(ahead / self.step - 1e-9) + 1)
        offsets = pd.to_timedelta(later, unit="D") if self.has_dates else pd.Index(later)
        return index.append(index[-1] + offsets).rename(index.name) if later.size else index


def as_index(name: str, labels: Any) -> pd.Index:
    """Increasing numbers, or dates on the local clock."""
    index = pd.Index(labels if pd.api.types.is_list_like(labels) else [labels])
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end").normalize()
    elif isinstance(index, pd.TimedeltaIndex):
        index = index / _DAY
    elif index.inferred_type in ("string", "date", "datetime", "datetime64"):
        index = pd.DatetimeIndex([as_date(name, label) for label in index], name=index.name)
    elif index.inferred_type in ("integer", "floating", "mixed-integer-float"):
        index = pd.to_numeric(index)
    else:
        raise InputError(f"{name}={checks.shown(labels)} holds no times. Give numbers or dates.")
    if index.empty or index.hasnans or (index.dtype.kind == "f" and np.isinf(index).any()):
        raise InputError(f"{name} is empty or lacks a time. Give finite numbers, or dates.")
    for at in np.flatnonzero(index[1:] <= index[:-1])[:1]:
        raise InputError(
            f"{name} must increase, but {shown(index[at])} is followed by {shown(index[at + 1])}. "
            "Sort by time, and give each time once."
        )
    return index


def as_date(name: str, value: Any) -> pd.Timestamp:
    """Text must have the year first, since 03/04/2020 can be read in two ways."""
    try:
        date = pd.NaT if isinstance(value, Real) else pd.to_datetime(value, format="ISO8601")
    except (TypeError, ValueError):
        date = pd.NaT
    if not isinstance(date, pd.Timestamp):
        raise InputError(
            f"{name} has {checks.shown(value)} where a date is needed. Give one such as 2020-02-24."
        )
    return date.tz_localize(None)


def shown(label: Any) -> str:
    return (
        str(label).removesuffix(" 00:00:00") if isinstance(label, pd.Timestamp) else f"{label:.12g}"
    )
