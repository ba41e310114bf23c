"""Reading large edge lists."""

import tempfile
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from timing import race, report

import kermack as km


def edge_lists(lines: int = 10**7) -> None:
    """Edge lists of 10^7 lines, against pandas.read_csv and a CSR matrix. Target: within 3x."""
    with tempfile.TemporaryDirectory() as folder:
        for kind in "integers", "weighted", "names":
            print(f"  {kind}")
            _compare(_write(Path(folder), lines, kind))


def edge_list_growth(lines: int = 10**7) -> None:
    """Time and peak memory for each line of an edge list, up to 10^7 lines. Target: both level."""
    with tempfile.TemporaryDirectory() as folder:
        for count in lines // 100, lines // 10, lines:
            path = _write(Path(folder), count, "integers")
            seconds = min(race({"": (lambda path=path: km.read_network(path), 3)})[""].seconds)
            tracemalloc.start()
            km.read_network(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"  {count:>12,} lines{1e9 * seconds / count:>7.0f} ns{peak / count:>7.0f} bytes")


def _write(folder: Path, lines: int, kind: str) -> Path:
    """Distinct random pairs with a mean degree of 10, in no order."""
    generator = np.random.default_rng(1)
    edges = sparse.triu(km.Poisson(10, size=lines // 5).sample(seed=1).to_scipy(), format="coo")
    pairs = generator.permutation(np.column_stack([edges.row, edges.col]))
    table = pd.DataFrame(pairs, columns=["source", "target"])
    if kind == "weighted":
        table["weight"] = generator.uniform(0.1, 10, len(table)).round(4)
    if kind == "names":
        table = "p" + table.astype(str)
    table.to_csv(folder / "edges.csv", index=False)
    return folder / "edges.csv"


def _compare(path: Path) -> None:
    def by_hand() -> Any:
        table = pd.read_csv(path)
        ends = table[["source", "target"]].to_numpy()
        if ends.dtype.kind != "i":
            ends = pd.factorize(ends.ravel())[0].reshape(-1, 2)
        weights = table["weight"].to_numpy() if "weight" in table else np.ones(len(table))
        return sparse.csr_array((weights, tuple(ends.T)), shape=(ends.max() + 1,) * 2)

    timings = race(
        {"pandas and SciPy": (by_hand, 3), "Kermack": (lambda: km.read_network(path), 3)}
    )
    theirs, ours = timings["pandas and SciPy"].result, timings["Kermack"].result.to_scipy()
    if ours.nnz != 2 * theirs.nnz or not np.isclose(ours.sum(), 2 * theirs.sum()):
        raise SystemExit("The rivals read different networks.")
    report(timings, lambda _: f"{theirs.nnz:,} edges")
