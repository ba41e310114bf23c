import io

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io

import kermack as km

from support.files import arcs, workbook

BOTH_WAYS = {(1, 2): 0.5, (2, 1): 0.5, (2, 3): 4, (3, 2): 4}
MARKET = "%%MatrixMarket matrix coordinate real symmetric\n"
NODES = "<node id='1'/><node id='2'/><node id='3'/>"
GML_NODES = "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] "


def by_networkx(write, **options):
    def written(graph):
        file = io.BytesIO()
        write(graph, file, **options)
        return file.getvalue()

    return written


def by_pandas(separator, decimal="."):
    return lambda graph: nx.to_pandas_edgelist(graph).to_csv(sep=separator, decimal=decimal)


def as_sheet(graph):
    return workbook(Sheet1=[("From", "To", "Weight"), *graph.edges(data="weight")])


LISTS_EDGES = {
    "commas": by_pandas(","),
    "semicolons": by_pandas(";", ","),
    "tabs": by_pandas("\t"),
    "spaces": lambda graph: nx.to_pandas_edgelist(graph).to_csv(sep=" ", index=False),
    "networkx": by_networkx(nx.write_edgelist, delimiter="\t"),
    "xlsx": as_sheet,
}
LISTS_NODES_TOO = {
    "gml": by_networkx(nx.write_gml),
    "graphml": by_networkx(nx.write_graphml),
    "gexf": by_networkx(nx.write_gexf),
    "pajek": by_networkx(nx.write_pajek),
    "matrix": lambda graph: nx.to_pandas_adjacency(graph).to_csv(),
}

names = st.text("abé7 ,;&<'=", max_size=4).map(lambda text: f"k{text}z")
weights = st.integers(1, 10**9).map(lambda number: number / 16 + 0.03125)


@st.composite
def graphs(draw):
    nodes = draw(
        st.one_of(
            *(
                st.lists(x, min_size=2, max_size=7, unique=True)
                for x in (names, st.integers(-5, 10**12))
            )
        )
    )
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(nodes)
    for _ in range(draw(st.integers(1, 9))):
        graph.add_edge(*draw(st.permutations(nodes))[:2], weight=draw(weights))
    return graph


@pytest.mark.parametrize("name", [*LISTS_EDGES, *LISTS_NODES_TOO])
@settings(max_examples=25)
@given(graphs())
def test_what_other_libraries_write_is_read_back(read, name, graph):
    options = {"directed": graph.is_directed()} if name in LISTS_EDGES else {}
    network = read((LISTS_EDGES | LISTS_NODES_TOO)[name](graph), **options)
    assert arcs(network) == {(i, j): w for i, j, w in graph.to_directed().edges(data="weight")}
    assert name in LISTS_EDGES or set(network.labels) == set(graph)


@settings(max_examples=25)
@given(graphs(), st.booleans())
def test_numbered_formats_are_read_back(read, graph, is_dense):
    matrix, market = nx.to_scipy_sparse_array(graph), io.BytesIO()
    scipy_io.mmwrite(market, matrix.toarray() if is_dense else matrix)
    expected = {(i + 1, j + 1): weight for (i, j), weight in matrix.todok().items()}
    assert arcs(read(market.getvalue())) == expected
    rows = "".join(f"{i} {j} {weight}\n" for (i, j), weight in expected.items())
    assert arcs(read(f"% asym posweighted\n{rows}")) == expected


@pytest.mark.parametrize("kind", ["gml", "graphml", "pajek"])
def test_what_igraph_writes(read, tmp_path, kind):
    graph = igraph.Graph.TupleList([("Ann", "Bob", 0.5), ("Bob", "Cy", 4)], weights=True)
    graph.write(str(tmp_path / "graph"), format=kind)
    network = km.read_network(tmp_path / "graph")
    assert np.array_equal(network.to_scipy().toarray(), [[0, 0.5, 0], [0.5, 0, 4], [0, 4, 0]])
    assert network.labels.tolist() == ["Ann", "Bob", "Cy"]


@pytest.mark.parametrize(
    "content",
    [
        MARKET + "% A comment\n3 3 3\n2 1 0.5\n3 2 4\n3 1 0",
        "%MatrixMarket matrix coordinate real symmetric \n% 3 3 2\n2 1 0.5\n3 2 4",
        "% sym positive\n% 2 3 3\n1\t2 0.5\n2\t3 4",
        "*Network x\n*Vertices 3\n*Arcs\n*Edges\n1 2 0.5 c Blue\n2 3 4\n"
        "*Partition p\n*Vertices 3\n1",
        '*vertices 3\n1 "a"\n2 "a"\n*matrix\n0 .5 0\n.5 0 4\n0 4 0',
        'Creator "x"\ngraph\n[ # Three\nnode [ id 1 label "é" graphics [ x 1 ] ] '
        'node [ id 2 label "é" ]'
        "node [ id 3 ] edge [ source 1 target 2 weight 0.5 ] edge [ source 2 target 1 weight 0.5 ]"
        "edge [ source 2 target 3 weight 4 ] ]",
        "<graphml><key id='d' for='edge' attr.name='Weight'><default>4</default></key><graph>"
        f"<edge source='1' target='2'><data key='d'>0.5</data></edge>{NODES}"
        "<edge source='2' target='3'/></graph></graphml>",
        ",3,2,1\n1,0,0.5,0\n2,4,0,0.5\n3,0,4,0",
        "Overlap in 2020\nbird;1;2;3\n1;-;0,5;0\n2;0,5;-;4\n3;0;4;-",
        '"X1" "X2" "X3"\n"1" 0 0.5 0\n"2" 0.5 0 4\n"3" 0 4 0',
        ",1,2,3\n1,,,\n2,0.5,,\n3,0,4,",
        "1,2,3\n0,0.5,0\n0.5,0,4\n0,4,0",
        "1 2 {'weight': np.float64(0.5), 'kind': 'a, b'}\n2 3 {'weight': 4}",
    ],
)
def test_quirks(read, content):
    network = read(content)
    assert (arcs(network), network.directed) == (BOTH_WAYS, False)
    assert not read(content, weight=None).weighted


