"""DiscreteSIS as its rules are written: the exact Markov chain, and a plain engine.

`weights[i, j]` is from i to j. A person's state is whether they are infected, and how often they
have recovered.
"""

import itertools
from collections import defaultdict

import numpy as np


def chances_to_change(model, weights, infected, recoveries, immune):
    contacts = np.asarray(weights.sum(axis=0)).ravel()
    share = (infected @ weights) / np.where(contacts > 0, contacts, 1)
    infection = model.infection * model.decay ** np.minimum(recoveries, model.limit) * share
    return np.where(infected, model.recovery, infection * ~immune)


def pattern_chances(model, weights, first_cases, steps, immune=()):
    """The chance of each set of infected people, which is written as the bits of a number."""
    people = np.arange(len(weights))
    immune, bits = np.isin(people, immune), 2**people
    changes = np.array(list(itertools.product([False, True], repeat=people.size)))
    states = {(int(bits[first_cases].sum()), (0,) * people.size): 1.0}
    for _ in range(steps):
        following = defaultdict(float)
        for (pattern, recoveries), chance in states.items():
            infected = pattern & bits > 0
            each = chances_to_change(model, weights, infected, np.array(recoveries), immune)
            chances = chance * np.where(changes, each, 1 - each).prod(axis=1)
            happen = changes[chances > 0]
            patterns = ((infected ^ happen) @ bits).tolist()
            counts = np.minimum(recoveries + (infected & happen), model.limit).tolist()
            for pattern, count, chance in zip(patterns, counts, chances[chances > 0], strict=True):
                following[pattern, tuple(count)] += chance
        states = following
    return np.bincount([pattern for pattern, _ in states], list(states.values()), 2**people.size)


def plain_runs(model, weights, first_cases, steps, runs, seed):
    """By run: the shares infected at the end and ever, and the infections per head."""
    generator, size = np.random.default_rng(seed), weights.shape[0]
    infected = generator.permuted(np.tile(np.arange(size) < first_cases, (runs, 1)), axis=1)
    recoveries = np.zeros((runs, size), dtype=int)
    for _ in range(steps):
        chances = chances_to_change(model, weights, infected, recoveries, np.zeros(size, bool))
        changes = generator.random((runs, size)) < chances
        recoveries += infected & changes
        infected = infected ^ changes
    infections = recoveries + infected
    return infected.mean(axis=1), (infections > 0).mean(axis=1), infections.mean(axis=1)
