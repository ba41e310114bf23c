"""The exact distribution of SIR or SEIR with exponential periods on a small graph."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

S, E, I, R = range(4)


def state_chances(weights, start, time, *, rate, recovery, onset=None, imports=0.0):
    """The states that can follow, as rows of letters, and their chances.

    weights[i, j] is from i to j.
    """
    letters = (S, I, R) if onset is None else (S, E, I, R)
    states = list(itertools.product(*(letters[letters.index(first) :] for first in start)))
    index = {state: number for number, state in enumerate(states)}
    entries = []
    for state in states:
        force = rate * (np.array(state) == I) @ weights + imports
        for node, letter in enumerate(state):
            if letter == R:
                continue
            following = letters[letters.index(letter) + 1]
            speed = {S: force[node], E: onset, I: recovery}[letter]
            old, new = index[state], index[(*state[:node], following, *state[node + 1 :])]
            entries += [(speed, new, old), (-speed, old, old)]
    speeds, rows, columns = zip(*entries, strict=True)
    generator = sparse.csr_array((speeds, (rows, columns)), shape=(len(states),) * 2)
    chances = np.zeros(len(states))
    chances[index[tuple(start)]] = 1
    return np.array(states), expm_multiply(generator * time, chances)
