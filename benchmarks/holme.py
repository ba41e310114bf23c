"""Run Holme's C program for SIR, whose path is in KERMACK_HOLME.

As published it always does 100,000 outbreaks from one case, which serves for workload C. For A it
must take those two numbers from the environment variables RUNS and FIRST_CASES, and print
"seconds: " and the time of its loop.
"""

import os
import re
import secrets
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import OwnClock

import kermack as km

_PUBLISHED_RUNS = 100_000


def program() -> str | None:
    """Its path, or None if it is missing."""
    path = os.environ.get("KERMACK_HOLME", "")
    return path if Path(path).is_file() else None


def takes_settings() -> bool:
    return b"FIRST_CASES" in Path(program()).read_bytes()


class Holme:
    """SIR with an exponential period of mean 1, on an unweighted network."""

    def __init__(self, rate: float, network: km.Network, first_cases: int, runs: int) -> None:
        self._folder, self._size = tempfile.TemporaryDirectory(), network.size
        self._command = [program(), str(Path(self._folder.name, "edges")), str(rate)]
        self._settings = {"RUNS": str(runs), "FIRST_CASES": str(first_cases)}
        edges = np.column_stack(network.to_scipy().nonzero())
        table = pd.DataFrame(edges[edges[:, 0] < edges[:, 1]])
        table.to_csv(self._command[1], sep=" ", header=False, index=False)

    def __call__(self) -> OwnClock:
        """The time without reading the network, and the mean share infected."""
        command = [*self._command, str(secrets.randbits(64))]
        begun = time.perf_counter()
        output = subprocess.check_output(command, env=self._settings, text=True)
        seconds = (time.perf_counter() - begun) * int(self._settings["RUNS"]) / _PUBLISHED_RUNS
        if own := re.search(r"seconds: (\S+)", output):
            seconds = float(own[1])
        return OwnClock(seconds, float(re.search(r"size: (\S+)", output)[1]) / self._size)
