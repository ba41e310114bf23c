"""Whom a campaign protects.

Both ways of picking take people one at a time with keyed numbers, so with one seed a larger share
reaches everyone that a smaller one does, and a better vaccine protects everyone that a worse does.
"""

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.compiled import inlined, kernel
from kermack.numerics.random import Key, below, branch, uniform
from kermack.simulation.kernels.arguments import NOBODY, VACCINES


@inlined
def campaign_keys(run_key: Key, campaign: int) -> tuple[Key, Key]:
    """One key for who is picked, and one for whether the vaccine works."""
    key = branch(run_key, VACCINES)
    return branch(key, 2 * campaign), branch(key, 2 * campaign + 1)


@inlined
def _if_it_works(key: Key, node: int, efficacy: float) -> int:
    return node if uniform(key, node) < efficacy else NOBODY


@kernel
def pick_evenly(
    certain: Integers,
    pool: Integers,
    efficacy: float,
    campaign: int,
    first_key: Key,
    shuffled: Integers,
    protected: Integers,
) -> None:
    """Fill each run's row with the `certain`, and then from the pool by a partial shuffle."""
    for run in range(len(protected)):
        picks, vaccine = campaign_keys(branch(first_key, run), campaign)
        for place, node in enumerate(certain):
            protected[run, place] = _if_it_works(vaccine, node, efficacy)
        for place in range(len(pool)):
            shuffled[place] = pool[place]
        for place in range(protected.shape[1] - len(certain)):
            other = np.uint64(place + below(picks, place, len(pool) - place))
            node, shuffled[other] = shuffled[other], shuffled[place]
            protected[run, len(certain) + place] = _if_it_works(vaccine, node, efficacy)


@kernel
def pick_by_chance(
    chances: Floats,
    efficacy: float,
    campaign: int,
    first_key: Key,
    sums: Floats,
    protected: Integers,
) -> None:
    """Fill each run's row with different people, each picked in proportion to their chance.

    They are the leaves of a tree in which entry k of `sums` is the total of entries 2k and 2k + 1.
    Totals are added up afresh, never subtracted from, so even the smallest chances stay exact.
    """
    size = len(chances)
    for run in range(len(protected)):
        picks, vaccine = campaign_keys(branch(first_key, run), campaign)
        for node in range(size):
            sums[size + node] = chances[node]
        for entry in range(size - 1, 0, -1):
            sums[entry] = sums[2 * entry] + sums[2 * entry + 1]
        for place in range(protected.shape[1]):
            entry, point = 1, uniform(picks, place) * sums[1]
            while entry < size:
                left = sums[2 * entry]
                goes_right = (point >= left) & (sums[2 * entry + 1] > 0)
                entry, point = 2 * entry + goes_right, point - left * goes_right
            protected[run, place] = _if_it_works(vaccine, entry - size, efficacy)
            total = sums[entry] = 0.0
            while entry > 1:
                total += sums[entry ^ 1]
                entry >>= 1
                sums[entry] = total
