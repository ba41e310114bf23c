"""From the cases of one run to its curves and its peak, in time proportional to the cases."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import JUST_AFTER, Floats, Integers
from kermack.numerics.compiled import helper, inlined
from kermack.numerics.piecewise import locate
from kermack.simulation.kernels.arguments import CaseLog
from kermack.simulation.kernels.heap import Heap, drop_first, push

OWN_GRID = np.arange(257.0)
_MOST_BINS = 8192


class Tally(NamedTuple):
    """The output of all runs. Without a horizon, each run scales `times` to reach its own end."""

    times: Floats
    horizon: float
    counts: Integers  # by run, stage (infected, infectious, recovered) and time
    peak_time: Floats
    peak_count: Integers
    time_unit: Floats  # what `times` was scaled by: a power of 2
    last_event: Floats


class PeakScratch(NamedTuple):
    rises: Integers
    levels: Integers
    heap: Heap

    @staticmethod
    def with_room(cases: int) -> "PeakScratch":
        rises, levels = np.empty((2, _MOST_BINS + 2), dtype=np.int32)
        return PeakScratch(rises, levels, Heap.with_room(2 * cases + 1))


@helper
def record(tally: Tally, run: int, log: CaseLog, rows: range, scratch: PeakScratch) -> None:
    unit = 1.0
    if math.isinf(tally.horizon):
        last = 0.0
        for row in rows:
            recovered = log.recovered[row]
            last = max(last, recovered if recovered < math.inf else log.infectious[row])
        unit = 2.0 ** np.ceil(np.log2(max(last, 1e-290) / tally.times[-1]))
        tally.last_event[run] = last
    tally.time_unit[run] = unit

    counts = tally.counts[run]
    _count(counts[0], log.infected, rows, tally.times, unit)
    _count(counts[1], log.infectious, rows, tally.times, unit)
    _count(counts[2], log.recovered, rows, tally.times, unit)
    tally.peak_time[run], tally.peak_count[run] = _peak(log, rows, tally.horizon, scratch)


@helper
def _count(counts: Integers, events: Floats, rows: range, times: Floats, unit: float) -> None:
    """How many of the events have happened by each time."""
    size = len(times)
    shrink = 1 / (unit * JUST_AFTER)
    per_time = (size - 1) / (times[-1] - times[0]) if size > 1 else 0.0
    for index in range(size):
        counts[index] = 0
    for row in rows:
        time = events[row] * shrink
        if time <= times[0]:
            counts[0] += 1
        elif time <= times[-1]:
            index = min(int((time - times[0]) * per_time) + 1, size - 1)  # right on an even grid
            if not times[index - 1] < time <= times[index]:
                index = locate(times, size, time)
                index += times[index] < time
            counts[index] += 1
    for index in range(1, size):
        counts[index] += counts[index - 1]


@inlined
def _bin(time: float, middle: float, bins: int) -> int:
    """Spreads all times, however late, over the bins in order."""
    return int(bins - bins * (middle / (time + middle)))


@helper
def _peak(log: CaseLog, rows: range, horizon: float, scratch: PeakScratch) -> tuple[float, int]:
    """The first time at which the most people are infectious, and their number.

    Only a bin of time whose starting level plus all its onsets beats the best level at any bin's
    edge can hold the peak, so only the events in those few bins need sorting.
    """
    if len(rows) == 0:
        return 0.0, 0
    rises, levels, heap = scratch
    bins = min(len(rows), _MOST_BINS)
    middle = max(log.infectious[rows.start + len(rows) // 2], 1e-100)
    for index in range(bins + 2):
        rises[index], levels[index] = 0, 0
    for row in rows:
        if log.infectious[row] <= horizon:
            rises[_bin(log.infectious[row], middle, bins)] += 1
            levels[_bin(log.recovered[row], middle, bins) + 1] -= 1
    assured = 1
    for index in range(bins):
        levels[index + 1] += levels[index] + rises[index]
        assured = max(assured, levels[index + 1])

    size = 0
    for row in rows:
        if log.infectious[row] <= horizon:
            for time, change in (log.infectious[row], 1), (log.recovered[row], -1):
                index = _bin(time, middle, bins)
                if levels[index] + rises[index] >= assured and rises[index] > 0 and time < math.inf:
                    size = push(heap, size, time, change)

    peak_time, peak = 0.0, 0
    while size:
        time = heap.times[0]
        index = _bin(time, middle, bins)
        while size and heap.times[0] == time:  # simultaneous events take effect together
            levels[index] += heap.items[0]
            size = drop_first(heap, size)
        if levels[index] > peak:
            peak_time, peak = time, levels[index]
    return peak_time, peak
