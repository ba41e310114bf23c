"""Read a network from a file."""

import os
import re
from collections.abc import Sequence

from kermack import checks
from kermack.errors import InputError
from kermack.files.edge_list import read_edge_list
from kermack.files.table import parse_table
from kermack.files.text import as_path, read_text
from kermack.populations.network import Network

# Some of these could pass for an edge list, and would give a wrong network.
_OTHER_FORMATS = {
    "Matrix Market": r"\A\s*%+\s*MatrixMarket",
    "Pajek": r"^\*(vertices|network)\b",
    "GML": r"^\s*graph\s*\[",
    "XML (GraphML or GEXF)": r"\A\s*<(\?xml|graphml|gexf)",
    "directed or bipartite KONECT": r"\A%\s*(asym|bip)\b",
}


def read_network(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None = None,
    weight: str | None = "weight",
    directed: bool | None = None,
    repeats: str = "max",
    temporal: bool = False,
) -> Network:
    """Read a plain edge list.

    Parameters
    ----------
    columns
        The fields of a file without a header, such as "i j w" or "t i j". Further fields are
        ignored. With a time, each pair's number of records becomes its weight.
    weight
        The column of weights, or None to use none.
    directed
        Whether the first node of a pair infects the second only. By default, not.
    repeats
        Of an edge that is listed again, keep the "max" weight or the "sum".
    temporal
        Only False is supported.
    """
    if checks.flag("temporal", temporal):
        raise InputError(
            "temporal=True is not supported. Leave it out to merge contacts over time."
        )
    return read_and_describe(path, columns, weight, directed, repeats)[0]


def read_and_describe(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None,
    weight: str | None,
    directed: bool | None,
    repeats: str,
) -> tuple[Network, str]:
    """The network, and how the file was understood."""
    checks.choice("repeats", repeats, ["max", "sum"])
    file = as_path(path)
    text = read_text(file)
    for name, pattern in _OTHER_FORMATS.items():
        if re.search(pattern, text[:10_000], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"{file} is a {name} file, not a plain edge list. Read it with networkx or SciPy "
                "and pass on the graph, or save it with a pair of nodes on each line."
            )
    edges = read_edge_list(parse_table(file, text), columns, weight)
    if edges.is_contact_list and weight is not None:
        repeats = "sum"
    directed = bool(edges.directed) if directed is None else directed
    network = Network.from_edges(edges.pairs, None, edges.weights, directed, repeats)
    return network, edges.description
