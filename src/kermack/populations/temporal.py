"""A network whose edges are live during intervals."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kermack import checks
from kermack.errors import InputError, InputWarning, warn
from kermack.numerics.arrays import Floats, Integers, Records, read_only
from kermack.populations.adjacency import Adjacency
from kermack.populations.base import Population, Shares
from kermack.populations.edges import simplify
from kermack.populations.network import Network
from kermack.populations.pairs import label_column, number_pairs
from kermack.populations.window import Window

_DATES_FROM = 1e7  # 20190130 and Unix times are larger

# `live` is how long the pair has been in contact by the end of this one.
CONTACT = np.dtype([("start", "f8"), ("end", "f8"), ("live", "f8")])


class Timetable(NamedTuple):
    """The edge at place e of an adjacency is live during contacts[spans[e, 0]:spans[e, 1]].

    Those are in order of time, and never touch. A `period` of inf means that they are not repeated.
    """

    spans: Integers
    contacts: Records
    period: float

    @staticmethod
    def of(spans: NDArray[Any], contacts: Records, period: float) -> "Timetable":
        """Always in the same types, so that one compiled kernel serves every network."""
        spans = np.ascontiguousarray(spans, dtype=np.int64)
        return Timetable(read_only(spans), read_only(contacts), float(period))


ALWAYS_LIVE = Timetable.of(np.empty((0, 2)), np.empty(0, CONTACT), math.inf)


@dataclass(frozen=True, eq=False)
class TemporalNetwork(Population):
    """Undirected contacts, each of which lasts from a start to an end.

    Build one with `from_contacts`, or with `read_network(..., temporal=True)`. A model's `rate`
    applies while a contact lasts. R0 is that of `aggregate()`.
    """

    _aggregate: Network
    timetable: Timetable

    def __post_init__(self) -> None:
        checks.store(self, timetable=Timetable.of(*self.timetable))

    @classmethod
    def from_contacts(
        cls, i: Any, j: Any, start: ArrayLike, end: ArrayLike, period: float | None = None
    ) -> "TemporalNetwork":
        """A network in which i[k] and j[k] are in contact from start[k] to end[k].

        Parameters
        ----------
        i, j
            The labels of the two people. Contacts with oneself are dropped, and those of one
            pair that overlap are merged.
        start, end
            Times in the model's unit. The recording, like the epidemic, begins at time 0.
        period
            Repeat the recording at this interval, for ever. By default it is played once.
        """
        window = Window.of(None, None, period)
        starts = checks.non_negative_array("start", start)
        ends = checks.non_negative_array("end", end)
        first, second = label_column("i", i), label_column("j", j)
        if not first.size == second.size == starts.size == ends.size:
            raise InputError(
                f"i, j, start and end have {first.size}, {second.size}, {starts.size} and "
                f"{ends.size} entries. Give one of each for every contact."
            )
        pairs, labels = number_pairs(first, second, "Contact")
        if (early := np.flatnonzero(ends < starts)).size:
            row = early[0]
            raise InputError(
                f"Contact {row} has end={ends[row]:g}, which is before its start={starts[row]:g}. "
                "Give the time at which it ends, not its length."
            )
        if starts.size and starts.min() > max(_DATES_FROM, ends.max() / 2):
            warn(
                f"The first contact starts at {starts.min():.15g}, long after the epidemic, which "
                "starts at 0. If the times are dates or Unix time, put the contacts in a DataFrame "
                "with columns i, j, start and end, and give it to read_network with temporal=True "
                'and time_unit="day".',
                InputWarning,
            )
        how = "leave period out and call .crop(until={0}, period={0}) on the network"
        return timed_network(pairs, labels, starts, ends, window, how)

    def crop(
        self, since: float | None = None, until: float | None = None, period: float | None = None
    ) -> "TemporalNetwork":
        """A part of the recording, with the same people.

        Parameters
        ----------
        since, until
            The part to keep, in which `since` becomes time 0. A contact that crosses either is cut.
        period
            Repeat that part at this interval. By default it is played once.
        """
        graph, (spans, contacts, _) = self.adjacency, self.timetable
        pairs = np.column_stack([graph.sources(), graph.targets])
        once = pairs[:, 0] < pairs[:, 1]  # these are in the order of the contacts
        pairs = pairs[once].repeat(np.diff(spans[once]).ravel(), axis=0)
        window = Window.of(since, until, period)
        return timed_network(
            pairs, self.labels, contacts["start"], contacts["end"], window, "give until={0}"
        )

    def aggregate(self) -> Network:
        """The static network in which a pair's weight is the share of `duration` that it is live.

        One `rate` therefore means the same on both.
        """
        return self._aggregate

    @property
    def period(self) -> float | None:
        """The interval at which the recording is repeated, if it is."""
        return None if math.isinf(self.timetable.period) else self.timetable.period

    @cached_property
    def duration(self) -> float:
        """The period, or else the time from 0 to the end of the last contact."""
        return self.period or float(self.timetable.contacts["end"].max())

    @property
    def labels(self) -> NDArray[Any]:
        return self._aggregate.labels

    @property
    def size(self) -> int:
        return self._aggregate.size

    @property
    def n_nodes(self) -> int:
        return self.size

    @property
    def n_edges(self) -> int:
        """The number of pairs that ever meet."""
        return self._aggregate.n_edges

    @property
    def n_contacts(self) -> int:
        """The number of contacts, once those that overlap are merged."""
        return self.timetable.contacts.size

    @property
    def degrees(self) -> Integers:
        """How many different people each node meets."""
        return self._aggregate.degrees

    @cached_property
    def adjacency(self) -> Adjacency:
        """The pairs that ever meet, without weights: the timetable takes their place."""
        return Adjacency.of(*self._aggregate.adjacency[:2])

    @property
    def degree_shares(self) -> Shares:
        return self._aggregate.degree_shares

    @property
    def excess_degree(self) -> float:
        return self._aggregate.excess_degree

    @property
    def weight_shares(self) -> Shares:
        return self._aggregate.weight_shares

    def find(self, name: str, labels: list[Any]) -> Integers:
        return self._aggregate.find(name, labels)

    def labels_at(self, positions: Integers) -> NDArray[Any]:
        return self._aggregate.labels_at(positions)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, TemporalNetwork)
            and self._aggregate == other._aggregate
            and np.array_equal(self.labels, other.labels)
            and self.period == other.period
            and all(map(np.array_equal, self.timetable[:2], other.timetable[:2]))
        )

    def __hash__(self) -> int:
        return hash((self._aggregate, self.n_contacts, self.period))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because unpickled arrays are writable.
        return TemporalNetwork, (self._aggregate, self.timetable)

    def __repr__(self) -> str:
        timing = "repeated every" if self.period else "played once, until"
        facts = [
            f"{self.n_nodes:,} nodes",
            f"{self.n_edges:,} pairs",
            f"{self.n_contacts:,} contacts",
            f"{timing} {self.duration:.6g}",
        ]
        if self._aggregate.self_loops:
            facts.append(f"{self._aggregate.self_loops:,} self-loop(s) dropped")
        return f"TemporalNetwork({', '.join(facts)})"


def timed_network(
    pairs: Integers,
    labels: NDArray[Any],
    starts: Floats,
    ends: Floats,
    window: Window,
    how_to_crop: str,
) -> TemporalNetwork:
    """From positions in `labels`, and times that are checked already."""
    loops = pairs[:, 0] == pairs[:, 1]
    if not np.any(~loops & (ends > starts)):
        raise InputError(
            "No contact between two people lasts any time, so nothing could spread. "
            "Give at least one, with an end after its start."
        )
    last_end, starts, ends = ends.max(), window.cropped(starts), window.cropped(ends)
    kept = ~loops & (ends > starts)
    if not kept.any():
        raise InputError(
            f"since and until leave no contact of a recording that runs from 0 to {last_end:g}. "
            "Give times within that, in the model's unit."
        )
    pairs, starts, ends = pairs[kept], starts[kept], ends[kept]
    repeat = window.repeat_after(starts, ends, how_to_crop)
    codes, bounds, contacts = _merged(_codes(pairs[:, 0], pairs[:, 1], labels.size), starts, ends)

    length = contacts["end"].max() if window.period is None else repeat
    shares = np.minimum(contacts["live"][bounds[1:] - 1] / length, 1.0)
    edges = np.column_stack(np.divmod(codes, labels.size))
    graph = simplify(edges, labels, shares, directed=False, repeats="max").adjacency
    pair = codes.searchsorted(_codes(graph.sources(), graph.targets, labels.size))
    spans = np.column_stack([bounds[pair], bounds[pair + 1]])
    aggregate = Network(graph, labels, self_loops=int(loops.sum()))
    return TemporalNetwork(aggregate, Timetable(spans, contacts, repeat))


def _codes(first: Integers, second: Integers, size: int) -> Integers:
    """A number for each pair, whichever way round it is given."""
    return np.asarray(np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second))


def _merged(codes: Integers, starts: Floats, ends: Floats) -> tuple[Integers, Integers, Records]:
    """The different pairs, where each one's contacts begin and end, and the merged contacts.

    With a pair's starts and ends sorted separately, a gap is a start after the end before it.
    """
    import pandas as pd

    order = np.lexsort((starts, codes))
    ends, starts, codes = ends[np.lexsort((ends, codes))], starts[order], codes[order]
    opens = np.append(True, (np.diff(codes) != 0) | (starts[1:] > ends[:-1]))
    contacts, codes = np.empty(opens.sum(), CONTACT), codes[opens]
    contacts["start"], contacts["end"] = starts[opens], ends[np.roll(opens, -1)]
    contacts["live"] = pd.Series(contacts["end"] - contacts["start"]).groupby(codes).cumsum()
    different, firsts = np.unique(codes, return_index=True)
    return different, np.append(firsts, codes.size), contacts
