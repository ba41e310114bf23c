import math

import numpy as np
import pytest
from scipy import integrate, stats

import kermack as km

from support.cases import each_duration
from support.statistics import assert_verdict, combined, fit_of_share


@pytest.mark.parametrize(
    ("duration", "twin"),
    [
        (km.Exponential(mean=2), stats.expon(scale=2)),
        (km.Gamma(mean=6, sd=3), stats.gamma(4, scale=1.5)),
        (km.LogNormal(mean=10, sd=5), stats.lognorm(math.log(1.25) ** 0.5, scale=10 / 1.25**0.5)),
        (km.Weibull(shape=0.7, scale=3), stats.weibull_min(0.7, scale=3)),
        (km.Uniform(low=1, high=4), stats.uniform(1, 3)),
        (km.Lomax(shape=2.5, scale=3), stats.lomax(2.5, scale=3)),
        (km.MittagLeffler(order=1, scale=2), stats.expon(scale=2)),
        (km.Empirical([3, 1, 2]), stats.randint(1, 4)),
        (
            km.Mixture([(0.25, km.Uniform(low=0, high=1)), (0.75, stats.uniform(1, 3))]),
            stats.uniform(0, 4),
        ),
    ],
)
def test_durations_match_scipy(duration, twin):
    t, shares = np.array([-1, 0, 0.3, 1, 2, 3.5, 40]), np.array([1e-9, 0.2, 0.5, 0.99])
    assert duration.survival(t) == pytest.approx(twin.sf(t), rel=1e-12, abs=0)
    assert duration.cdf(t) == pytest.approx(twin.cdf(t), rel=1e-12, abs=1e-15)
    assert duration.quantile(shares) == pytest.approx(twin.ppf(shares), rel=1e-10, abs=1e-15)
    assert (duration.mean, duration.sd) == pytest.approx((twin.mean(), twin.std()), rel=1e-12)


@each_duration
def test_the_mean_is_the_area_under_survival(duration):
    if math.isinf(duration.mean):
        assert duration.survival(1e12) * 1e12 > 1e3
        return
    near = integrate.quad(duration.survival, 0, 40, points=duration.breaks, limit=200)[0]
    assert near + integrate.quad(duration.survival, 40, np.inf)[0] == pytest.approx(duration.mean)


@each_duration
def test_samples_follow_the_distribution(duration):
    sample = duration.sample(20_000, seed=1)
    assert np.array_equal(sample, duration.sample(20_000, seed=1))
    times = duration.quantile([0.01, 0.3, 0.6, 0.99])
    assert_verdict(combined(fit_of_share(sample <= t, min(duration.cdf(t), 1)) for t in times))


def test_gamma_survival_does_not_underflow():
    t = np.array([10, 500, 700, 1e5])
    assert km.Gamma(mean=2, sd=2**0.5).log_survival(t) == pytest.approx(np.log1p(t) - t, rel=1e-13)


@pytest.mark.parametrize(
    "period",
    [stats.logser(0.8), stats.yulesimon(9), stats.hypergeom(20, 7, 12, loc=1), stats.geom(0.3)],
    ids=lambda period: period.dist.name,
)
def test_a_discrete_period_ends_only_at_its_values(period):
    model, days = km.SIR(rate=0.3, infectious=period), np.arange(3000)
    left = pytest.approx(period.pmf(days[3:]).sum())
    assert model.infectious.survival(2.5) == left
    assert (1 - model.infectious.cdf([[2, 2.99]])).tolist() == [[left, left]]
    chance = period.pmf(days) @ -np.expm1(-0.3 * days)
    assert km.analyze(model, km.Regular(5)).r0 == pytest.approx(4 * chance, rel=1e-10)


