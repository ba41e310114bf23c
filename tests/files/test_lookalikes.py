"""Formats that would pass for an edge list are refused, and edge lists with comments are not."""

import re

import igraph
import networkx as nx
import numpy as np
import pytest

import kermack as km

from support.files import arcs


def small_graph(seed, names, weights):
    rng = np.random.default_rng(seed)
    graph = nx.star_graph(3) if seed == 0 else nx.gnm_random_graph(6, 7, seed=seed)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    for _, _, attributes in graph.edges(data=True):
        attributes |= {"weight": float(rng.choice(weights))} if weights else {}
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def write_lgl(graph, path):
    weights = "weight" if nx.is_weighted(graph) else None
    copy = igraph.Graph.from_networkx(nx.relabel_nodes(graph, str), vertex_attr_hashable="name")
    copy.write_lgl(str(path), weights=weights)


def follow(path):
    """Run the line of Python that the refusal gives, and read what that writes."""
    with pytest.raises(km.InputError, match="Convert it") as refusal:
        km.read_network(path)
    code = re.search(r"in Python: (.*?graphml'\))", str(refusal.value))[1]
    exec(code, {"igraph": igraph, "networkx": nx})
    return km.read_network("network.graphml")


@pytest.mark.parametrize("names", [range(6), ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"]])
@pytest.mark.parametrize(
    ("write", "weights"),
    [
        (write_lgl, None),
        (write_lgl, [2, 3, 7]),
        (write_lgl, [0.5, 2.25]),
        (nx.write_multiline_adjlist, None),
        (nx.write_multiline_adjlist, [0.5, 2.25]),
        (lambda graph, path: nx.write_multiline_adjlist(graph, path, delimiter=";"), [2, 3]),
        (nx.write_adjlist, None),
        (lambda graph, path: path.write_text("\n".join(nx.generate_adjlist(graph, ","))), None),
    ],
)
def test_the_remedy_gives_the_graph_that_was_written(tmp_path, monkeypatch, write, weights, names):
    monkeypatch.chdir(tmp_path)
    for seed in range(4):
        graph = small_graph(seed, names, weights)
        write(graph, tmp_path / "data")
        edges = graph.to_directed().edges(data="weight", default=1)
        expected = {(str(i), str(j)): w for i, j, w in edges}
        assert {(str(i), str(j)): w for (i, j), w in arcs(follow("data")).items()} == expected


@pytest.mark.parametrize(
    ("kind", "name"), [("leda", "LEDA"), ("dot", "Graphviz"), ("dimacs", "DIMACS")]
)
def test_other_formats_of_igraph(tmp_path, kind, name):
    graph = igraph.Graph.TupleList([(*pair, 2) for pair in ("ab", "bc", "cd", "da")], weights=True)
    options = {"source": 0, "target": 1, "capacity": [1, 2, 3, 4]} if kind == "dimacs" else {}
    graph.write(str(tmp_path / "data"), format=kind, **options)
    with pytest.raises(km.InputError, match=name):
        km.read_network(tmp_path / "data", "i j")


@pytest.mark.parametrize("columns", [None, "i j"])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("# Ann\nBo 0.5\nCy 2\n", "LGL"),
        ("#a\nb 0.5\n#b\nc 2\n", "LGL"),
        ("a 2\nb\nc\nd 1\ne\n", "multiline"),
        ("a 0\nb 1\nc {}\nc 0\n", "multiline"),
        ("c Three nodes\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("% A path\n3 2\n2\n1 3\n2\n", "METIS"),
        ("3 2 001\n2 5\n1 5 3 7\n2 7\n", "METIS"),
        ("1 Ann\n2 Bo\n3 Cy\n#\n1 2\n2 3\n", "Trivial"),
        ("1 1\n2 2\n#\n1 2\n", "Trivial"),
        ("a pp b\nb pp c\n", "SIF"),
        ("a\tinteracts with\tb\tc\nd\n", "SIF"),
        ("dl format=edgelist1 n=3\ndata:\n1 2\n2 3\n", "UCINET"),
        ("*Node data\nID sex\na m\nb f\n*Tie data\nfrom to\na b\n", "VNA"),
        ('(tlp "2.3"\n(nodes 0..1)\n(edge 0 0 1))', "Tulip"),
        ("nodedef>name VARCHAR,label VARCHAR\na,Ann\nedgedef>node1,node2\na,a\n", "GDF"),
        ('*Nodes 1\nid*int label*string\n1 "a"\n', "Workbench"),
        ("@nodes\nlabel\n0\n1\n@arcs\nlabel\n0 1 0\n", "LEMON"),
        ("t # 0\nv 0 1\nv 1 1\ne 0 1 1\n", "gSpan"),
        (nx.to_graph6_bytes(nx.path_graph(6)), "graph6"),
        (nx.to_sparse6_bytes(nx.path_graph(6), header=False), "sparse6"),
        ('<graph directed="1">\n<node id="1"/>\n<node id="2"/>\n', "XML"),
        ("1: 2\n2: 3\n3: 1\n", "adjacency list"),
        ("(1, 2)\n(2, 3)\n", "tuples"),
    ],
)
def test_other_formats_are_named(read, content, name, columns):
    with pytest.raises(km.InputError, match=name):
        read(content, columns=columns)


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", 2),
        ("# 1\n2 3\n# 2\n3 4\n", 2),
        ("a 1\nb 3\nb 0\n", 3),
        ("1;2;3\n2;3\n3;4;1\n", 3),
    ],
)
def test_columns_settle_a_shape_that_an_edge_list_can_have(read, content, edges):
    with pytest.raises(km.InputError, match='If it is an edge list, give columns="i j"'):
        read(content)
    assert read(content, columns="i j").n_edges == edges


def test_other_remedies(read):
    with pytest.raises(km.InputError, match='Give columns="i _ j"'):
        read("a -> b\nb -> c\n")
    assert read("a -> b\nb -> c\n", columns="i _ j") == read("a b\nb c")


@pytest.mark.parametrize(
    "content",
    [
        "# edges\n1 2\n2 3\n3 4\n",
        "2 1\n1 3\n1 0\n",
        "# edges\n1,2\n2,3\n3,4\n",
        "# 2019\n1 2\n2 3\n# 2020\n3 4\n",
        "# 1\n1 2\n2 3\n# 2\n2 3\n3 4\n",
        "# households\nAnn 1\nBo 1\nCy 2\n",
        "# family\nAnn Bo\n# work\nBo Cy\nCy Di\n",
        "# rooms\n1.1 1.2\n1.2 2.1\n2.1 2.2\n",
        "#\n# Our data\n#\n1 2\n2 3\n#\n3 4\n",
        "1 2\n2 3\n#\n3 4\n",
        "Contacts in class 3\n1 2\n2 3\n3 4\n",
        "(0, 0)\t(0, 1)\n(0, 1)\t(1, 1)\n(1, 1)\t(1, 0)\n",
        "<a> <b>\n<b> <c>\n<c> <d>\n",
        "c p\np e\ne dl\n",
        "#script.py -x y\n# GMT Mon Jan  1 00:00:00 2024\n# \n1 2\n2 3\n3 1\n",
    ],
)
def test_edge_lists_are_still_read(read, content):
    assert read(content).n_edges == 3
