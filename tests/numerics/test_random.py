"""Neighbouring seeds, runs and counters must give unrelated numbers."""

import numba
import numpy as np
import pytest
from scipy import stats

from kermack.numerics.random import branch, root_key, uniform

from support.statistics import assert_verdict, combined


@numba.njit
def draws(keys, runs, purposes, counters):
    out = np.empty((len(keys), runs, purposes, counters))
    for seed, run, purpose, counter in np.ndindex(out.shape):
        out[seed, run, purpose, counter] = uniform(
            branch(branch(keys[seed], run), purpose), counter
        )
    return out


@pytest.fixture(scope="module")
def numbers():
    return draws(np.array([root_key(seed) for seed in range(32)]), 64, 8, 64)


def test_numbers_are_uniform_and_never_repeat(numbers):
    assert_verdict(stats.kstest(numbers.ravel(), "uniform").pvalue)
    assert np.unique(numbers).size == numbers.size


@pytest.mark.parametrize("axis", range(4), ids=["seed", "run", "purpose", "counter"])
def test_neighbours_are_independent(numbers, axis):
    along = np.moveaxis(numbers, axis, 0)
    p_values = []
    for shift in 4, 20, 50:  # high, middle and low bits
        digits = (along * 2.0**shift).astype(np.int64) % 16
        p_values.append(
            stats.chisquare(np.bincount((16 * digits[::2] + digits[1::2]).ravel())).pvalue
        )
    assert_verdict(combined(p_values))
