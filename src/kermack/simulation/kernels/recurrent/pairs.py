"""The tables from which the stream picks its pairs."""

import numpy as np

from kermack.numerics.arrays import Floats, Integers, Records
from kermack.numerics.compiled import kernel
from kermack.populations.adjacency import Adjacency


@kernel
def list_pairs(graph: Adjacency, directed: bool, pairs: Integers, weights: Floats) -> None:
    """List each edge once. Both lists need one spare place."""
    count = np.uint64(0)
    for node in range(len(graph.offsets) - 1):
        for edge in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
            pairs[count] = node << 32 | graph.targets[edge]
            if len(graph.weights):
                weights[count] = graph.weights[edge]
            count += np.uint64(directed | (graph.targets[edge] > node))


@kernel
def find_aliases(pairs: Integers, weights: Floats, aliases: Records) -> None:
    """Given weights with a mean of 1, top each light pair up to 1 from a heavy one.

    A heavy pair that has become light is topped up at once if the sweep has passed it.
    """
    for index, alias in enumerate(aliases):
        alias["keeps"], alias["other"] = weights[index], pairs[index]
    heavy = 0
    for index in range(len(aliases)):
        light = index
        while aliases[light]["keeps"] < 1:
            while heavy < len(aliases) and aliases[heavy]["keeps"] < 1:
                heavy += 1
            if heavy == len(aliases):
                return  # what is missing is rounding
            aliases[light]["other"] = pairs[heavy]
            aliases[heavy]["keeps"] -= 1 - aliases[light]["keeps"]
            if heavy > index:
                break
            light = heavy
