"""Reference cases, real data and a range of durations."""

import json
from pathlib import Path

import pytest
from hypothesis import strategies as st
from scipy import stats

import kermack as km

ROOT = Path(__file__).parents[2]

DURATIONS = [
    km.Exponential(mean=2),
    km.Gamma(mean=4, sd=2),
    km.Gamma(mean=4, sd=9),
    km.LogNormal(mean=10, sd=5),
    km.Weibull(shape=0.7, scale=3),
    km.Weibull(shape=6, scale=3),
    km.Uniform(low=1.9, high=5.7),
    km.Fixed(3),
    km.Lomax(shape=4.5, scale=6),
    km.Lomax(shape=0.6, scale=1),
    km.MittagLeffler(order=0.6, scale=2),
    km.MittagLeffler(order=1, scale=2),
    km.Empirical([1, 2.5, 2.5, 7.1]),
    km.Mixture(
        [(0.3, km.Fixed(1)), (0.2, km.Uniform(low=8, high=9)), (0.5, km.Gamma(mean=2, sd=1))]
    ),
    km.Mixture([(1, stats.triang(0.3, loc=1, scale=5))]).components[0][1],
    km.Mixture([(1, stats.fisk(c=5, scale=3))]).components[0][1],
    km.Mixture([(1, stats.poisson(3, loc=1))]).components[0][1],
]
each_duration = pytest.mark.parametrize("duration", DURATIONS, ids=repr)


def each_reference(name):
    cases = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.get("name"))


def real_data(name):
    """The path of a data file that cannot be shipped. Without it, skips the test or module."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not available", allow_module_level=True)
    return path


@st.composite
def duration_makers(draw):
    """A function from a unit of time to a duration in that unit."""
    mean, spread = draw(st.floats(0.5, 5)), draw(st.floats(0.15, 1.6))
    return draw(
        st.sampled_from(
            [
                lambda unit: km.Exponential(mean=mean * unit),
                lambda unit: km.Gamma(mean=mean * unit, sd=mean * spread * unit),
                lambda unit: km.LogNormal(mean=mean * unit, sd=mean * spread * unit),
                lambda unit: km.Weibull(shape=1 / spread, scale=mean * unit),
                lambda unit: km.Uniform(low=mean * unit, high=mean * (1 + spread) * unit),
                lambda unit: km.Fixed(mean * unit),
                lambda unit: km.Lomax(shape=1.2 + spread, scale=mean * unit),
                lambda unit: km.Empirical([mean * unit, spread * unit, 2.2 * unit]),
            ]
        )
    )


def populations(size=None):
    return st.one_of(
        st.just(km.WellMixed(size)),
        st.integers(2, 12).map(lambda degree: km.Regular(degree, size)),
        st.floats(0.5, 9).map(lambda mean: km.Poisson(mean, size)),
        st.floats(0.05, 0.9).map(lambda p: km.Degrees({0: 0.1, 1: 0.9 - p, 6: p}, size)),
    )
