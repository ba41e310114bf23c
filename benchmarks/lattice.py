"""Workload F, and lattices of other shapes."""

import json
import subprocess
from functools import partial

from timing import Timing, race, report

import kermack as km

SIDE, STEPS, INITIAL = 1000, 1000, 0.02
MODEL = km.DiscreteSIS(infection=0.1, recovery=0.05, decay=0.95, limit=2)
SYSTEM_PYTHON = "/usr/bin/python3"  # graph-tool comes from the system's packages, not from PyPI

# Each infected neighbour transmits independently there, which at small chances is nearly the same.
GRAPH_TOOL = f"""
import json, time
import graph_tool as gt, graph_tool.dynamics, graph_tool.generation, numpy as np
gt.openmp_set_num_threads(1)
graph = gt.generation.lattice([{SIDE}, {SIDE}], periodic=True)
first = graph.new_vertex_property("int32_t", np.random.random({SIDE}**2) < {INITIAL})
state = gt.dynamics.SISState(graph, beta={MODEL.infection / 4}, gamma={MODEL.recovery}, s=first)
seconds = []
for _ in range(5):
    start = time.perf_counter()
    state.iterate_sync(niter={STEPS // 5})
    seconds.append(5 * (time.perf_counter() - start))
print(json.dumps([gt.__version__.split()[0], seconds, state.get_state().a.mean().item()]))
"""


def _prevalence(model: km.DiscreteSIS, lattice: km.Lattice, runs: int = 1) -> float:
    times = range(STEPS + 1)
    ensemble = km.simulate(model, lattice, initial=INITIAL, times=times, runs=runs, threads=1)
    return float(ensemble.I[:, -1].mean())


def _has_graph_tool() -> bool:
    command = [SYSTEM_PYTHON, "-I", "-c", "import graph_tool"]
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except FileNotFoundError:
        return False


def square_lattice() -> None:
    """F: DiscreteSIS on 1000 x 1000 sites for 1,000 steps, one thread."""
    lattice = km.Lattice(side=SIDE, dim=2)
    plain = km.DiscreteSIS(infection=MODEL.infection, recovery=MODEL.recovery)
    _prevalence(MODEL, km.Lattice(side=10, dim=2))  # compiles
    timings = race(
        {
            "Kermack": (partial(_prevalence, MODEL, lattice), 9),
            "Kermack, no decay": (partial(_prevalence, plain, lattice), 9),
        }
    )
    if _has_graph_tool():
        done = subprocess.run(
            [SYSTEM_PYTHON, "-I", "-c", GRAPH_TOOL], stdout=subprocess.PIPE, check=True
        )
        version, seconds, prevalence = json.loads(done.stdout)
        if abs(prevalence - timings["Kermack, no decay"].result) > 0.025:
            raise SystemExit(f"graph-tool computed another epidemic: prevalence {prevalence}")
        timings[f"graph-tool {version}"] = Timing(seconds, prevalence)
    else:
        print("  graph-tool is missing. On Debian: apt-get install python3-graph-tool")
    report(timings, lambda prevalence: f"prevalence {prevalence:.4f}")


def dimensions() -> None:
    """F on other lattices, scaled to 10^6 sites. Seconds are also nanoseconds per site and step."""
    shapes = [(1000, 2), (10**6, 1), (100, 3), (32, 4), (16, 5), (10, 6), (7, 7), (3, 7)]
    lattices = {str(lattice): lattice for lattice in (km.Lattice(side=s, dim=d) for s, d in shapes)}
    runs = {name: round(SIDE**2 / lattice.size) for name, lattice in lattices.items()}
    _prevalence(MODEL, km.Lattice(side=10, dim=2))  # compiles
    timings = race({n: (partial(_prevalence, MODEL, lattices[n], runs[n]), 5) for n in lattices})
    for name, timing in timings.items():
        scale = SIDE**2 / (lattices[name].size * runs[name])
        timings[name] = timing._replace(seconds=[scale * seconds for seconds in timing.seconds])
    report(timings, lambda prevalence: f"prevalence {prevalence:.4f}")
