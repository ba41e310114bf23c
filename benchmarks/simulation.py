"""Workloads A and B, and the generators."""

import networkx as nx
import numpy as np
from scipy.sparse import csgraph
from timing import race, report

import kermack as km

NODES, DEGREE, RATE, FIRST_CASES = 10**6, 10, 0.3, 100


def large_network() -> None:
    """A: SIR on 10^6 nodes of mean degree 10, one thread. B: the same with a gamma period."""
    import EoN

    network = km.Poisson(DEGREE, size=NODES).sample(seed=1)
    matrix = network.to_scipy()
    graph = nx.empty_graph(NODES)
    graph.add_edges_from(zip(*(ends.tolist() for ends in matrix.nonzero()), strict=True))

    def ours(period: object) -> float:
        model = km.SIR(rate=RATE, infectious=period)
        runs = km.simulate(model, network, initial_count=FIRST_CASES, threads=1)
        return float(1 - runs.S[0, -1])

    def eon() -> float:
        return (
            EoN.fast_SIR(graph, RATE, 1.0, initial_infecteds=list(range(FIRST_CASES)))[3][-1]
            / NODES
        )

    def dijkstra() -> float:
        generator, delays = np.random.default_rng(), matrix.copy()
        delays.data = generator.exponential(1 / RATE, matrix.nnz)
        delays.data[delays.data > generator.exponential(size=NODES).repeat(network.degrees)] = 0
        delays.eliminate_zeros()
        return np.isfinite(
            csgraph.dijkstra(delays, indices=range(FIRST_CASES), min_only=True)
        ).mean()

    exponential, gamma = km.Exponential(mean=1), km.Gamma(mean=1, sd=0.5)
    ours(exponential)  # compiles
    timings = race(
        {
            "Kermack": (lambda: ours(exponential), 9),
            "EoN fast_SIR": (eon, 2),
            "SciPy Dijkstra": (dijkstra, 5),
            "Kermack, gamma (B)": (lambda: ours(gamma), 9),
        }
    )
    sizes = [timing.result for timing in timings.values()][:3]
    if np.ptp(sizes) > 0.005:
        raise SystemExit(f"The rivals computed different epidemics: {sizes}")
    report(timings, lambda size: f"infected {size:.4f}")


def generators() -> None:
    """Drawing a simple graph of 10^6 nodes."""
    populations = {
        "Poisson(10)": km.Poisson(10, NODES),
        "Regular(5)": km.Regular(5, NODES),
        "Regular(10)": km.Regular(10, NODES),
        "Degrees, 2 or 100": km.Degrees({2: 0.98, 100: 0.02}, NODES),
    }
    km.Poisson(3, 1000).sample(), km.Regular(3, 1000).sample()  # compiles
    timings = race({name: (population.sample, 3) for name, population in populations.items()})
    report(timings, lambda network: f"{network.n_edges:,} edges")
