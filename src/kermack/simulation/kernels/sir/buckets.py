"""Nodes waiting in buckets of time.

Time is cut into ticks. Level 0 has a bucket for each of 64 ticks, and each level above has 64
buckets that are 64 times as wide. A node goes to the level of the highest digit in which its tick
differs from the present one, and moves down when its bucket comes up. So a heavy tail needs no
special case, and empty stretches of time cost nothing.

A bucket is a chain of chunks from one pool. A chunk is a row: the next chunk, its fill, its nodes.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Integers
from kermack.numerics.compiled import helper, inlined
from kermack.numerics.machine import leading_zeros, trailing_zeros

NEXT, FILL, FIRST_NODE, CHUNK = 0, 1, 2, 64
END = -1
_LEVELS = 11
NOW, FREED, UNUSED, OVERFLOWED = range(4)


class Buckets(NamedTuple):
    chunks: Integers
    heads: Integers  # the newest chunk of each bucket
    occupied: Integers  # a bit per bucket, a word per level
    state: Integers  # the present tick, a chain of freed chunks, the first unused one, a flag
    ticks_per_time: float

    @staticmethod
    def with_room(nodes: int, ticks_per_time: float) -> "Buckets":
        return Buckets(
            chunks=np.empty((64 * _LEVELS + nodes // (CHUNK - FIRST_NODE), CHUNK), dtype=np.int32),
            heads=np.full(64 * _LEVELS, END, dtype=np.int32),
            occupied=np.zeros(_LEVELS, dtype=np.int64),
            state=np.array([0, END, 0, 0], dtype=np.int64),
            ticks_per_time=ticks_per_time,
        )


@helper
def add(buckets: Buckets, node: int, time: float) -> None:
    """Queue a node for a time that is not in the past."""
    tick = int(min(time * buckets.ticks_per_time, 2.0**62))
    level = (63 - leading_zeros((tick ^ buckets.state[NOW]) | 1)) // 6
    digit = (tick >> (6 * level)) & 63
    chunk = buckets.heads[64 * level + digit]
    if chunk == END or buckets.chunks[chunk, FILL] == CHUNK:
        chunk = _open_chunk(buckets, level, digit)
        if chunk == END:
            return
    buckets.chunks[chunk, buckets.chunks[chunk, FILL]] = node
    buckets.chunks[chunk, FILL] += 1


@helper
def _open_chunk(buckets: Buckets, level: int, digit: int) -> int:
    state = buckets.state
    chunk: int = state[FREED]
    if chunk != END:
        state[FREED] = buckets.chunks[chunk, NEXT]
    elif state[UNUSED] < len(buckets.chunks):
        chunk = state[UNUSED]
        state[UNUSED] += 1
    else:
        state[OVERFLOWED] = 1  # the caller starts the run again with more room
        return END
    buckets.chunks[chunk, NEXT] = buckets.heads[64 * level + digit]
    buckets.chunks[chunk, FILL] = FIRST_NODE
    buckets.heads[64 * level + digit] = chunk
    buckets.occupied[level] |= 1 << digit
    return chunk


@helper
def take_earliest(buckets: Buckets) -> tuple[int, int]:
    """Advance to the earliest bucket and empty it. Returns its chain of chunks, and its level."""
    for level in range(_LEVELS):
        if buckets.occupied[level]:
            digit = trailing_zeros(buckets.occupied[level])
            buckets.occupied[level] &= ~(1 << digit)
            shift = 6 * level
            buckets.state[NOW] = (((buckets.state[NOW] >> shift) & ~63) | digit) << shift
            chunk = buckets.heads[64 * level + digit]
            buckets.heads[64 * level + digit] = END
            return int(chunk), level
    buckets.state[NOW] = 0  # ready for the next run
    return END, 0


@inlined
def release(buckets: Buckets, chunk: int) -> int:
    """Give a chunk back to the pool, and return the one after it."""
    following = buckets.chunks[chunk, NEXT]
    buckets.chunks[chunk, NEXT] = buckets.state[FREED]
    buckets.state[FREED] = chunk
    return int(following)
