"""What Gephi, yEd, Pajek and KONECT mean by what they write."""

import io

import networkx as nx
import numpy as np
import pytest

import kermack as km

from support.files import arcs

MIXED = {(1, 2): 0.5, (2, 1): 0.5, (2, 3): 4}
GML_NODES = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
XML_NODES = "<node id='1'/><node id='2'/><node id='3'/>"


def gephi(graph, first, second):
    return (
        f'graph\n[\n  Creator "Gephi"\n  {graph}\n  {GML_NODES}\n'
        f"  edge [ id 0 source 1 target 2 {first} ]\n  edge [ id 1 source 2 target 3 {second} ]\n]"
    )


def graphml(default, first, second):
    return (
        f"<graphml><graph edgedefault='{default}'>{XML_NODES}"
        f"<edge source='1' target='2' {first}><data key='weight'>0.5</data></edge>"
        f"<edge source='2' target='3' {second}><data key='weight'>4</data></edge></graph></graphml>"
    )


def gexf(default, first, second):
    return (
        f"<gexf><graph defaultedgetype='{default}'><nodes>{XML_NODES}</nodes><edges>"
        f"<edge source='1' target='2' weight='0.5' {first}/>"
        f"<edge source='2' target='3' weight='4' {second}/></edges></graph></gexf>"
    )


@pytest.mark.parametrize(
    "content",
    [
        gephi("directed 1", "value 0.5 directed 0", "value 4.0"),
        gephi("", "value 0.5 directed 0", "value 4.0 directed 1"),
        gephi("directed 0", "value 0.5", "directed 1 value 4").replace('"Gephi"', "Gephi"),
        gephi("directed 1", "weight 0.5 value 9 directed 0", "weight 4 value 9"),
        graphml("directed", "directed='false'", ""),
        graphml("undirected", "", "directed='True'"),
        graphml("directed", "type='undirected'", "type='friend'"),
        gexf("directed", "type='mutual'", ""),
        gexf("undirected", "", "type='Directed'"),
    ],
)
def test_single_edges_have_their_own_direction(read, content):
    assert arcs(read(content)) == MIXED
    assert arcs(read(content, directed=False)) == MIXED | {(3, 2): 4}
    assert not read(content, weight=None).weighted


def test_gephi_writes_weights_and_directions_where_there_are_none(read):
    network = read(gephi("directed 1", "value 1.0 directed 0", "value 1.0 directed 0"))
    assert network == km.Network.from_edges([(1, 2), (2, 3)])


@pytest.mark.parametrize(
    "content", [gephi("", "directed 2", ""), graphml("one-way", "", ""), gexf("", "", "")]
)
def test_an_unknown_direction_is_refused(read, content):
    with pytest.raises(km.InputError, match="whether edges are directed"):
        read(content)


def test_a_nested_graph_with_another_direction_is_refused(read):
    nested = "<node id='3'><graph edgedefault='directed'/></node>"
    with pytest.raises(km.InputError, match="another edgedefault"):
        read(graphml("undirected", "", "").replace("<node id='3'/>", nested))


