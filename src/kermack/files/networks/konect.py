"""KONECT: a line such as `% sym unweighted`, then two nodes, a weight and a time in each row."""

import re

import numpy as np

from kermack.files.networks.base import Format, Listing, Request
from kermack.files.networks.edge_list import read_rows
from kermack.files.networks.header import Fields
from kermack.files.source import Source
from kermack.files.table import open_table
from kermack.populations.edges import factorize

_BANNER = re.compile(r"\s*%\s*(sym|asym|bip)\b[ \t]*(\w*)", re.IGNORECASE)
# The kinds of weights with which a pair may have several edges.
_MULTIGRAPHS = ("positive", "multiposweighted", "multisigned", "multiweighted")


def read(source: Source, request: Request) -> Listing:
    banner = _BANNER.match(source.head)
    assert banner is not None
    structure = banner[1].lower()
    table = open_table(source)
    names = request.columns or ["i", "j", "w", "t"][: max(table.width, 2)]
    listing = read_rows(Fields(table, names, are_all=request.columns is None), request)
    if structure == "bip":
        listing = _with_two_sides(source, listing)
    if banner[2].lower() == "unweighted" and np.all(listing.weights == 1):
        listing = listing._replace(weights=None)
    kind = f"a KONECT file ({structure} {banner[2]}): {listing.kind}"
    # The records of a contact list are added up in any format.
    adds_repeats = banner[2].lower() in _MULTIGRAPHS and not listing.is_contact_list
    return listing._replace(kind=kind, one_way=structure == "asym", adds_repeats=adds_repeats)


def _with_two_sides(source: Source, listing: Listing) -> Listing:
    """Each side is numbered from 1, so the same number on both is two nodes."""
    source.notes.append("the nodes of the two sides are called L1, L2... and R1, R2...")
    size = listing.labels.size
    positions, codes = factorize((listing.pairs + np.array([0, size])).ravel())
    labels = [f"{'LR'[code // size]}{listing.labels[code % size]}" for code in codes.tolist()]
    return listing._replace(pairs=positions.reshape(-1, 2), labels=np.array(labels, dtype=object))


FORMAT = Format(
    "a KONECT file", lambda source, _: _BANNER.match(source.head), read, has_columns=True
)
