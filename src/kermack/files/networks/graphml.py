"""GraphML."""

import re

from kermack.files.networks.base import Format, Listing, Request
from kermack.files.networks.elements import elements, has_root
from kermack.files.networks.graph import Graph
from kermack.files.source import Source

_KIND = "a GraphML file"


def read(source: Source, request: Request) -> Listing:
    graph = Graph(source)
    names: dict[str | None, str] = {}  # of attributes, by key
    edge_key = node = None
    graphs = 0
    for line, tag, parent, attributes, text in elements(source):
        get = attributes.get
        if tag == "key":
            names[get("id")] = get("attr.name") or get("id", "")
            edge_key = names[get("id")] if get("for", "all") in ("edge", "all") else None
        elif tag == "default" and parent == "key" and edge_key:
            graph.defaults[edge_key] = "".join(text)
        elif tag == "graph" and parent == "graphml":
            graphs += 1
            if graphs > 1:
                raise source.error(line, "a second graph begins. Save each in a file of its own.")
            graph.directed = get("edgedefault") == "directed"
        elif tag == "node" and parent == "graph":
            node = get("id")
            graph.add_node(line, node)
        elif tag == "edge" and parent == "graph":
            one_way = get("directed") in ("true", "1") if "directed" in attributes else None
            graph.add_edge(line, get("source"), get("target"), one_way)
        elif tag == "data" and parent == "edge":
            graph.describe_edge({names.get(get("key"), get("key", "")): "".join(text)})
        elif tag == "data" and parent == "node" and names.get(get("key")) == "name":
            if node and re.fullmatch("n[0-9]+", node):  # igraph makes up such ids
                graph.name_node(node, "".join(text))
        elif tag == "hyperedge":
            raise source.error(line, "a hyperedge cannot be read. Write an edge for each pair.")
    return graph.listing(_KIND, request)


FORMAT = Format(_KIND, lambda source, _: has_root(source, "graphml"), read)
