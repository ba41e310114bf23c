"""Counter-based random numbers.

A draw is a hash of a key and a counter, not the next item of a stream, so it does not depend on
the order of work or on threads. Keys form a tree: seed, then run, then purpose. The hash is the
output function of SplitMix64, and the counter advances its state.
"""

import math
import secrets

import numpy as np

from kermack import checks
from kermack.numerics.compiled import inlined, kernel

Key = np.uint64

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


def resolve_seed(seed: object) -> int:
    """The given seed, or a fresh one that a TOML or JSON file can hold exactly."""
    return secrets.randbits(48) if seed is None else checks.seed(seed)


def root_key(seed: int) -> Key:
    return np.uint64(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


def key_from(key: Key, counter: int) -> Key:
    """The key whose branch k is this one's branch counter + k."""
    return np.uint64((int(key) + counter * int(_GOLDEN)) % 2**64)


def child_key(key: Key, counter: int) -> Key:
    """`branch`, for use from Python."""
    return np.uint64(_call_branch(key, counter))


@kernel
def _call_branch(key: Key, counter: int) -> Key:
    return branch(key, counter)


@inlined
def branch(key: Key, counter: int) -> Key:
    """64 random bits, which can serve as a key in turn."""
    bits = key + (np.uint64(counter) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_FACTOR
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: Key, counter: int) -> float:
    """A number strictly between 0 and 1."""
    return (float(np.int64(branch(key, counter) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def exponential(key: Key, counter: int) -> float:
    """An exponential number with mean 1."""
    return -math.log(uniform(key, counter))


@inlined
def below(key: Key, counter: int, limit: int) -> int:
    """A whole number from 0 to limit - 1."""
    return int(uniform(key, counter) * limit)