@pytest.mark.parametrize(
    "period",
    [stats.zipf(7, loc=1), stats.yulesimon(12), stats.logser(0.8)],
    ids=lambda period: period.dist.name,
)
def test_a_long_tail_of_whole_numbers_is_followed_to_its_end(period):
    model, days = km.SIR(rate=0.3, infectious=period), np.arange(100_000)
    beyond = period.pmf(days[:0:-1]).cumsum()[::-1]
    assert model.infectious.survival(days[:60] + 0.5) == pytest.approx(beyond[:60], rel=1e-9, abs=0)
    shares = np.array([1e-3, 0.5, 0.999, 1 - 1e-9, 1 - 1e-14])
    expected = [np.argmax(beyond <= 1 - share) for share in shares]
    assert model.infectious.quantile(shares).tolist() == expected
    runs = km.simulate(model, km.WellMixed(400), initial=0.5, events=True, seed=1)
    lengths = (runs.events.recovered - runs.events.infectious).round(9)
    assert lengths.isin(days).all()
    assert lengths.mean() == pytest.approx(period.mean(), abs=4 * period.std() / 200**0.5)


def test_a_period_with_too_many_values_to_simulate_is_refused():
    model = km.SIR(rate=0.3, infectious=stats.randint(1, 10**6))
    with pytest.raises(km.InputError, match=r"randint.*too many distinct values.*continuous"):
        km.simulate(model, km.WellMixed(10), initial_count=1)


def test_scipy_distributions_compare_by_value():
    def model(period):
        return km.SIR(rate=1, infectious=period)

    assert model(stats.gamma(2, scale=3)) == model(stats.gamma(a=2.0, scale=3))
    assert model(stats.gamma(2, scale=3)) != model(stats.gamma(2, scale=4))
    first, second = (stats.rv_histogram((counts, [0, 1, 2]))() for counts in ([1, 2], [2, 1]))
    assert model(first) != model(second)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: km.Exponential(mean=0), "mean=0 is not positive"),
        (lambda: km.Exponential(mean="2"), "mean='2' is not a finite number"),
        (lambda: km.Gamma(mean=4, sd=math.nan), "sd=nan"),
        (lambda: km.LogNormal(mean=math.inf, sd=1), "mean=inf"),
        (lambda: km.Uniform(low=2, high=2), "use Fixed"),
        (lambda: km.Fixed(-1), "negative"),
        (lambda: km.MittagLeffler(order=1.5, scale=1), "order=1.5"),
        (lambda: km.Empirical([]), "empty"),
        (lambda: km.Empirical([1, math.nan]), "nan at position 1"),
        (lambda: km.Empirical(3), "not a list"),
        (lambda: km.Mixture([(0.5, km.Fixed(1))]), "add up to 0.5"),
        (lambda: km.Mixture([km.Fixed(1)]), "pairs"),
        (lambda: km.Mixture([(1, 4)]), r"Fixed\(4\)"),
        (lambda: km.Fixed(1).quantile(2), "not a share"),
        (lambda: km.Profile([0, 0], [1, 1]), "must increase"),
        (lambda: km.Profile([0, 1], [1]), "a rate for each"),
        (lambda: km.Profile([0, 1], [1, -1]), "rates has -1"),
        (lambda: km.SIR(rate=1, infectious=4), r"Fixed\(4\).*Exponential\(mean=4\)"),
        (lambda: km.Empirical(np.ma.masked_equal([1, 2, 999], 999)), "leave out missing"),
        (lambda: km.SIR(rate=1, infectious=stats.norm(4)), "can be negative"),
        (lambda: km.SIR(rate=1, infectious=stats.gamma(-1)), "does not accept"),
        (lambda: km.SIR(rate=1, infectious=stats.gamma), "frozen"),
        (lambda: km.SIR(rate=1, infectious=km.Fixed(0)), "over at once"),
        (lambda: km.SIR(rate=-1, infectious=None), "rate=-1 is negative"),
        (lambda: km.SIR(rate=math.nan, infectious=None), "rate=nan"),
        (lambda: km.SIR(rate="fast", infectious=None), "not a rate"),
        (lambda: km.SIR(infectious=None), "Give rate or r0"),
        (lambda: km.SIR(rate=1, r0=2, infectious=None), "only one"),
        (lambda: km.SIR(rate=1, infectious=None, import_rate=-2), "import_rate=-2"),
        (lambda: km.SIR(rate=1, infectious=None, waning=3), "waning"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(km.InputError, match=message):
        build()
