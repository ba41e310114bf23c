"""SIS and SIRS by two routes that share nothing with Kermack: a Markov chain and a plain engine."""

import heapq
import math
import random
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply


@dataclass
class Chain:
    """The exact distribution on a small graph, with exponential periods given by their rates.

    A node is a letter and its number of infections up to `limit`. Q is infectious, but isolated.
    """

    start: str
    recovery: float
    onset: float | None = None
    waning: float | None = None
    isolation: float = 0.0
    imports: float = 0.0
    decay: float = 1.0
    limit: int = 0

    def __post_init__(self):
        first = tuple((c, min(c in "EI", self.limit)) for c in self.start)
        self.chances = {first: 1.0}

    def _moves(self, state, rates):
        force = np.array([letter == "I" for letter, _ in state]) @ rates
        recovered = "S" if self.waning is None else "R"
        for node, (letter, n) in enumerate(state):
            infected = "I" if self.onset is None else "E", min(n + 1, self.limit)
            options = {
                "S": [(infected, force[node] * self.decay**n + self.imports)],
                "E": [(("I", n), self.onset)],
                "I": [((recovered, n), self.recovery), (("Q", n), self.isolation)],
                "Q": [((recovered, n), self.recovery)],
                "R": [(("S", n), self.waning)],
            }
            for new, speed in options[letter]:
                if speed:
                    yield (*state[:node], new, *state[node + 1 :]), speed

    def advance(self, time, rates):
        """rates[i, j] is from i to j."""
        states, entries = list(self.chances), []
        index = {state: number for number, state in enumerate(states)}
        for number, state in enumerate(states):  # which grows
            for new, speed in self._moves(state, rates):
                if index.setdefault(new, len(states)) == len(states):
                    states.append(new)
                entries += [(speed, index[new], number), (-speed, number, number)]
        speeds, rows, columns = zip(*entries, strict=True)
        generator = sparse.csr_array((speeds, (rows, columns)), shape=(len(states),) * 2)
        before = np.array([self.chances.get(state, 0.0) for state in states])
        self.chances = dict(zip(states, expm_multiply(generator * time, before), strict=True))
        return self

    def vaccinate(self, node, efficacy):
        for state, chance in list(self.chances.items()):
            if state[node][0] == "S":
                new = (*state[:node], ("R", state[node][1]), *state[node + 1 :])
                self.chances[state] -= efficacy * chance
                self.chances[new] = self.chances.get(new, 0.0) + efficacy * chance
        return self

    def counts(self, letters):
        """How many nodes have one of these letters, in each state."""
        return np.array([sum(c in letters for c, _ in state) for state in self.chances])


@dataclass
class Plain:
    """Every contact is a Poisson process, thinned from the `highest` rate, and taken in order.

    Periods are drawn from a `random.Random`. `rate` takes the age, the time and the two nodes.
    """

    graph: object
    rate: object
    highest: float
    infectious: object
    latent: object = lambda rng: 0.0
    waning: object = lambda rng: 0.0
    isolation: object = lambda rng: math.inf
    susceptibility: object = lambda infections: 1.0
    rng: random.Random = field(default_factory=lambda: random.Random(1))

    def __post_init__(self):
        self.graph = nx.to_dict_of_dicts(self.graph)

    def run(self, first_cases, end):
        """Returns the (node, infected, infectious, recovered) of each infection."""
        rng, queue, cases = self.rng, [(0.0, node) for node in first_cases], []
        free_at, infections = dict.fromkeys(self.graph, 0.0), dict.fromkeys(self.graph, 0)
        while queue and queue[0][0] <= end:
            time, node = heapq.heappop(queue)
            if time < free_at[node] or rng.random() >= self.susceptibility(infections[node]):
                continue
            onset = time + self.latent(rng)
            recovery = onset + self.infectious(rng)
            free_at[node], infections[node] = recovery + self.waning(rng), infections[node] + 1
            cases.append((node, time, onset, recovery))
            until = min(recovery, onset + self.isolation(rng), end)
            for other, edge in self.graph[node].items():
                speed, moment = self.highest * edge.get("weight", 1), onset
                while (moment := moment + rng.expovariate(speed)) < until:
                    if rng.random() * self.highest < self.rate(moment - onset, moment, node, other):
                        heapq.heappush(queue, (moment, other))
        return cases
