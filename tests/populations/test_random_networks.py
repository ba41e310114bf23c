from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import kermack as km

from support.statistics import assert_verdict, fit_of_categories, fit_of_mean


def assert_simple(network):
    matrix = network.to_scipy()
    matrix.sum_duplicates()
    assert matrix.nnz == 2 * network.n_edges
    assert not matrix.diagonal().any()
    assert (matrix != matrix.T).nnz == 0


@settings(max_examples=300)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=12).filter(lambda d: sum(d) % 2 == 0))
def test_every_possible_degree_sequence_is_built_and_no_other(degrees):
    shares = {degree: count / len(degrees) for degree, count in Counter(degrees).items()}
    if not nx.is_graphical(degrees):
        with pytest.raises(km.InputError, match="impossible"):
            km.Degrees(shares, size=len(degrees))
        return
    network = km.Degrees(shares, size=len(degrees)).sample(seed=1)
    assert sorted(network.degrees) == sorted(degrees)
    assert_simple(network)


@pytest.mark.parametrize(
    "population",
    [
        km.Regular(5, size=20_000),
        km.Regular(99, size=100),
        km.Regular(40, size=100),
        km.Regular(0, size=3),
        km.Degrees({2: 0.999, 300: 0.001}, size=50_000),
        km.Poisson(8, size=20_000),
        km.Poisson(9, size=10),
        km.Poisson(0, size=1),
    ],
    ids=repr,
)
def test_samples_are_simple_and_repeatable(population):
    network = population.sample(seed=1)
    assert_simple(network)
    assert network == population.sample(seed=1)
    assert network.n_nodes == population.size
    assert network.degrees.mean() == pytest.approx(population.degree_shares.mean, rel=0.02)


def test_all_seventy_cubic_graphs_on_six_nodes_are_equally_likely():
    population = km.Regular(3, size=6)
    counts = Counter(population.sample(seed=s).to_scipy().indices.tobytes() for s in range(2100))
    assert len(counts) == 70
    assert_verdict(stats.chisquare(list(counts.values())).pvalue)


@pytest.mark.parametrize("size", [200, 1000], ids=["mixed", "repaired"])
def test_regular_graphs_have_the_expected_triangles(size):
    matrices = (km.Regular(4, size).sample(seed=seed).to_scipy() for seed in range(400))
    triangles = [(matrix @ matrix).multiply(matrix).sum() / 6 for matrix in matrices]
    assert_verdict(fit_of_mean(triangles, 3**3 / 6))


def test_poisson_degrees_are_binomial():
    degrees = km.Poisson(4, size=50_000).sample(seed=1).degrees
    assert_verdict(
        fit_of_categories(degrees, np.arange(60), stats.binom.pmf(range(60), 49_999, 4 / 49_999))
    )


def test_an_odd_total_is_mended_by_moving_one_person():
    counts = Counter(km.Degrees({1: 0.5, 2: 0.5}, size=10).sample(seed=1).degrees.tolist())
    assert counts in ({1: 4, 2: 6}, {1: 6, 2: 4})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: km.Regular(3, size=5), "odd number"),
        (lambda: km.Regular(6, size=6), "impossible"),
        (lambda: km.Regular(2.5), "whole number"),
        (lambda: km.Regular(3).sample(), "size="),
        (lambda: km.Regular(4, size=10**11).sample(), "limit"),
        (lambda: km.Poisson(10, size=5), "impossible"),
        (lambda: km.Poisson(-1), "negative"),
        (lambda: km.Degrees({1: 0.5, 2: 0.6}), "add up to 1.1"),
        (lambda: km.Degrees([0.5, 0.5]), "dict"),
        (lambda: km.WellMixed(0), "size=0"),
        (lambda: km.WellMixed(np.nan), "size=nan"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(km.InputError, match=message):
        build()
