"""Run Holme's C program for SIR, whose path is in KERMACK_HOLME.

As published it always does 100,000 outbreaks from one case. The build must take those two numbers
from the environment variables RUNS and FIRST_CASES, and print "seconds: " and the time of its loop.
"""

import os
import re
import secrets
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import OwnClock

import kermack as km


def program() -> str | None:
    """Its path, or None if it is missing."""
    path = os.environ.get("KERMACK_HOLME", "")
    return path if Path(path).is_file() else None


class Holme:
    """SIR with an exponential period of mean 1, on an unweighted network."""

    def __init__(self, rate: float, network: km.Network, first_cases: int, runs: int) -> None:
        self._folder, self._size = tempfile.TemporaryDirectory(), network.size
        self._command = [program(), str(Path(self._folder.name, "edges")), str(rate)]
        self._settings = {"RUNS": str(runs), "FIRST_CASES": str(first_cases)}
        if b"FIRST_CASES" not in Path(program()).read_bytes():  # it would run for a day
            raise SystemExit(f"KERMACK_HOLME is not a build that this can time. {__doc__}")
        edges = np.column_stack(network.to_scipy().nonzero())
        table = pd.DataFrame(edges[edges[:, 0] < edges[:, 1]])
        table.to_csv(self._command[1], sep=" ", header=False, index=False)

    def __call__(self) -> OwnClock:
        """The time without reading the network, and the mean share infected."""
        command = [*self._command, str(secrets.randbits(64))]
        output = subprocess.check_output(command, env=self._settings, text=True)
        seconds, cases = (re.search(rf"{name}: (\S+)", output)[1] for name in ("seconds", "size"))
        return OwnClock(float(seconds), float(cases) / self._size)
