"""Whom a person meets: one contact at a time, or on a lattice those of 256 sites at once."""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.compiled import helper, inlined, kernel
from kermack.numerics.random import Key, below, uniform
from kermack.populations.adjacency import Adjacency
from kermack.simulation.kernels.arguments import NOBODY
from kermack.simulation.kernels.discrete.coins import Stream, choose, toss
from kermack.simulation.kernels.discrete.lanes import WORDS, Lanes, any_set, load, repeat, store


class Grid(NamedTuple):
    """A lattice, as shifts of the bits of its sites. For a network `dim` is 0.

    An axis is picked from `slots`, a power of 2, of which those beyond `dim` are empty. After an
    empty one the pick is repeated, up to `picks` times in all.
    """

    side: int
    dim: int
    slots: int
    picks: int
    # By axis, for the next site, the first, the previous and the last: bytes, bits and 8 - bits.
    shifts: Integers
    faces: Integers  # by 256 sites and axis: which sites are last along it, and which first


@kernel
def accumulate_rows(offsets: Integers, weights: Floats) -> None:
    """Turn each node's weights into running totals, in place."""
    for node in range(len(offsets) - 1):
        for edge in range(offsets[node] + 1, offsets[node + 1]):
            weights[edge] += weights[edge - 1]


@inlined
def contact_in_graph(graph: Adjacency, person: int, key: Key, draw: int) -> int:
    """The graph lists who can infect each person, with running totals of the weights."""
    low, high = np.int64(graph.offsets[person]), np.int64(graph.offsets[person + 1])
    if low == high:
        return NOBODY
    if len(graph.weights) == 0:
        return np.int64(graph.targets[low + below(key, draw, high - low)])  # type: ignore[return-value]
    high -= 1
    if graph.weights[high] == 0:
        return NOBODY
    mark = uniform(key, draw) * graph.weights[high]
    while low < high:
        middle = (low + high) >> 1
        if graph.weights[middle] <= mark:
            low = middle + 1
        else:
            high = middle
    return np.int64(graph.targets[low])  # type: ignore[return-value]


@helper
def contact_in_grid(side: int, dim: int, site: int, key: Key, draw: int) -> int:
    direction, stride = below(key, draw, 2 * dim), 1
    for _ in range(direction // 2):
        stride *= side
    place = site // stride % side
    return site + stride * ((place + (1 if direction % 2 else side - 1)) % side - place)


@inlined
def _shifted(infected: Integers, byte: int, shifts: Integers, entry: int) -> Lanes:
    """Two loads a byte apart cover 256 bits from any bit on, and agree where they overlap."""
    byte += shifts[np.uint64(entry)]
    lower = load(infected, byte) >> shifts[np.uint64(entry + 1)]
    return lower | (load(infected, byte + 1) << shifts[np.uint64(entry + 2)])


@inlined
def meet_infected(
    grid: Grid, infected: Integers, word: int, tree: Integers, stream: Stream
) -> tuple[Lanes, Stream]:
    """Which of the 256 sites from this word on pick an infected neighbour. `infected` is in bytes.

    A coin picks the direction. Further coins pick the axis, by a knockout whose leaves are the
    slots; the empty ones hold the outcome of the previous pick.
    """
    forward, stream = toss(stream)
    shifts, slots, nearby = grid.shifts, grid.slots, repeat(0)
    for axis in range(grid.dim):
        face, byte, entry = 2 * (word * grid.dim + axis * WORDS), 8 * word, 12 * axis
        ahead = choose(
            load(grid.faces, face),
            _shifted(infected, byte, shifts, entry + 3),
            _shifted(infected, byte, shifts, entry),
        )
        behind = choose(
            load(grid.faces, face + WORDS),
            _shifted(infected, byte, shifts, entry + 9),
            _shifted(infected, byte, shifts, entry + 6),
        )
        neighbour = choose(forward, ahead, behind)
        store(tree, (slots + axis) * WORDS, neighbour)
        nearby |= neighbour
    met = repeat(0)
    if any_set(nearby):
        for _ in range(grid.picks):
            for slot in range(grid.dim, slots):
                store(tree, (slots + slot) * WORDS, met)
            level = slots >> 1
            while level:
                coins, stream = toss(stream)
                for node in range(level, 2 * level):
                    left, right = load(tree, 2 * node * WORDS), load(tree, (2 * node + 1) * WORDS)
                    store(tree, node * WORDS, choose(coins, left, right))
                level >>= 1
            met = load(tree, WORDS)
    return met, stream