@pytest.mark.parametrize(
    "write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_edgelist]
)
def test_another_name_of_the_weight_gets_a_warning(read, write):
    def written(name):
        file = io.BytesIO()
        write(nx.Graph([(1, 2, {name: 0.5}), (2, 3, {name: 4.0})]), file)
        return file.getvalue()

    with pytest.warns(km.InputWarning, match="Give weight='strength' to use it"):
        assert not read(written("strength")).weighted
    assert read(written("strength"), weight="strength") == read(written("weight"))
    assert not read(written("year")).weighted


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek])
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_can_be_added_up(read, write, kind):
    graph, file = kind(), io.BytesIO()
    graph.add_weighted_edges_from([(1, 2, 0.5), (1, 2, 2.0), (2, 1, 3.0), (2, 3, 4.0)])
    write(graph, file)
    with pytest.warns(km.InputWarning, match='repeats="sum"'):
        read(file.getvalue())
    network = read(file.getvalue(), repeats="sum")
    assert np.array_equal(network.to_scipy().toarray(), nx.to_numpy_array(graph))


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("none", "standard", {(1, 2)}),
        ("standard", "none", {(2, 1)}),
        ("none", "none", {(1, 2), (2, 1)}),
        ("delta", "delta", {(1, 2), (2, 1)}),
    ],
)
def test_yed_has_arrowheads_and_groups(read, source, target, expected):
    as_graphml = (
        "<graphml xmlns:y='y'><graph edgedefault='directed'><node id='9' yfiles.foldertype='group'>"
        f"<graph edgedefault='directed'>{XML_NODES}</graph></node><edge source='1' target='2'>"
        f"<data key='d'><y:PolyLineEdge><y:Arrows source='{source}' target='{target}'/>"
        "</y:PolyLineEdge></data></edge></graph></graphml>"
    )
    heads = {"sourceArrow": source, "targetArrow": target}
    drawn = " ".join(f'{end} "{head}"' for end, head in heads.items() if head != "none")
    as_gml = (
        f'Creator "yFiles"\ngraph [ directed 1 {GML_NODES} node [ id 9 isGroup 1 ]\n'
        f'edge [ source 1 target 2 graphics [ fill "#000000" {drawn} ] ] ]'
    )
    for network in read(as_graphml), read(as_gml):
        assert (arcs(network).keys(), network.n_nodes) == (expected, 3)


@pytest.mark.parametrize("shape", [(2, 3), (3, 3), (4, 1)])
def test_pajek_two_mode_matrix(read, shape):
    block = np.random.default_rng(1).integers(0, 4, shape)
    rows = "\n".join(" ".join(map(str, row)) for row in block)
    content = f"*Vertices {sum(shape)} {shape[0]}\n*Matrix\n{rows}"
    expected = np.zeros((sum(shape),) * 2)
    expected[: shape[0], shape[0] :] = block
    assert not read(content).directed
    for network in read(content), read(content, directed=True):
        assert np.array_equal(network.to_scipy().toarray(), expected + expected.T)
    with pytest.raises(km.InputError, match=f"Give {shape[0]} rows of {shape[1]}"):
        read(content + " 1")


def test_pajek_relations_and_times(read):
    with pytest.warns(km.InputWarning, match="2 relations are merged"):
        read('*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Arcs :2 "avoids"\n2 3')
    assert read('*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Edges :1 "likes"\n2 3').directed
    with pytest.warns(km.InputWarning, match="times"):
        read("*Vertices 3\n*Edges\n1 2 1 [1-5,8]\n2 3 1 [6-*]")


def test_konect_declares_its_sizes(read):
    network = read("% sym unweighted\n% 2 5 5\n1 2\n2 4\n")
    assert network.labels.tolist() == [1, 2, 3, 4, 5]
    assert arcs(network).keys() == {(1, 2), (2, 1), (2, 4), (4, 2)}
    assert read("% sym positive\n% 2 5 5\n1 2 1 20\n2 4 1 40\n").n_nodes == 5
    assert set(read("% bip unweighted\n% 1 2 2\n2 1\n").labels) == {"L1", "L2", "R1", "R2"}
    with pytest.warns(km.InputWarning, match="declares 9 rows, but there are 2"):
        assert read("% sym unweighted\n% 9 5 5\n1 2\n2 4\n").n_nodes == 3


def test_konect_rows_that_remove_an_edge_are_no_contacts(read):
    content = "% sym dynamic\n1 2 +1 20\n2 3 +1 20\n1 2 -1 90\n"
    for options in {}, {"temporal": True, "weight": None}:
        with pytest.raises(km.InputError, match="weight=None without temporal"):
            read(content, **options)
    assert read(content, weight=None) == read("1 2\n2 3")
