"""The exact distribution of SIR or SEIR with exponential periods on a small graph."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

S, E, I, R = range(4)


def state_chances(weights, start, time, *, rate, recovery, onset=None, imports=0.0):
    """Every state, as a row of letters, and its chance. weights[i, j] is from i to j."""
    letters = (S, I, R) if onset is None else (S, E, I, R)
    states = list(itertools.product(letters, repeat=len(start)))
    index = {state: number for number, state in enumerate(states)}
    generator = sparse.dok_array((len(states), len(states)))
    for state in states:
        force = rate * (np.array(state) == I) @ weights + imports
        for node, letter in enumerate(state):
            if letter == R:
                continue
            following = letters[letters.index(letter) + 1]
            speed = {S: force[node], E: onset, I: recovery}[letter]
            generator[index[(*state[:node], following, *state[node + 1 :])], index[state]] += speed
            generator[index[state], index[state]] -= speed
    chances = np.zeros(len(states))
    chances[index[tuple(start)]] = 1
    return np.array(states), expm_multiply(generator.tocsr() * time, chances)
