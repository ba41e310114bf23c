"""The curves and the exact peak of a run, without sorting its events or keeping them all.

The times at which people become infectious and recover are noted as they are drawn, and settled
in batches. A batch is counted into bins of time. Only a bin that holds a time of the grid, or
whose starting level plus all its onsets could be the peak, needs its events looked at singly.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import JUST_AFTER, Floats, Integers, Record, Records, signed
from kermack.numerics.compiled import ZERO, helper, inlined
from kermack.numerics.piecewise import locate
from kermack.simulation.kernels.heap import ENTRY, drop_first, push

# The rows of the counts. The last two are there only if the model needs them.
INFECTIOUS, RECOVERED, INFECTED, IMMUNE = (ZERO + n for n in (0, 1, 2, -1))

SUMMARY = np.dtype(
    [("peak_time", "f8"), ("peak_count", "i8"), ("ever_infected", "i8"), ("rows", "i8")]
)
_LEDGER = np.dtype(
    [(name, "i8") for name in ("onsets", "recoveries", "full_at", "level", "next_time", "peak")]
    + [("settled", "f8"), ("peak_time", "f8")]
)
_SMALLEST_BATCH, _MOST_BINS = 8192, 2048
# The rows of the bins, after those for onsets and recoveries, and the marks in the last one.
_LEVEL, _MARK = 2, 3
_ON_GRID, _NEAR_PEAK = 1, 2


class Curves(NamedTuple):
    """The output of all runs."""

    times: Floats
    horizon: float
    counts: Integers  # by run, row and time
    summaries: Records
    has_latent: bool


class Tally(NamedTuple):
    curves: Curves
    ledger: Records
    noted: Floats  # a row of onsets and one of recoveries
    bins: Integers
    heap: Records

    @staticmethod
    def with_room(curves: Curves, people: int) -> "Tally":
        room = 4 * people + 2 * _SMALLEST_BATCH
        bins = np.empty((4, _MOST_BINS + 1), dtype=np.int64)
        heap = np.empty(2 * room, ENTRY)
        return Tally(curves, np.zeros(1, _LEDGER), np.empty((2, room)), bins, heap)


@inlined
def begin(tally: Tally) -> None:
    ledger = tally.ledger[0]
    ledger["onsets"] = ledger["recoveries"] = ledger["level"] = ledger["next_time"] = 0
    ledger["full_at"], ledger["settled"] = _SMALLEST_BATCH, 0.0
    ledger["peak"], ledger["peak_time"] = 0, 0.0


@inlined
def note(tally: Tally, onset: float, recovery: float) -> None:
    ledger, horizon = tally.ledger[0], tally.curves.horizon
    onsets, recoveries = ledger["onsets"], ledger["recoveries"]
    tally.noted[0, np.uint64(onsets)], tally.noted[1, np.uint64(recoveries)] = onset, recovery
    ledger["onsets"] = onsets + (onset <= horizon)
    ledger["recoveries"] = recoveries + (recovery <= horizon)


@inlined
def is_full(tally: Tally) -> bool:
    ledger = tally.ledger[0]
    return bool(max(ledger["onsets"], ledger["recoveries"]) >= ledger["full_at"])


@inlined
def count(curves: Curves, run: int, row: int, time: float, change: int) -> None:
    """Count a change at the first time of the grid that is not before it."""
    times = curves.times
    if time <= curves.horizon:
        share = (time - times[0]) * ((len(times) - 1) / (times[-1] - times[0] + 1e-290))
        index = np.uint64(min(max(share + 1, 0.0), len(times) - 1))  # right on an even grid
        before = times[index - np.uint64(1)] * JUST_AFTER if index else -1.0
        if not before < time <= times[index] * JUST_AFTER:
            index = _search(times, time)
        curves.counts[np.uint64(run), row, index] += change


@helper
def _search(times: Floats, time: float) -> np.uint64:
    index = locate(times, len(times), time / JUST_AFTER**2)
    while times[index] * JUST_AFTER < time:
        index += 1
    return np.uint64(index)


@inlined
def _bin(time: float, start: float, scale: float, bins: int) -> np.uint64:
    """Later times never get an earlier bin. Those that must wait get one past the last."""
    return np.uint64(signed(min(max((time - start) * scale, 0.0), bins)))


@helper
def settle(tally: Tally, run: int, until: float) -> None:
    """Count what was noted before a time. Nothing noted from now on may be earlier."""
    curves, ledger, bins = tally.curves, tally.ledger[0], tally.bins
    used = min(1 + ledger["onsets"] // 8, _MOST_BINS)
    start, ledger["settled"] = ledger["settled"], until
    scale = used * JUST_AFTER / max(until - start, 1e-290)
    for each in range(used + 1):
        bins[INFECTIOUS, each] = bins[RECOVERED, each] = bins[_MARK, each] = 0
    for row, noted in enumerate((ledger["onsets"], ledger["recoveries"])):
        counted = bins[row]
        for time in tally.noted[row][:noted]:
            counted[_bin(time, start, scale, used)] += 1
    _mark_bins(curves, run, ledger, bins, start, scale, used)

    size = ZERO
    for row, noted in enumerate((ledger["onsets"], ledger["recoveries"])):
        times, marks, kept = tally.noted[row], bins[_MARK], ZERO
        for time in times[:noted]:
            index = _bin(time, start, scale, used)
            times[np.uint64(kept)] = time
            kept += signed(index) == used
            if marks[index]:
                if marks[index] & _ON_GRID:
                    count(curves, run, row, time, ZERO + 1)
                if marks[index] & _NEAR_PEAK:
                    size = push(tally.heap, size, time, 1 - 2 * row)
    ledger["onsets"], ledger["recoveries"] = bins[INFECTIOUS, used], bins[RECOVERED, used]
    ledger["full_at"] = max(3 * ledger["recoveries"], 3 * ledger["onsets"], _SMALLEST_BATCH)

    heap = tally.heap
    while size:
        time = heap[0]["time"]
        index = _bin(time, start, scale, used)
        while size and heap[0]["time"] == time:  # simultaneous events take effect together
            bins[_LEVEL, index] += heap[0]["item"]
            size = drop_first(heap, size)
        if bins[_LEVEL, index] > ledger["peak"]:
            ledger["peak_time"], ledger["peak"] = time, bins[_LEVEL, index]


@inlined
def _mark_bins(
    curves: Curves, run: int, ledger: Record, bins: Integers, start: float, scale: float, used: int
) -> None:
    """Find each bin's starting level, and count at once those that hold no time of the grid."""
    times, place = curves.times, ledger["next_time"]
    level, assured = ledger["level"], ledger["peak"] + 1
    for index in range(used):
        bins[_LEVEL, index] = level
        level += bins[INFECTIOUS, index] - bins[RECOVERED, index]
        assured = max(assured, level)
        while place < len(times) and _bin(times[place] * JUST_AFTER, start, scale, used) == index:
            bins[_MARK, index], place = _ON_GRID, place + 1
        if place < len(times) and not bins[_MARK, index]:
            curves.counts[run, INFECTIOUS, place] += bins[INFECTIOUS, index]
            curves.counts[run, RECOVERED, place] += bins[RECOVERED, index]
    ledger["level"], ledger["next_time"] = level, place
    for index in range(used):
        if bins[INFECTIOUS, index] and bins[_LEVEL, index] + bins[INFECTIOUS, index] >= assured:
            bins[_MARK, index] |= _NEAR_PEAK


@inlined
def finish(tally: Tally, run: int, ever_infected: int, rows: int) -> None:
    """Settle the rest, and turn the changes into running totals."""
    curves, ledger = tally.curves, tally.ledger[0]
    settle(tally, run, curves.horizon * (1 + 1e-9) + 1e-280)
    for row in range(curves.counts.shape[1]):
        totals, total = curves.counts[run, row], 0
        for index in range(len(totals)):
            total += totals[index]
            totals[index] = total
    summary = curves.summaries[run]
    summary["peak_time"], summary["peak_count"] = ledger["peak_time"], ledger["peak"]
    summary["ever_infected"], summary["rows"] = ever_infected, rows
