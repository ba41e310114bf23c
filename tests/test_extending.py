"""What the page for contributors asks of a new duration or population is enough."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import kermack as km
from kermack.models.durations import Duration
from kermack.populations.adjacency import Adjacency
from kermack.populations.base import FixedGraph, Shares
from kermack.populations.random_networks import RandomNetwork

PERIOD = km.Gamma(mean=2, sd=1)
MODELS = [
    km.SIR(r0=2, infectious=PERIOD),
    km.SIS(r0=2, infectious=PERIOD),
    km.DiscreteSIS(infection=0.6, recovery=0.2),
]


@dataclass(frozen=True)
class Rayleigh(Duration):
    mean: float

    @property
    def sd(self):
        return self.mean * math.sqrt(4 / math.pi - 1)

    @property
    def tail_rate(self):
        return math.inf

    def _survival(self, t):
        return np.exp(-math.pi / 4 * (t / self.mean) ** 2)

    def _cdf(self, t):
        return -np.expm1(-math.pi / 4 * (t / self.mean) ** 2)


@dataclass(frozen=True)
class TwoOrSix(RandomNetwork):
    size: int

    @property
    def degree_shares(self):
        return Shares(np.array([2.0, 6.0]), np.array([0.5, 0.5]))


@dataclass(frozen=True)
class Ring(FixedGraph):
    size: int

    @property
    def adjacency(self):
        neighbours = (np.arange(self.size)[:, None] + [-7, -1, 1, 7]) % self.size
        return Adjacency.of(4 * np.arange(self.size + 1), np.sort(neighbours).ravel())


RING = km.Network.from_edges([(i, (i + step) % 100) for i in range(100) for step in (1, 7)])


def assert_alike(new, known):
    """Each is a model and a population."""
    call = {"initial_count": 5, "immune": 0.1, "times": range(8)}
    ours, theirs = (km.solve(*setting, **call) for setting in (new, known))
    assert ours.I == pytest.approx(theirs.I, abs=2e-8)
    assert (ours.exact, ours.method) == (theirs.exact, theirs.method)
    ours, theirs = (km.simulate(*setting, **call, runs=5, seed=1) for setting in (new, known))
    assert np.array_equal(ours.I, theirs.I)
    assert km.analyze(*new).r0 == pytest.approx(km.analyze(*known).r0)


@pytest.mark.parametrize("kind", [km.SIR, km.SIS])
def test_a_new_duration(kind):
    periods = Rayleigh(2), km.Weibull(shape=2, scale=4 / math.sqrt(math.pi))
    assert_alike(*((kind(rate=1, infectious=period), km.WellMixed(100)) for period in periods))


@pytest.mark.parametrize("model", MODELS[:2], ids=["SIR", "SIS"])
def test_a_new_random_network(model):
    assert_alike((model, TwoOrSix(100)), (model, km.Degrees({2: 0.5, 6: 0.5}, 100)))


@pytest.mark.parametrize("model", MODELS[:2], ids=["SIR", "SIS"])
def test_a_new_graph(model):
    assert_alike((model, Ring(100)), (model, RING))


def test_a_new_graph_in_steps_and_by_message_passing():
    start = {"initial_nodes": [3], "times": range(8)}
    ours, theirs = (km.simulate(MODELS[2], g, **start, runs=5, seed=1) for g in (Ring(100), RING))
    assert np.array_equal(ours.I, theirs.I)
    ours, theirs = (
        km.solve(MODELS[0], graph, **start, method="message-passing") for graph in (Ring(100), RING)
    )
    assert ours.risk.equals(theirs.risk)
