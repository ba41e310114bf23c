"""Read a network from a file."""

import os
from collections.abc import Sequence

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.files import limits
from kermack.files.networks import FORMATS
from kermack.files.networks.base import Listing, Request, totals_of_repeats
from kermack.files.networks.contacts import Clock, temporal_network
from kermack.files.source import Source, open_source
from kermack.populations.network import Network, simple_network
from kermack.populations.temporal import TemporalNetwork
from kermack.tables.names import find_ends

_LIKELY_PART = r"edge|link|contact|tij|(^|/)out\.|\.(mtx|gml|graphml|gexf|net)$"


def read_network(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None = None,
    weight: str | None = "weight",
    directed: bool | None = None,
    repeats: str = "max",
    temporal: bool = False,
    *,
    resolution: float | None = None,
    time_unit: float | str | None = None,
    period: float | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    weeks: str | None = None,
) -> Network | TemporalNetwork:
    """Read a network in any usual format, which is recognised by its content.

    Edge lists, contact lists, adjacency matrices, KONECT, SNAP, Matrix Market, Pajek, GML, GraphML
    and GEXF are read, as text or from xlsx, packed or not. `kermack info` says how a file is read.

    Parameters
    ----------
    path
        The file. To choose from an archive or workbook, go on as in "data.zip/edges.csv".
    columns
        The fields of a file without a header, such as "i j w" or "t i j". Further fields are
        ignored. With a time, each pair's number of records becomes its weight.
    weight
        The column or attribute of weights, or None to use none.
    directed
        Whether the first node of a pair infects the second only. By default, if the file says so.
    repeats
        Of an edge that is listed again, keep the "max" weight or the "sum".
    temporal
        Whether to keep the times of a contact list, in a `TemporalNetwork`. The first record is
        put at time 0.
    resolution
        How long one record lasts, in the file's units. By default, the step of the file's clock.
    time_unit
        How many of the file's units make one of the model's. For a file in seconds it may be
        "minute", "hour", "day" or "week".
    period
        After how long the recording repeats, in the model's units. By default it does not.
    decimal
        The decimal mark, "." or ",". Needed only if no number in the file settles it.
    dayfirst
        Whether 01/02/2020 is in February. Needed only if no date in the file settles it.
    weeks
        How weeks are numbered: "iso", from Mondays, or the CDC's "mmwr", from Sundays.
    """
    return read_and_describe(
        *(path, columns, weight, directed, repeats, temporal),
        resolution=resolution,
        time_unit=time_unit,
        period=period,
        decimal=decimal,
        dayfirst=dayfirst,
        weeks=weeks,
    )[0]


def read_and_describe(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None = None,
    weight: str | None = "weight",
    directed: bool | None = None,
    repeats: str = "max",
    temporal: bool = False,
    *,
    resolution: float | None = None,
    time_unit: float | str | None = None,
    period: float | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    weeks: str | None = None,
) -> tuple[Network | TemporalNetwork, str]:
    """The network, and how the file was understood."""
    checks.choice("repeats", repeats, ["max", "sum"])
    directed = None if directed is None else checks.flag("directed", directed)
    if weight is not None and not isinstance(weight, str):
        raise InputError(
            f"weight={checks.shown(weight)} is no name. Give that of a column, or None."
        )
    request = Request(
        _names(columns),
        weight,
        checks.flag("temporal", temporal),
        None if dayfirst is None else checks.flag("dayfirst", dayfirst),
        None if weeks is None else checks.choice("weeks", weeks, ["iso", "mmwr"]),
    )
    clock = Clock.of(resolution, time_unit, period)
    if temporal:
        _refuse(
            "to a temporal network", directed=directed or None, repeats=repeats == "sum" or None
        )
    else:
        _refuse("without temporal=True", resolution=resolution, time_unit=time_unit, period=period)
        _refuse("without temporal=True", dayfirst=dayfirst, weeks=weeks)

    with limits.within_memory(path):
        source = open_source(path, _LIKELY_PART, decimal)
        listing = _read(source, request)
        network: Network | TemporalNetwork
        if temporal:
            network = _temporal(source, listing, directed, clock)
        else:
            network = _static(source, listing, weight is not None, directed, repeats)
    return network, source.describe(listing.kind)


def _names(columns: str | Sequence[str] | None) -> list[str] | None:
    if columns is None:
        return None
    given = columns.replace(",", " ").split() if isinstance(columns, str) else columns
    names = [*map(str, given)] if isinstance(given, Sequence) else []
    if find_ends(names) is None:
        raise InputError(
            f"columns={checks.shown(columns)} does not say which fields are the two nodes. "
            'Name them i and j, a weight w and a time t, as in "i j w" or "t i j".'
        )
    return names


def _refuse(where: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"{name} does not apply {where}. Leave it out.")


def _read(source: Source, request: Request) -> Listing:
    found = next(known for known in FORMATS if known.recognises(source, request))
    if not found.has_columns:
        _refuse(f"to {source.name}, which is {found.name}", columns=request.columns)
    return found.read(source, request)


def _temporal(
    source: Source, listing: Listing, directed: bool | None, clock: Clock
) -> TemporalNetwork:
    if listing.times is None:
        raise InputError(
            f"temporal=True needs a contact list with times, and {source.name} is {listing.kind}. "
            'Leave it out or, if the file has times, name them with columns, as in "t i j", '
            '"i j t end" or "i j t duration".'
        )
    if directed is None and np.any(listing.one_way):
        raise InputError(
            f"{source.name} is directed, and a temporal network cannot be. "
            "Give directed=False to let each contact act both ways."
        )
    network = temporal_network(source, listing, clock)
    loops = np.sum(listing.pairs[:, 0] == listing.pairs[:, 1])
    source.notes.append(
        f"{len(listing.pairs):,} records, {loops:,} self-loop(s) dropped, "
        f"the rest joined into {network.n_contacts:,} contact(s)"
    )
    return network


def _static(
    source: Source, listing: Listing, use_weights: bool, directed: bool | None, repeats: str
) -> Network:
    if not listing.labels.size:
        raise InputError(f"{source.name} has no nodes. Give another file.")
    pairs, weights = listing.pairs, listing.weights
    if listing.adds_repeats and use_weights and repeats == "max":
        weights = totals_of_repeats(listing)
    stated = bool(np.any(listing.one_way))
    if stated:
        source.notes.append("the file is directed" + (", which is ignored" * (directed is False)))
    directed = stated if directed is None else directed
    if directed and (stated or listing.is_matrix):
        both_ways = ~np.broadcast_to(np.asarray(listing.one_way), len(pairs))
        both_ways &= pairs[:, 0] != pairs[:, 1]
        if both_ways.any():
            source.notes.append(f"{both_ways.sum():,} undirected edge(s) taken in both directions")
            pairs = np.concatenate([pairs, pairs[both_ways, ::-1]])
            weights = None if weights is None else np.concatenate([weights, weights[both_ways]])
    if listing.is_contact_list and use_weights:
        repeats = "sum"
        total = "number of records" if weights is None else "total over its records"
        source.notes.append(f"merged over time, each pair's weight being its {total}")
    network = simple_network(pairs, listing.labels, weights, directed, repeats)
    source.notes.append(
        f"{len(listing.pairs):,} records, {network.self_loops:,} self-loop(s) dropped, "
        f"{network.repeated_edges:,} repeat(s) merged"
    )
    return network
