import numpy as np
import pytest

import kermack as km

from support.cases import each_reference

DURATIONS = {
    "exponential": km.Exponential,
    "fixed": km.Fixed,
    "gamma": km.Gamma,
    "lognormal": km.LogNormal,
    "uniform": km.Uniform,
    "weibull": km.Weibull,
}
POPULATIONS = {
    "well_mixed": km.WellMixed,
    "regular": km.Regular,
    "poisson": km.Poisson,
    "degrees": lambda pmf: km.Degrees({int(degree): share for degree, share in pmf.items()}),
}


def build(kinds, key, fields):
    return fields and kinds[fields[key]](**{name: v for name, v in fields.items() if name != key})


def assert_curves(solution, case):
    assert np.abs(solution.S - case["S"]).max() < 1e-8
    assert np.abs(solution.I - case["I"]).max() < 1e-8
    assert solution.exact


@each_reference("sir-general")
def test_general_periods(case):
    periods = {name: build(DURATIONS, "dist", case[name]) for name in ("infectious", "latent")}
    model = km.SIR(rate=case["rate"], import_rate=case["import_rate"], **periods)
    population = build(POPULATIONS, "kind", case["population"])
    assert_curves(km.solve(model, population, initial=case["initial"], times=case["t"]), case)
    analysis = km.analyze(model, population, initial=case["initial"])
    assert analysis.final_size == pytest.approx(case["final_size"], rel=1e-8, abs=0)


@each_reference("sir-k")
def test_regular_networks(case):
    model = km.SIR(rate=case["rate"], infectious=km.Exponential(mean=1 / case["recovery_rate"]))
    population = km.WellMixed() if case["k"] == "inf" else km.Regular(case["k"])
    solution = km.solve(model, population, initial=case["initial"], times=case["t"])
    analysis = km.analyze(model, population, initial=case["initial"])
    assert_curves(solution, case)
    assert analysis.final_size == pytest.approx(case["final_size"], rel=1e-8, abs=0)
    for result in solution, analysis:
        assert result.peak_time == pytest.approx(case["peak_time"], rel=1e-8, abs=0)
        assert result.peak_prevalence == pytest.approx(case["peak_prevalence"], rel=1e-8, abs=0)


@each_reference("sir-fractional")
def test_fractional(case):
    model = km.FractionalSIR(**{name: case[name] for name in ("rate", "recovery_rate", "order")})
    assert_curves(km.solve(model, km.WellMixed(), initial=case["initial"], times=case["t"]), case)
