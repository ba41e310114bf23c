"""Run NEXT-Net's own command-line program, whose path is in KERMACK_NEXTNET."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import kermack as km


def program() -> str | None:
    """Its path, or None if it is missing."""
    path = os.environ.get("KERMACK_NEXTNET", "")
    return path if Path(path).is_file() else None


class NextNet:
    """SIS or SIR at a constant rate, with an exponential or gamma period, on an unweighted network.

    In its SIS an edge transmits at most once in each infection.
    """

    def __init__(
        self,
        model: km.SIS | km.SIR,
        network: km.Network,
        first_cases: Iterable[int],
        end: float | None = None,
    ) -> None:
        self._folder, self._size = tempfile.TemporaryDirectory(), network.size
        edges = np.column_stack(network.to_scipy().nonzero()) + 1
        lines = [f"{i} {j}\n" for i, j in edges[edges[:, 0] < edges[:, 1]].tolist()]
        Path(self._folder.name, "edges").write_text("".join(lines) + f"{network.size}\n")
        period = model.infectious
        recovery = f"gamma({period.mean},{period.sd**2})"
        if isinstance(period, km.Exponential):
            recovery = f"exponential({1 / period.mean})"
        self._command = [
            *(program(), "-n", "empirical(edges)", "-z", "1", "-o", "/dev/stdout"),
            *("-p", f"exponential({model.rate})", "-r", recovery),
            *(["-s", "SIR=1"] if isinstance(model, km.SIR) else []),
            *([] if end is None else ["-t", str(end)]),
            *(word for node in first_cases for word in ("-i", str(node + 1))),
        ]

    def seconds(self) -> float:
        """The time of one run, without reading the network or printing events."""
        with self._start("0") as process:
            # Each line of the preamble is flushed once the network is read, and the table's
            # header only when the run is over.
            for line in process.stdout:
                if line.startswith("#"):
                    start = time.perf_counter()
                else:
                    end = time.perf_counter()
        return end - start

    def outcome(self) -> tuple[float, float]:
        """The infections per head in that run, and the share that is infectious at its end."""
        with self._start("e") as process:
            last = process.stdout.read().rstrip().rpartition("\n")[2].split()
        return float(last[-3]) / self._size, float(last[-1]) / self._size

    def _start(self, report: str) -> "subprocess.Popen[str]":
        command = [*self._command, "-w", report]
        return subprocess.Popen(command, cwd=self._folder.name, stdout=subprocess.PIPE, text=True)
