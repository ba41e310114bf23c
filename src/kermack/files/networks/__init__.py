"""The formats of network files. A new one is a module with a FORMAT, and a line below."""

from kermack.files.networks import (
    adjacency_matrix,
    edge_list,
    gexf,
    gml,
    graphml,
    konect,
    lookalikes,
    matrix_market,
    networkx_list,
    pajek,
)

# The first to recognise a file reads it. The edge list takes whatever is left.
FORMATS = (
    graphml.FORMAT,
    gexf.FORMAT,
    matrix_market.FORMAT,
    pajek.FORMAT,
    gml.FORMAT,
    konect.FORMAT,
    networkx_list.FORMAT,
    lookalikes.FORMAT,
    adjacency_matrix.FORMAT,
    edge_list.FORMAT,
)
