"""From the cases of one run to its curves and its peak, in time proportional to the cases."""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import JUST_AFTER, Floats, Integers, Records
from kermack.numerics.compiled import ZERO, helper, inlined
from kermack.numerics.piecewise import locate
from kermack.simulation.kernels.heap import ENTRY, drop_first, push

OWN_GRID = np.arange(257.0)
# `time_unit` is what a run scaled the times by: a power of 2.
SUMMARY = np.dtype(
    [("peak_time", "f8"), ("peak_count", "i8"), ("time_unit", "f8"), ("last_event", "f8")]
)
_BIN = np.dtype([("onsets", "i4"), ("level", "i4")])
_MOST_BINS = 4096


class Tally(NamedTuple):
    """The output of all runs. Without a horizon, each run scales `times` to reach its own end."""

    times: Floats
    horizon: float
    counts: Integers  # by run, stage (infected, infectious, recovered) and time
    summaries: Records


class PeakScratch(NamedTuple):
    bins: Records
    heap: Records

    @staticmethod
    def with_room(cases: int) -> "PeakScratch":
        return PeakScratch(np.empty(_MOST_BINS + 2, _BIN), np.empty(2 * cases + 1, ENTRY))


@helper
def record(tally: Tally, run: int, cases: Records, scratch: PeakScratch) -> None:
    times, counts, summary = tally.times, tally.counts, tally.summaries[run]
    summary["time_unit"] = 1.0
    if math.isinf(tally.horizon):
        last = 0.0
        for case in cases:
            recovers = case["recovered"] < math.inf
            last = max(last, case["recovered"] if recovers else case["infectious"])
        summary["last_event"] = last
        summary["time_unit"] = 2.0 ** np.ceil(np.log2(max(last, 1e-290) / times[-1]))

    size, shrink = len(times), 1 / (summary["time_unit"] * JUST_AFTER)
    per_time = (size - 1) / (times[-1] - times[0]) if size > 1 else 0.0
    for case in cases:
        index, placed = 0, -1.0
        for stage, time in enumerate((case["infected"], case["infectious"], case["recovered"])):
            if time != placed:
                index, placed = _first_not_before(times, per_time, time * shrink), time
            if index < size:
                counts[run, stage, index] += 1
    for stage in range(3):
        for index in range(1, size):
            counts[run, stage, index] += counts[run, stage, index - 1]
    summary["peak_time"], summary["peak_count"] = _peak(cases, tally.horizon, scratch)


@inlined
def _first_not_before(times: Floats, per_time: float, time: float) -> int:
    if time <= times[0]:
        return 0
    if time > times[-1]:
        return len(times)
    index = min(int((time - times[0]) * per_time) + 1, len(times) - 1)  # right on an even grid
    if not times[index - 1] < time <= times[index]:
        index = locate(times, len(times), time)
        index += times[index] < time
    return index


@inlined
def _bin(time: float, middle: float, bins: int) -> int:
    """Spreads all times, however late, over the bins in order."""
    return int(bins - bins * (middle / (time + middle)))


@helper
def _peak(cases: Records, horizon: float, scratch: PeakScratch) -> tuple[float, int]:
    """The first time at which the most people are infectious, and their number.

    Only a bin of time whose starting level plus all its onsets reaches the best level at any bin's
    edge can hold the peak, so only the events in those few bins need sorting.
    """
    if len(cases) == 0:
        return 0.0, 0
    bins, heap = scratch
    used = min(len(cases), _MOST_BINS)
    middle = max(cases[len(cases) // 2]["infectious"], 1e-100)
    for index in range(used + 2):
        bins[index]["onsets"] = bins[index]["level"] = 0
    for case in cases:
        if case["infectious"] <= horizon:
            bins[_bin(case["infectious"], middle, used)]["onsets"] += 1
            bins[_bin(case["recovered"], middle, used) + 1]["level"] -= 1
    assured = 1
    for index in range(used):
        bins[index + 1]["level"] += bins[index]["level"] + bins[index]["onsets"]
        assured = max(assured, bins[index + 1]["level"])

    size = ZERO
    for case in cases:
        if case["infectious"] <= horizon:
            for change in range(-1, 2, 2):
                time = case["infectious"] if change > 0 else case["recovered"]
                slot = bins[_bin(time, middle, used)]
                if slot["level"] + slot["onsets"] >= assured and slot["onsets"]:
                    size = push(heap, size, time, change)

    peak_time, peak = 0.0, 0
    while size:
        time = heap[0]["time"]
        slot = bins[_bin(time, middle, used)]
        while size and heap[0]["time"] == time:  # simultaneous events take effect together
            slot["level"] += heap[0]["item"]
            size = drop_first(heap, size)
        if slot["level"] > peak:
            peak_time, peak = time, slot["level"]
    return peak_time, peak