def test_a_matrix_without_names(read):
    assert read("0 1 0\n1 0 1\n0 1 0") == km.Network.from_edges([(0, 1), (1, 2)])
    assert read("a,0,1,0\nb,0,0,1\nc,0,0,0") == km.Network.from_edges(
        [("a", "b"), ("b", "c")], directed=True
    )


def test_a_symmetric_matrix_has_no_repeats_and_no_direction(read):
    matrix = ",1,2,3\n1,0,0.5,0\n2,0.5,0,4\n3,0,4,0"
    assert arcs(read(matrix, repeats="sum")) == arcs(read(matrix, directed=True)) == BOTH_WAYS


def test_declared_nodes_need_no_edge(read):
    assert read(MARKET + "9 9 1\n2 1 1").n_nodes == read("*Vertices 9\n*Edges\n1 2").n_nodes == 9


def test_arcs_beside_edges(read):
    network = read("*Vertices 4\n*Arcslist\n1 2 3\n*Edgeslist\n3 4")
    assert arcs(network).keys() == {(1, 2), (1, 3), (3, 4), (4, 3)}


def test_the_two_sides_of_a_bipartite_network_stay_apart(read):
    network = read("% bip unweighted\n1 1\n2 1")
    assert (network.labels.tolist(), network.n_edges) == (["L1", "L2", "R1"], 2)


def test_attributes(read, describe):
    gml = GML_NODES + "edge [ source 1 target 2 value 0.5 ] edge [ source 2 target 3 value 4 ] ]"
    assert arcs(read(gml, weight="value")) == BOTH_WAYS
    with pytest.warns(km.InputWarning, match="Give weight='value' to use it"):
        assert "ignored: value" in describe(gml)
    assert not read(gml, weight=None).weighted
    with pytest.warns(km.InputWarning, match="1 of 2 edges have no weight"):
        read(gml.replace("value 4", "weight 4"))
    gexf = f"<gexf><graph><nodes>{NODES}</nodes><edges><edge source='1' target='2' weight='3'/>"
    gexf += "<edge source='2' target='3'/></edges></graph></gexf>"
    assert read(gexf) == km.Network.from_edges([(1, 2), (2, 3)], weights=[3, 1])
    with pytest.warns(km.InputWarning, match="times"):
        read(gexf.replace("weight=", "start="))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (MARKET + "3 3 2\n2 1 1", {}, "declares 2 entries"),
        (MARKET + "3 3 1\n4 1 1", {}, "line 3.*from 1 to 3"),
        (MARKET + "3 4 1\n2 1 1", {}, "line 2.*square"),
        (MARKET + "3 3 1\n2 1 -1", {}, "line 3.*weight=None"),
        (MARKET + "3 3 1\n2 1 1", {"columns": "i j"}, "columns does not apply"),
        (MARKET + "3 3 1\n2 1 1", {"weight": "hours"}, "just one value"),
        (MARKET.replace("real", "complex"), {}, "complex"),
        ("*Vertices 2\n1 a\n2 b", {}, "cut short"),
        ("*Vertices 2\n*Edges\n1 3", {}, "line 3.*no vertex"),
        ("*Vertices 2\n*Edges\n1 2 0,5", {}, "line 3.*not a number"),
        ("*Vertices 2\n*Edges\n*Vertices 2\n*Edges", {}, "line 3.*second network"),
        (GML_NODES + "edge [ source 1 target 2 ]", {}, "ends too soon"),
        (GML_NODES + "\nedge [ source 1 target 9 ] ]", {}, "line 2.*'9'"),
        (GML_NODES + "node [ id 3 ] ]", {}, "two nodes have the id"),
        (f"<graphml><graph>{NODES}\n<hyperedge/></graph></graphml>", {}, "line 2.*hyperedge"),
        (f"<graphml><graph>{NODES}</graph><graph/></graphml>", {}, "second graph"),
        (f"\n<graphml>\n<graph>{NODES}", {}, "line 3.*damaged"),
        (",a,b\na,0,-1\nb,1,0", {}, "line 2.*-1"),
        (",a,b\na,0,1\nb,one,0", {}, "line 3.*'one'"),
        (",a,a\na,0,1\na,1,0", {}, "two nodes are called"),
        ("a b {}\nAnn Lee b {}", {}, "line 2"),
        ('{"nodes": [],\n"links": []}', {}, "JSON"),
        ("graph {\na b\n}", {}, "Graphviz"),
        ("<!DOCTYPE html>\n<html lang=en>", {}, "web page"),
        ("<?xml version='1.0'?>\n<svg version='1.1'/>", {}, "XML"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, options, message):
    with pytest.raises(km.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("start", ["", "*Vertices 3\n*Matrix\n"])
def test_a_symmetric_matrix_read_as_directed_keeps_both_directions(read, start):
    network = read(start + "0 2 0\n2 0 4\n0 4 0\n", directed=True)
    assert np.array_equal(network.to_scipy().toarray(), [[0, 2, 0], [2, 0, 4], [0, 4, 0]])
