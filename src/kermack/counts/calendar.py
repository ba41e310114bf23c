"""When counts are due: at even steps, on some days of the week, or month by month.

Times are plain numbers here. A date is its number of days since 1970.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.numerics.arrays import Floats
from kermack.tables.periods import MONTHS_IN

LONGEST = 10**6  # times that a calendar lists at once
MONDAY, SUNDAY = 4, 3  # days modulo 7, as 1970 began on a Thursday
_ROUNDING = 1e-6  # of a cycle


class Calendar(NamedTuple):
    """A count is due at each of the `phases`, and again in every `cycle`."""

    cycle: float
    phases: tuple[float, ...]
    day: int | None = None  # if those count months: the day of each, or 0 for the eve of its first

    @staticmethod
    def of(times: Floats, has_dates: bool, period: str | None = None) -> "Calendar":
        """The one that continues these increasing times: their pattern, or their median step."""
        if found := _by_period(times, has_dates, period) or _by_weekday(times):
            return found
        step = float(np.median(np.diff(times))) if times.size > 1 else 1.0
        return Calendar(round(step) if has_dates and _are_whole(times) else step, (times[-1],))

    @staticmethod
    def holding(times: Floats, has_dates: bool, period: str | None = None) -> "Calendar | None":
        """The one with the longest even step that has all these times, if there is one."""
        if found := _by_period(times, has_dates, period):
            return found
        steps = np.diff(times) if times.size > 1 else np.ones(1)
        step = float(np.gcd.reduce(steps.astype(np.int64)) if _are_whole(times) else steps.min())
        if np.ptp(times) >= LONGEST * step:
            return None
        is_even = np.allclose(steps / step, np.rint(steps / step), rtol=0, atol=_ROUNDING)
        return Calendar(step, (times[0],)) if is_even else None

    @property
    def is_even(self) -> bool:
        return self.day is None and len(self.phases) == 1

    @property
    def step(self) -> float:
        """The mean time between counts."""
        return self.cycle / len(self.phases) * (1 if self.day is None else 365.25 / 12)

    def around(self, first: float, last: float) -> Floats:
        """The times from `first` to `last`, with the one before them and the one after."""
        if last - first > LONGEST * self.step:
            raise InputError(
                f"That would be {(last - first) / self.step:.3g} counts, over the limit of "
                f"{LONGEST:,}. Give a shorter time, or one in a longer unit."
            )
        span = np.array([first, last]) if self.day is None else _months(np.array([first, last]))
        low, high = (span - self.phases[0]) // self.cycle
        cycles = self.cycle * (low + np.arange(-2, high - low + 3))
        times = np.add.outer(cycles, self.phases).ravel()
        if self.day is not None:
            times = _first_days(times) + self.day - 1
        rounding = _ROUNDING * self.step
        before, after = times.searchsorted([first - rounding, last + rounding])
        return np.asarray(times[max(before - 1, 0) : after + 1])

    def before(self, time: float) -> float:
        return float(self.around(time, time)[0])

    def after(self, time: float) -> float:
        return float(self.around(time, time)[-1])


def _by_period(times: Floats, has_dates: bool, period: str | None) -> Calendar | None:
    """Of dates that are known to be weeks, or that are the same day of different months."""
    if not has_dates or not _are_whole(times):
        return None
    if period == "week":
        return Calendar(7, (times[-1],))
    for eve in 0, 1:  # the last day of a month is the eve of the next
        months = _months(times + eve)
        days = times - _first_days(months) + 1
        if (period or times.size > 1) and np.all(days == days[0]) and days[0] <= 28:
            step = MONTHS_IN[period] if period else math.gcd(*np.diff(months).astype(int))
            return Calendar(step, (months[-1],), int(days[0]))
    return None


def _by_weekday(times: Floats) -> Calendar | None:
    """Of counts on some days of the week alone, for two weeks or more. Holidays may lack one."""
    if not _are_whole(times) or not 14 <= np.ptp(times) < 7 * times.size:
        return None
    weekdays = np.unique(times % 7)
    calendar = Calendar(7, tuple(weekdays.tolist()))
    if not 1 < weekdays.size < 7 or np.ptp(np.diff(times)) == 0:
        return None
    return calendar if times.size >= 0.9 * (calendar.around(times[0], times[-1]).size - 2) else None


def _are_whole(times: Floats) -> bool:
    return not np.any(times % 1)


def _months(days: Floats) -> Floats:
    dates = np.floor(days).astype(np.int64).astype("datetime64[D]")
    return dates.astype("datetime64[M]").astype(np.float64)


def _first_days(months: Floats) -> Floats:
    dates = months.astype(np.int64).astype("datetime64[M]")
    return dates.astype("datetime64[D]").astype(np.float64)
