"""From the cases of one run to its curves and its peak, in time proportional to the cases."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import JUST_AFTER, Floats, Integers, Records
from kermack.numerics.compiled import ZERO, helper, inlined
from kermack.numerics.piecewise import locate
from kermack.simulation.kernels.heap import drop_first, push

OWN_GRID = np.arange(257.0)
# `time_unit` is what a run scaled the times by: a power of 2.
SUMMARY = np.dtype(
    [("peak_time", "f8"), ("peak_count", "i8"), ("time_unit", "f8"), ("last_event", "f8")]
)
_BIN = np.dtype([("onsets", "i4"), ("level", "i4")])
_CASES_PER_BIN = 8


class Tally(NamedTuple):
    """The output of all runs. Without a horizon, each run scales the times to reach its own end."""

    edges: Floats  # the times, between -inf and inf
    horizon: float
    counts: Integers  # by run, stage (infected, infectious if that differs, recovered) and time
    summaries: Records


class PeakScratch(NamedTuple):
    bins: Records
    heap: Records

    @staticmethod
    def around(heap: Records, cases: int) -> "PeakScratch":
        return PeakScratch(np.empty(cases // _CASES_PER_BIN + 3, _BIN), heap)


@helper
def record(tally: Tally, run: int, cases: Records, scratch: PeakScratch) -> bool:
    """Returns False, having counted nothing, if the heap is too small."""
    edges, counts, summary = tally.edges, tally.counts[run], tally.summaries[run]
    summary.peak_time, summary.peak_count, last = _peak(cases, tally.horizon, scratch)
    if summary.peak_count < 0:
        return False
    summary.last_event, summary.time_unit = last, 1.0
    if math.isinf(tally.horizon):
        fraction, exponent = math.frexp(max(last, 1e-290) / edges[-2])
        summary.time_unit = math.ldexp(1.0, exponent - (fraction == 0.5))

    stages, size = counts.shape
    shrink = 1 / (summary.time_unit * JUST_AFTER)
    per_time = (size - 1) / (edges[-2] - edges[1]) if size > 1 else 1.0
    for case in cases:
        _count(counts[0], edges, per_time, case.infected * shrink)
        if stages == 3:
            _count(counts[1], edges, per_time, case.infectious * shrink)
        _count(counts[stages - 1], edges, per_time, case.recovered * shrink)
    for stage in range(stages):
        total = 0
        for index in range(size):
            total += counts[stage, index]
            counts[stage, index] = total
    return True


@inlined
def _count(counts: Integers, edges: Floats, per_time: float, time: float) -> None:
    """Add one at the first of the times that is not before this one."""
    guess = (time - edges[1]) * per_time + 1  # right on an even grid
    index = np.int64(np.uint32(min(max(guess, 0.0), float(len(counts)))))
    if not (edges[index] < time <= edges[index + 1]):
        index = _search(edges, time)
    if index < len(counts):
        counts[np.uint64(index)] += 1


@helper
def _search(edges: Floats, time: float) -> int:
    index = locate(edges, len(edges), time)
    return int(index - (edges[index] == time))


@inlined
def _bin(time: float, middle: float, bins: int) -> int:
    """Spreads all times, however late, over the bins in order."""
    return np.uint32(bins - bins * (middle / (time + middle)))  # type: ignore[return-value]


@inlined
def _peak(cases: Records, horizon: float, scratch: PeakScratch) -> tuple[float, int, float]:
    """The first time at which the most people are infectious, their number, and the last event.

    Only a bin of time whose starting level plus all its onsets reaches the best level at any bin's
    edge can hold the peak, so only the events in those few bins need sorting.
    """
    if len(cases) == 0:
        return 0.0, 0, 0.0
    bins, heap = scratch
    used, last = len(cases) // _CASES_PER_BIN + 1, 0.0
    middle = max(cases[len(cases) // 2].infectious, 1e-100)
    for index in range(used + 2):
        bins[index].onsets = bins[index].level = 0
    for case in cases:
        last = max(last, case.recovered if case.recovered < math.inf else case.infectious)
        if case.infectious <= horizon:
            bins[_bin(case.infectious, middle, used)].onsets += 1
            bins[_bin(case.recovered, middle, used) + 1].level -= 1
    assured, level = 1, 0
    for index in range(used + 1):
        level += bins[index].onsets + bins[index + 1].level
        bins[index + 1].level, assured = level, max(assured, level)
    first, final = used, 0
    for index in range(used + 1):
        if bins[index].onsets and bins[index].level + bins[index].onsets >= assured:
            first, final = min(first, index), index
        else:
            bins[index].onsets = 0
    early = middle * (first - 1) / (used + 1 - first)  # with a bin to spare for rounding
    late = middle * (final + 2) / max(used - final - 2, 0)

    size = ZERO
    for case in cases:
        for change, time in ((1, case.infectious), (-1, case.recovered)):
            near = (time >= early) & (time <= min(late, horizon))
            if near and bins[_bin(time, middle, used)].onsets:
                if size + 1 == len(heap):
                    return 0.0, -1, 0.0
                size = push(heap, size, time, ZERO + change)

    peak_time, peak = 0.0, 0
    while size:
        time = heap[0].time
        slot = bins[_bin(time, middle, used)]
        while size and heap[0].time == time:  # simultaneous events take effect together
            slot.level += heap[0].item
            size = drop_first(heap, size)
        if slot.level > peak:
            peak_time, peak = time, slot.level
    return peak_time, peak, last
