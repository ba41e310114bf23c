import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special

import kermack as km


def rounded_shares(mean, gamma, most):
    """Second differences of the twice integrated density, in extended precision."""
    least = np.longdouble(mean) * gamma / (1 + gamma)
    k = np.arange(-1, most + 1, dtype=np.longdouble)
    above = np.where(k < least, mean - k, least / gamma * (least / np.maximum(k, least)) ** gamma)
    return np.arange(most), np.diff(above, 2).astype(float)


@given(st.floats(0.05, 5000), st.floats(3, 5) | st.floats(3, 1e18) | st.just(math.inf))
def test_both_quadratures_have_the_moments(mean, exponent):
    population = km.PowerLaw(mean=mean, exponent=exponent)
    for degrees in population.degree_shares, population.continuous_shares([3, 4]):
        assert (degrees.shares.sum(), degrees.mean) == pytest.approx((1, mean), rel=1e-12)
    if exponent > 3:
        assert degrees.mean_excess + 1 == pytest.approx(population.neighbour_degree, rel=1e-11)
        rounding = population.excess_degree + 1 - population.neighbour_degree
        assert abs(rounding - 0.125 / mean) <= 0.125 / mean + 1e-9 * population.neighbour_degree


@pytest.mark.parametrize("exponent", [3, 4.5, math.inf])
def test_drawn_degrees_have_the_rounded_shares(exponent):
    population = km.PowerLaw(mean=4.3, exponent=exponent, size=50_000)
    network = population.sample(seed=1)
    counts = np.bincount(network.degrees, minlength=200)
    for degree, share in list(zip(*population.degree_shares, strict=True))[:20]:
        assert abs(counts[int(degree)] - 50_000 * share) < 4 * math.sqrt(50_000 * share)
    assert network.degrees.mean() == pytest.approx(4.3, rel=0.01)
    matrix = network.to_scipy()
    assert not matrix.diagonal().any()
    assert (matrix != population.sample(seed=1).to_scipy()).nnz == 0
    assert (matrix != population.sample(seed=2).to_scipy()).nnz > 0


@pytest.mark.parametrize("exponent", [3, 1e9])
@pytest.mark.parametrize("size", [5, 6, 21])
def test_small_networks_can_be_drawn(exponent, size):
    for seed in range(10):
        assert km.PowerLaw(mean=3, exponent=exponent, size=size).sample(seed=seed).n_nodes == size


@pytest.mark.parametrize("exponent", [3, 4, 6])
def test_sir_against_plain_sums(exponent):
    """Miller's equation for theta. Degrees are summed one by one, and the far tail integrated."""
    gamma, most = exponent - 2, 3000
    k, shares = rounded_shares(5, gamma, most)
    far_ends = 1 - shares @ k / 5

    def onward(theta):
        far = gamma * special.expn(gamma + 1, -math.log(theta) * (most - 0.5)) / theta
        return shares[1:] * k[1:] @ theta ** (k[1:] - 1) / 5 + far_ends * far

    model = km.SIR(rate=0.5, infectious=km.Exponential(mean=1))
    population = km.PowerLaw(mean=5, exponent=exponent)
    solution = km.solve(model, population, initial=0.01, times=[1, 2, 5, 10], tol=1e-10)

    def slope(t, theta):
        return 1 - 1.5 * theta + 0.5 * 0.99 * onward(min(theta[0], 1))

    run = integrate.solve_ivp(slope, (0, 10), [1], "DOP853", solution.t, rtol=1e-13, atol=1e-15)
    assert solution.S == pytest.approx([0.99 * shares @ theta**k for theta in run.y[0]], abs=1e-9)
    last = optimize.brentq(
        lambda theta: 1 - 1.5 * theta + 0.5 * onward(theta), 0.1, 0.99, xtol=1e-15
    )
    analysis = km.analyze(model, population)
    assert analysis.final_size == pytest.approx(1 - shares @ last**k, abs=1e-10)
    assert analysis.exact
    if exponent == 3:
        assert (analysis.r0, analysis.growth_rate, analysis.critical_rate) == (np.inf, np.inf, 0)
    elif exponent == 6:
        assert analysis.r0 == pytest.approx(shares @ (k * (k - 1)) / 15, rel=1e-8)


@pytest.mark.parametrize("exponent", [3, 5])
def test_sir_theory_is_the_limit_of_simulation(exponent):
    model = km.SIR(rate=0.6, infectious=km.Fixed(1))
    population = km.PowerLaw(mean=4, exponent=exponent, size=30_000)
    sizes = km.simulate(model, population, initial=0.02, runs=12, seed=1).attack_rate
    expected = km.analyze(model, population, initial=0.02).final_size
    assert abs(sizes.mean() - expected) < 4 * sizes.std(ddof=1) / math.sqrt(12)


def test_it_is_a_value():
    population = km.PowerLaw(mean=4, exponent=math.inf, size=10)
    assert pickle.loads(pickle.dumps(population)) == population
    assert set(population.sample(seed=1).degrees) == {4}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"exponent": 2.5}, r"exponent=2\.5 .* from 3"),
        ({"exponent": math.nan}, "exponent=nan"),
        ({"exponent": "3"}, "exponent='3'"),
        ({"mean": 0}, "mean=0 is not positive"),
        ({"size": 3}, "more than 2 contacts"),
        ({"exponent": math.inf, "size": 7}, "even size"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(km.InputError, match=message):
        km.PowerLaw(**{"mean": 3, "exponent": 4} | changes)
