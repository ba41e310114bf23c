"""Where R0 or theory is wrong about whether a disease spreads, the result says so."""

import re

import networkx as nx
import numpy as np
import pytest

import kermack as km

PERIOD = km.Gamma(mean=4, sd=2)


def flu(r0, kind=km.SIR, **more):
    return kind(r0=r0, infectious=PERIOD, **more)


def ward():
    """Thirty people meet one another far more than they meet the rest."""
    graph = nx.gnp_random_graph(120, 0.2, seed=1)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_edges_from(nx.complete_graph(30).edges, weight=15)
    return graph


def test_strong_contacts_that_lie_together_spread_below_an_r0_of_one():
    with pytest.warns(km.AccuracyWarning, match="own threshold disagrees") as caught:
        analysis = km.analyze(flu(0.95), ward())
    assert analysis.outbreak_probability == 0
    assert km.simulate(flu(0.95), ward(), initial_count=1, runs=200, seed=1).major.mean() > 0.05
    assert str(caught[0].message) in repr(analysis)

    advised = km.analyze(flu(0.95), ward(), method="message-passing")
    assert advised.growth_rate > 0
    assert f"infects {advised.r_effective:.3g} others" in repr(analysis)
    assert "an outbreak can take off" in repr(advised)


@pytest.mark.parametrize(
    ("network", "r0", "start"),
    [
        (km.Lattice(side=60, dim=2), 1.15, {"initial_count": 1}),
        (nx.watts_strogatz_graph(1000, 4, 0), 1.5, {"initial_count": 1}),
        (nx.balanced_tree(2, 10), 1.15, {"initial_count": 1}),
        (nx.caveman_graph(100, 6), 3, {"initial_count": 1}),
        (
            nx.disjoint_union(nx.complete_graph(6), nx.random_regular_graph(5, 300, seed=1)),
            3,
            {"initial_nodes": [0]},
        ),
    ],
    ids=["lattice", "ring", "tree", "households", "island"],
)
def test_a_network_can_contain_a_disease_above_an_r0_of_one(network, r0, start):
    with pytest.warns(km.AccuracyWarning, match="The network itself disagrees"):
        analysis = km.analyze(flu(r0), network, **start)
    runs = km.simulate(flu(r0), network, runs=200, seed=1, **start)
    assert runs.attack_rate.mean() < analysis.outbreak_probability * analysis.final_size / 4


def test_a_smaller_lattice_stands_in_for_one_too_large_to_build():
    with pytest.warns(km.AccuracyWarning, match="The network itself disagrees"):
        km.analyze(flu(1.3), km.Lattice(side=100_000, dim=2))  # bonds percolate from R0 = 1.5


def test_sis_dies_out_on_a_star_and_lasts_in_a_ward():
    with pytest.warns(km.AccuracyWarning, match="infects 0.594 others at most"):
        km.analyze(flu(3, km.SIS), nx.star_graph(100))  # 3 sqrt(100) / 50.5
    with pytest.warns(km.AccuracyWarning, match="may last"):
        km.analyze(flu(0.9, km.SIS), ward())
    arguments = {"initial": 0.5, "times": [100], "runs": 10, "seed": 1}
    assert not km.simulate(flu(3, km.SIS), nx.star_graph(100), **arguments).I.any()
    assert km.simulate(flu(0.9, km.SIS), ward(), **arguments).I.all()


@pytest.mark.parametrize("kind", [km.SIR, km.SIS])
@pytest.mark.parametrize("r0", [0.5, 0.97, 1.4, 3])
def test_a_random_network_draws_no_remark(kind, r0):
    assert "note" not in repr(km.analyze(flu(r0, kind), km.Poisson(6, size=800).sample(seed=1)))


def test_figures_that_seem_to_disagree_are_explained():
    assert "immunity leaves 0.8" in repr(km.analyze(flu(2), km.WellMixed(), immune=0.6))
    assert "by pairwise theory it dies out" in repr(km.analyze(flu(1.2, km.SIS), km.Regular(3)))
    downhill = nx.DiGraph((i, j) for i in range(30) for j in range(i))
    assert "cannot sustain itself" in repr(km.analyze(flu(2), downhill, method="message-passing"))
    apart = nx.complete_graph(30)
    apart.add_node("hermit")
    assert "from this start" in repr(km.analyze(flu(3), apart, initial_nodes=["hermit"]))


LOCKDOWN = [km.ReduceContacts(factor=0.1, start=4, end=90)]
WANING = {"waning": km.Fixed(80)}


@pytest.mark.parametrize(
    ("more", "arguments"),
    [
        ({}, {"interventions": LOCKDOWN}),
        ({}, {"interventions": LOCKDOWN, "times": [300]}),
        (WANING, {"times": range(251)}),
        (WANING, {"times": [0, 250]}),
        (WANING | {"import_rate": 1e-12}, {"times": range(251)}),
    ],
)
def test_solve_warns_of_a_return_from_less_than_one_person(more, arguments):
    model, town = flu(2.5, **more), km.WellMixed(size=2000)
    with pytest.warns(km.AccuracyWarning, match="less than one person in 2,000") as caught:
        km.solve(model, town, initial_count=10, **arguments)
    (warning,) = caught
    assert warning.filename == __file__
    runs = km.simulate(model, town, initial_count=10, runs=20, seed=1, **arguments)
    assert np.all(runs.cumulative[:, -1] < (1 if more else 0.5))  # no second wave

    trusted = float(re.search(r"up to time ([\d.]+\d)", str(warning.message))[1])
    until = km.solve(model, town, initial_count=10, **arguments | {"times": [trusted]})
    assert 0.3 < 2000 * until.I[-1] < 1.01


@pytest.mark.parametrize(
    ("model", "population", "start"),
    [
        (flu(2), km.WellMixed(size=100), {"initial": 1e-6}),
        (flu(1.2), km.Degrees({1: 0.95, 20: 0.05}, size=10**6), {"initial_count": 1}),
        (flu(2.5, **WANING), km.WellMixed(), {"initial": 0.01}),
        (flu(2.5, waning=km.Exponential(mean=20)), km.WellMixed(size=2000), {"initial": 0.01}),
        (flu(2.5, import_rate=1e-4, **WANING), km.WellMixed(size=2000), {"initial": 0.01}),
    ],
)
def test_solve_is_silent_otherwise(model, population, start):
    assert km.solve(model, population, times=range(251), **start).attack_rate > 0


def test_advice_on_message_passing_fits_the_population():
    with pytest.raises(km.InputError, match="or give a network"):
        km.analyze(flu(2), km.WellMixed(size=100), method="message-passing")
    arrows = nx.DiGraph(nx.complete_graph(6))
    with pytest.raises(km.InputError, match=r"ends\. Use simulate"):
        km.solve(flu(2), arrows, initial=0.2, interventions=LOCKDOWN, method="message-passing")
