"""A binary heap of times, each with a whole number attached. Its user keeps its size."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.compiled import helper


class Heap(NamedTuple):
    times: Floats  # the earliest is first
    items: Integers

    @staticmethod
    def with_room(entries: int) -> "Heap":
        return Heap(np.empty(entries), np.empty(entries, dtype=np.int32))


@helper
def push(heap: Heap, size: int, time: float, item: int) -> int:
    """Add an entry, and return the new size."""
    place = size
    while place > 0 and heap.times[(place - 1) >> 1] > time:
        parent = (place - 1) >> 1
        heap.times[place], heap.items[place] = heap.times[parent], heap.items[parent]
        place = parent
    heap.times[place], heap.items[place] = time, item
    return size + 1


@helper
def drop_first(heap: Heap, size: int) -> int:
    """Remove the earliest entry, and return the new size."""
    size -= 1
    place, child = 0, 1
    while child < size:  # sink the gap to the bottom, where the last entry nearly always belongs
        child += heap.times[child + 1] < heap.times[child]
        heap.times[place], heap.items[place] = heap.times[child], heap.items[child]
        place, child = child, 2 * child + 1
    if place < size:
        push(heap, place, heap.times[size], heap.items[size])
    return size
