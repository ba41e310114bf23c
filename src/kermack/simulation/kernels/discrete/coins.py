"""Random bits, 256 at a time."""

import numpy as np

from kermack.numerics.arrays import Integers
from kermack.numerics.compiled import inlined
from kermack.numerics.random import Key, branch
from kermack.simulation.kernels.discrete.lanes import WORDS, Lanes, any_set, load, repeat

Stream = tuple[Lanes, Lanes, Lanes, Lanes]

_DIGITS = 1074  # all that a float can have after the binary point


@inlined
def new_stream(key: Key, scratch: Integers) -> Stream:
    """Four independent generators, each Doty-Humphrey's SFC64, which needs no multiplication."""
    for word in range(3 * WORDS):
        scratch[word] = branch(key, word)
    return load(scratch, 0), load(scratch, WORDS), load(scratch, 2 * WORDS), repeat(1)


@inlined
def toss(stream: Stream) -> tuple[Lanes, Stream]:
    """A fair coin in every lane, and the stream after it."""
    a, b, c, counter = stream
    coins = a + b + counter
    return coins, (
        b ^ (b >> 11),
        c + (c << 3),
        ((c << 24) | (c >> 40)) + coins,
        counter + repeat(1),
    )


@inlined
def choose(mask: Lanes, if_set: Lanes, otherwise: Lanes) -> Lanes:
    return otherwise ^ (mask & (if_set ^ otherwise))


def digit_table(usual: float, first: float, second: float) -> Integers:
    """For `happen`: by binary digit, that of the usual chance, and whether the others differ."""
    table = np.zeros((_DIGITS, 3), dtype=np.int64)
    for column, chance in enumerate((usual, first, second)):
        numerator, denominator = chance.as_integer_ratio()
        scaled = min((numerator << _DIGITS) // denominator, (1 << _DIGITS) - 1)  # 1 is 0.111...
        table[:, column] = np.frombuffer(f"{scaled:0{_DIGITS}b}".encode(), np.uint8) == ord("1")
    table[:, 1:] ^= table[:, :1]
    return -table.ravel()  # -1 has every bit set


@inlined
def happen(
    pending: Lanes, first: Lanes, second: Lanes, digits: Integers, stream: Stream
) -> tuple[Lanes, Stream]:
    """Which pending lanes succeed, with the first chance, the second, or else the usual one.

    A lane tosses coins until one shows heads. If that is toss k, which has the chance 2^-k, it
    succeeds if digit k of its chance is 1. So no chance is rounded, however small, and as half of
    the lanes drop out at each toss, about nine tosses settle all 256.
    """
    success, place = repeat(0), np.uint64(0)
    while any_set(pending):
        heads, stream = toss(stream)
        digit = repeat(digits[place])
        digit ^= first & repeat(digits[place + np.uint64(1)])
        digit ^= second & repeat(digits[place + np.uint64(2)])
        success |= pending & heads & digit
        pending &= ~heads
        place += np.uint64(3)
    return success, stream
