"""What a format is asked for, and what it gives back."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kermack import checks
from kermack.files import limits
from kermack.files.source import Source
from kermack.numerics.arrays import Flags, Floats, Integers
from kermack.tables.numbers import is_plain_number

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


class Request(NamedTuple):
    columns: list[str] | None
    weight: str | None
    temporal: bool
    dayfirst: bool | None = None
    weeks: str | None = None


class Times(NamedTuple):
    """When each record of a contact list starts and, if the file says, ends."""

    start: Floats
    end: Floats | None
    are_dates: bool  # and so counted in seconds


class Listing(NamedTuple):
    """The edges as the file lists them, with their self-loops and repeats."""

    kind: str
    pairs: Integers  # positions in `labels`
    labels: NDArray[Any]
    weights: Floats | None = None
    one_way: bool | Flags | None = None  # of all edges or of each; None if the file does not say
    is_matrix: bool = False  # of which, if it is symmetric, one triangle is listed
    is_contact_list: bool = False
    times: Times | None = None  # only if asked for
    adds_repeats: bool = False  # whether the format defines a repeated entry to add to the first


class Format(NamedTuple):
    name: str
    recognises: Callable[[Source, Request], object]
    read: Callable[[Source, Request], Listing]
    has_columns: bool = False


def label_nodes(texts: list[str], pairs: Integers) -> tuple[Integers, NDArray[Any]]:
    """Sorted integers if every text is plainly one, and otherwise the texts as they are."""
    if all(map(_INTEGER.fullmatch, texts)) and all(abs(int(text)) < 2**63 for text in texts):
        labels, positions = np.unique(np.array([*map(int, texts)], np.int64), return_inverse=True)
        return positions[pairs], labels
    return pairs, np.array(texts, dtype=object)


def declared_nodes(source: Source, line: int, text: str) -> int:
    most = max(limits.DECLARED_NODES, len(source.data))
    if not re.fullmatch("[0-9]+", text):
        raise source.error(line, f"{checks.shown(text)} is no number of nodes. Write a whole one.")
    if len(text) > 18 or int(text) > most:
        raise source.error(
            line,
            f"{checks.shown(text)} nodes are over the limit of {most:,} for a file of this size. "
            "If there are so many, use Network.from_edges with n_nodes.",
        )
    return int(text)


def require_weights(source: Source, weights: Floats, line_of: Callable[[int], int]) -> Floats:
    for row in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1].tolist():
        fault = "is missing" if np.isnan(weights[row]) else f"is {weights[row]:g}"
        raise source.error(
            line_of(row),
            f"the weight {fault}. Write a finite number of 0 or more, "
            "or give weight=None to use no weights.",
        )
    weights += 0.0  # turns -0.0 into 0.0
    return weights


def plain_weight(source: Source, line: int, text: str) -> float:
    """For formats that programs write, which have one way to spell a number."""
    if not is_plain_number(text):
        raise source.error(
            line, f"the weight {checks.shown(text)} is not a number. Write one such as 0.5."
        )
    return float(text)


def totals_of_repeats(listing: Listing) -> Floats | None:
    """For each entry, the total weight of all that equal it. Opposite arcs are not equal."""
    ends = listing.pairs if listing.one_way else np.sort(listing.pairs, axis=1)
    codes = ends[:, 0].astype(np.int64) * listing.labels.size + ends[:, 1]
    if np.all(np.diff(np.sort(codes[ends[:, 0] != ends[:, 1]]))):
        return listing.weights
    _, entries = np.unique(codes, return_inverse=True)
    return np.bincount(entries, listing.weights).astype(np.float64)[entries]


def unless_all_one(weights: Floats) -> Floats | None:
    """For formats that write a weight whether or not the network has any."""
    return None if np.all(weights == 1) else weights


def uses_values(source: Source, request: Request) -> bool:
    """For formats whose one number for an edge has no name."""
    if request.weight not in ("weight", None):
        raise source.error(
            1,
            f"weight={checks.shown(request.weight)} names nothing, as this format has just one "
            "value for each edge. Leave it out to use that, or give weight=None.",
        )
    return request.weight is not None
