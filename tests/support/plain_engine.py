"""A slow, plain SIR simulator that shares nothing with Kermack's.

A case's contacts are one Poisson process, thinned from the highest rate, and each picks a neighbour
by weight. Events are taken in order of time, and a contact infects whoever is still susceptible.
"""

import heapq
import math
import random


def plain_run(
    graph,
    rate,
    highest_rate,
    latent,
    infectious,
    first_cases,
    rng,
    imports=None,
    end=math.inf,
    chance_at=None,
    isolation=None,
    immune_from=None,
):
    """Returns {node: (infected, infectious, recovered)}.

    `graph` holds each node's neighbours and their weights. `rate` is a function of age, `latent`
    and `infectious` draw a period from `rng`, and `imports` is a function of time with its highest
    value. A contact counts with `chance_at(node, other, time)`, `isolation` draws a delay, and
    `immune_from` draws {node: when its vaccine works}.
    """
    deadlines = {} if immune_from is None else immune_from(rng)
    queue = [(0.0, node) for node in first_cases]
    if imports is not None:
        for node in graph:
            queue += [(time, node) for time in _poisson_times(*imports, end, rng)]
    heapq.heapify(queue)
    cases = {}
    while queue and queue[0][0] <= end:
        time, node = heapq.heappop(queue)
        if node in cases or (time > 0 and time >= deadlines.get(node, math.inf)):
            continue
        onset, period = time + latent(rng), infectious(rng)
        cases[node] = time, onset, onset + period
        if isolation is not None:
            period = min(period, isolation(rng))
        others, weights = graph[node]
        for age in _poisson_times(rate, highest_rate, period, rng, sum(weights)):
            (other,) = rng.choices(others, weights)
            if chance_at is None or rng.random() < chance_at(node, other, onset + age):
                heapq.heappush(queue, (onset + age, other))
    return cases


def _poisson_times(rate, highest, length, rng, weight=1):
    time = 0.0
    while (time := time + rng.expovariate(highest * weight)) < length:
        if rng.random() * highest < rate(time):
            yield time


def plain_runs(runs, graph, *arguments, **options):
    """`plain_run`, many times on a networkx graph."""
    rng = random.Random(1)
    graph = {n: (list(graph[n]), [e.get("weight", 1) for e in graph[n].values()]) for n in graph}
    return [plain_run(graph, *arguments, rng=rng, **options) for _ in range(runs)]


def peak_of(onsets, recoveries, end=math.inf):
    """The first time at which the most cases are infectious, and their number."""
    counts = {
        time: sum(
            onset <= time < recovery for onset, recovery in zip(onsets, recoveries, strict=True)
        )
        for time in sorted({0.0, *onsets})
        if time <= end
    }
    return max(counts.items(), key=lambda item: item[1])
