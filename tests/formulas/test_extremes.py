"""Formulas at extreme arguments, against mpmath, and approximations beyond their range."""

import math
import re

import mpmath as mp
import pytest

from kermack import AccuracyWarning, InputError
from kermack import formulas as f


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(70):
        yield


def exactly(value, rel=1e-12):
    return pytest.approx(float(value), rel=rel, abs=0)


def steady_prevalence(exponent, rate):
    """Theorem 3.3 at a mean degree of 4, by its integrals."""
    if math.isinf(exponent):
        return 1 - 1 / (4 * rate)
    gamma = mp.mpf(exponent) - 2

    def infected(b, theta):
        odds = 4 / (1 + 1 / gamma) * rate * theta
        return mp.quad(lambda v: odds / (odds + v ** (1 / b)), [0, 1])

    return infected(gamma + 1, mp.findroot(lambda theta: infected(gamma, theta) - theta, 0.5))


@pytest.mark.parametrize(("first", "second"), [(1e5, math.inf), (1e6, 2e6), (4, 4 + 1e-11)])
def test_the_two_curves_change_order_at_the_crossing(first, second):
    rate = mp.mpf(float(f.sis_crossing_rate(mean=4, exponent=first, other_exponent=second)))
    with mp.workdps(32):
        below, above = (
            steady_prevalence(first, near) - steady_prevalence(second, near)
            for near in (rate - 1e-13, rate + 1e-13)
        )
    assert below > 0 > above


def test_a_ring_with_rare_imports():
    imports, rate = mp.mpf(1e-12), 1e9
    truth = mp.exp(-imports - 2 * rate * (1 + mp.expm1(-imports) / imports))
    assert f.si_susceptible(1, degree=2, rate=rate, import_rate=1e-12) == exactly(truth)


def test_sis_just_above_its_threshold():
    rate = 1 / 3 + 1e-12
    level = 1 - 1 / (3 * mp.mpf(rate))
    assert f.sis_homogeneous_prevalence(math.inf, degree=3, rate=rate, initial=1) == exactly(level)
    assert f.sis_prevalence(mean=3, exponent=math.inf, rate=rate) == exactly(level)
    assert f.sis_homogeneous_prevalence(math.inf, degree=4, rate=0.25, initial=1) == 0

    decay, infection = 1 - 1e-12, 0.1 + 1e-12
    level = 1 - mp.mpf(0.1) / infection / mp.mpf(decay) ** 5
    found = f.sis_reinfection_prevalence(infection=infection, recovery=0.1, decay=decay, limit=5)
    assert found == exactly(level)

    rate = 15 / 64 + 1e-11  # the threshold at gamma = 4
    theta = float(f.sis_edge_prevalence(mean=4, exponent=6, rate=rate))
    excess = mp.mpf(rate) * 64 / 15 - 1
    assert theta == exactly(excess * 2 / 3 / (mp.mpf(rate) * 3.2), rel=1e-9)  # to first order


def test_rates_too_far_apart_are_refused():
    with pytest.raises(InputError, match="too far apart"):
        f.sis_homogeneous_prevalence(1, degree=3, rate=1e200, initial=0.5, recovery_rate=1e-200)


@pytest.mark.parametrize(
    ("k", "mu", "initial"), [(4, 0.5, 1e-30), (2, 1e-12, 0.4), (8, 0.75, 0.01)]
)
def test_the_offset_at_the_threshold_and_with_slow_recovery(k, mu, initial):
    S0, loss = 1 - mp.mpf(initial), k * mp.mpf(mu)
    *lower, leading = [loss, -loss - 1] + [0] * (k - 2)
    companion = mp.matrix([[int(i == j + 1) for j in range(k - 1)] for i in range(k - 1)])
    companion[:, k - 2] = -mp.matrix(lower) / (leading + S0)
    roots = mp.eig(companion)[0]
    terms = (mp.log(1 - z) / (S0 * (k - 1) * z ** (k - 2) - loss - 1) for z in roots)
    found = f.sir_time_offset(degree=k, rate=1 / k, recovery_rate=mu, initial=initial)
    assert found == exactly(-k * mp.fsum(terms).real)


MIXED = {"degree": math.inf}


@pytest.mark.parametrize(
    ("function", "arguments", "good", "poor"),
    [
        (f.sir_peak_time, MIXED | {"method": "second-order"}, 0.7, 0.01),
        (f.sir_time, MIXED | {"susceptible": 0.95, "method": "first-order"}, 0.7, 0.002),
        (f.sir_time, MIXED | {"susceptible": 0.4, "method": "near-threshold"}, 0.2, 0.5),
        (f.sir_final_size, MIXED | {"method": "near-threshold"}, 0.99, 0.6),
        (f.sir_lambert_roots, {"method": "intermediate"}, 0.3, 0.9),
        (f.sir_lambert_time, {"susceptible": 0.05, "terms": 2, "tail": "none"}, 0.3, 0.002),
        (f.sir_time_offset, MIXED | {"method": "asymptotic"}, 0.1, 0.9),
    ],
)
def test_an_approximation_warns_once_where_it_is_poor(function, arguments, good, poor):
    function(rate=1, recovery_rate=good, initial=0.001, **arguments)
    with pytest.warns(AccuracyWarning, match="off by more than 10%") as caught:
        function(rate=1, recovery_rate=[good, poor, poor], initial=0.001, **arguments)
    (warning,) = caught
    found, truth = re.search(r"gives (\S+) where .* is (\S+)\. ", str(warning.message)).groups()
    assert abs(float(found) / float(truth) - 1) > 0.1


def test_advice_to_mix_well_gives_the_total_rate():
    with pytest.raises(InputError, match="total rate=2"):
        f.sir_peak_time(degree=20, rate=0.1, recovery_rate=1, initial=0.01, method="first-order")
