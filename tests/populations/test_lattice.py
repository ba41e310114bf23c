import pickle

import networkx as nx
import numpy as np
import pytest

import kermack as km


@pytest.mark.parametrize(("side", "dim"), [(3, 1), (8, 1), (3, 2), (5, 2), (4, 3), (3, 5)])
def test_the_graph_is_that_of_networkx(side, dim):
    lattice = km.Lattice(side=side, dim=dim)
    grid = nx.grid_graph(lattice.shape, periodic=True)
    sites = np.array([np.reshape(edge, (2, dim)) for edge in grid.edges])
    pairs = np.ravel_multi_index(sites.T, lattice.shape).T
    network = km.Network.from_edges(pairs, n_nodes=side**dim)
    assert all(map(np.array_equal, lattice.adjacency, network.adjacency))
    assert lattice.size == network.size
    assert lattice.excess_degree == network.excess_degree
    assert all(map(np.array_equal, lattice.degree_shares, network.degree_shares))


def test_it_is_a_value_and_pickles_without_its_graph():
    lattice = km.Lattice(side=100, dim=2)
    assert lattice.adjacency.targets.size == 40_000
    assert len(pickle.dumps(lattice)) < 200
    assert pickle.loads(pickle.dumps(lattice)) == lattice != km.Lattice(side=100, dim=3)
    assert repr(lattice) == "Lattice(side=100, dim=2)"


@pytest.mark.parametrize(
    ("side", "dim", "message"),
    [(2, 2, "side=2.*3 or more"), (3.5, 2, "side=3.5"), (5, 0, "dim=0"), (3, 8, "dim=8.*1 to 7")],
)
def test_bad_shapes_are_refused(side, dim, message):
    with pytest.raises(km.InputError, match=message):
        km.Lattice(side=side, dim=dim)


def test_a_graph_too_large_is_refused():
    with pytest.raises(km.InputError, match="smaller"):
        _ = km.Lattice(side=1000, dim=7).adjacency
