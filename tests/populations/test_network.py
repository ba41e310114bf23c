import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import kermack as km

edge_lists = st.lists(
    st.tuples(st.integers(-3, 8), st.integers(-3, 8), st.integers(1, 5)), min_size=1
)


@given(edge_lists, st.booleans())
def test_edges_are_merged_as_by_hand(edges, directed):
    network = km.Network.from_edges(
        [edge[:2] for edge in edges],
        weights=[edge[2] for edge in edges],
        directed=directed,
        repeats="sum",
    )
    labels = sorted({node for edge in edges for node in edge[:2]})
    expected = np.zeros((len(labels), len(labels)))
    for first, second, weight in edges:
        expected[labels.index(first), labels.index(second)] += weight * (first != second)
    expected += 0 if directed else expected.T
    assert network.labels.tolist() == labels
    assert np.array_equal(network.to_scipy().toarray(), expected)
    assert np.array_equal(network.degrees, (expected > 0).sum(axis=1))
    assert network.self_loops == sum(first == second for first, second, _ in edges)
    assert network.n_edges + network.self_loops + network.repeated_edges == len(edges)


def test_every_source_gives_the_same_network():
    graph = nx.karate_club_graph()
    pairs, weights = zip(*nx.get_edge_attributes(graph, "weight").items(), strict=True)
    network = km.Network.from_edges(pairs, weights=weights)
    assert network == km.Network.from_networkx(graph)
    assert network == km.Network.from_scipy(nx.to_scipy_sparse_array(graph))
    assert network != km.Network.from_networkx(graph, weight=None)
    assert (network.n_nodes, network.n_edges, network.repeated_edges) == (34, 78, 0)
    assert km.Network.from_scipy(network.to_scipy()).repeated_edges == 0


def test_a_matrix_is_directed_from_row_to_column():
    network = km.Network.from_scipy(sparse.csr_matrix([[0, 2], [0, 0]]))
    assert network == km.Network.from_edges([(0, 1)], weights=[2], directed=True)
    assert not km.Network.from_scipy(sparse.csr_matrix([[0, 2], [0, 0]]), directed=False).directed


def test_labels_are_kept():
    assert km.Network.from_edges([("007", 7), ((1, 2), "NA")]).labels.tolist() == [
        "007",
        7,
        (1, 2),
        "NA",
    ]
    assert km.Network.from_edges(np.array([[10.0, 3.0]])).labels.tolist() == [3, 10]
    assert km.Network.from_edges([(0, 1)], n_nodes=4).degrees.tolist() == [1, 1, 0, 0]
    assert km.Network.from_edges([], n_nodes=2).n_edges == 0


def test_unequal_repeats_keep_the_largest_and_say_so():
    with pytest.warns(km.InputWarning, match='directed=True.*repeats="sum"'):
        network = km.Network.from_edges([(0, 1), (1, 0)], weights=[2, 5])
    assert network.to_scipy()[0, 1] == 5


def test_another_attribute_can_be_the_weight():
    graph = nx.Graph([(0, 1, {"weight": 2, "duration": 7}), (1, 2, {"weight": 3})])
    with pytest.warns(km.InputWarning, match="1 of 2 edges have no 'duration'"):
        assert km.Network.from_networkx(graph, "duration").to_scipy().sum() == 16


def test_a_network_does_not_change_with_its_source():
    matrix = sparse.csr_array([[0, 2.0], [2.0, 0]])
    network = km.Network.from_scipy(matrix)
    matrix.data[:] = 9
    network.to_scipy().data[:] = 9
    assert network.to_scipy().sum() == 4
    with pytest.raises(ValueError, match="read-only"):
        network.degrees[0] = 5


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: km.Network.from_edges([(0, 1)], weights=[-1]), "weights has -1"),
        (lambda: km.Network.from_edges([(0, 1)], weights=[np.nan]), "weights has nan"),
        (lambda: km.Network.from_edges([(0, 1)], weights=[1, 2]), "2 weights for 1 pairs"),
        (lambda: km.Network.from_edges([(0, 1, 2)]), "weights="),
        (lambda: km.Network.from_edges(["ab"]), "not a pair"),
        (lambda: km.Network.from_edges([(0, None)]), "missing label"),
        (lambda: km.Network.from_edges(np.array([[0, np.nan]])), "missing label"),
        (lambda: km.Network.from_edges([([0], [1])]), "unhashable"),
        (lambda: km.Network.from_edges([(0, 5)], n_nodes=3), "node 5"),
        (lambda: km.Network.from_edges([(0, 1)], n_nodes=10**12), "limit"),
        (lambda: km.Network.from_edges([]), "no nodes"),
        (lambda: km.Network.from_edges([(0, 1)], repeats="summ"), "Did you mean 'sum'"),
        (lambda: km.Network.from_networkx(nx.Graph([("a", "b", {"weight": -2})])), "'a', 'b'.*-2"),
        (lambda: km.Network.from_networkx(nx.karate_club_graph(), "wieght"), "mean 'weight'"),
        (lambda: km.Network.from_networkx([(0, 1)]), "from_edges"),
        (lambda: km.Network.from_scipy(sparse.eye_array(2, 3)), "square"),
        (lambda: km.Network.from_scipy(np.array([[0, np.nan], [1, 0]])), r"matrix\[0, 1\]"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(km.InputError, match=message):
        build()
