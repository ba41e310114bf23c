"""Gather the kernels' logs of cases into the table of events and each node's risk."""

import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.numerics.arrays import Integers, Records, require_memory
from kermack.populations.base import Population

if TYPE_CHECKING:
    import pandas as pd

_BYTES_PER_EVENT = 200  # while the table is being built


class CaseCollector:
    def __init__(self, size: int, major_from: float, *, events: bool, risk: bool) -> None:
        if risk:
            require_memory(48 * size, f"risk=True for {size:,} people", "Leave it out.")
        self.wants_events, self.wants_risk = events, risk
        self._major_from = major_from
        self._infections = np.zeros((2, size if risk else 0), dtype=np.int64)  # all runs, major
        self._runs = np.zeros(2, dtype=np.int64)
        self._batches: dict[int, tuple[Any, ...]] = {}
        self._rows = 0
        self._lock = threading.Lock()

    def add(
        self, first_run: int, cases: Integers, log: Records, nodes: Integers, infectors: Integers
    ) -> None:
        """Take the log of consecutive runs, which had these numbers of cases."""
        if self.wants_events:
            runs = np.repeat(first_run + np.arange(cases.size), cases)
            order = np.lexsort((nodes, log["infected"], runs))
            with self._lock:
                self._batches[first_run] = runs, nodes[order], infectors[order], log[order]
                self._rows += runs.size
            require_memory(
                _BYTES_PER_EVENT * self._rows,
                f"A table of over {self._rows:,} events",
                "Give fewer runs, or use risk=True in place of events=True.",
            )
        if self.wants_risk:
            major = cases >= self._major_from
            with self._lock:
                np.add.at(self._infections[0], nodes, 1)
                np.add.at(self._infections[1], nodes[np.repeat(major, cases)], 1)
                self._runs += cases.size, major.sum()

    def tables(self, population: Population) -> dict[str, Any]:
        """The fields of an Ensemble that were asked for."""
        fields = {}
        if self.wants_events:
            fields["events"] = self._events(population)
        if self.wants_risk:
            with np.errstate(invalid="ignore"):  # without a major run there is no such risk
                shares = self._infections / self._runs[:, None]
            for name, share in zip(("risk", "risk_if_major"), shares, strict=True):
                fields[name] = population.series(name, share)
        return fields

    def _events(self, population: Population) -> "pd.DataFrame":
        import pandas as pd

        batches = [self._batches.pop(first_run) for first_run in sorted(self._batches)]
        runs, nodes, infectors, log = map(np.concatenate, zip(*batches, strict=True))
        labels = population.labels_at(nodes)
        nullable = object if labels.dtype == object else "Int64"
        infector_labels = pd.Series(population.labels_at(infectors), dtype=nullable)
        people = {
            "run": runs,
            "node": pd.Series(labels, dtype=labels.dtype),
            "infector": infector_labels.mask(infectors < 0, None),
        }
        return pd.DataFrame(people | {t: log[t] for t in ("infected", "infectious", "recovered")})
