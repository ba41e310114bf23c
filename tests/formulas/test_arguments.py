"""Bad input is refused with its name, its value and a remedy."""

import inspect
import math

import pytest

import kermack as km
from kermack import formulas as f

GOOD = {
    "susceptible": 0.5,
    "times": 1.0,
    "ages": 1.0,
    "r0": 2.0,
    "degree": 5,
    "rate": 1.0,
    "recovery_rate": 0.25,
    "initial": 0.01,
    "import_rate": 0.0,
    "total_import": 0.0,
    "infectious": km.Fixed(2),
}
SIR_FUNCTIONS = [getattr(f, name) for name in f.__all__ if name.startswith(("si_", "sir_"))]


def call(function, **changes):
    names = inspect.signature(function).parameters
    return function(**{name: GOOD[name] for name in names if name in GOOD} | changes)


@pytest.mark.parametrize("function", SIR_FUNCTIONS, ids=lambda function: function.__name__)
def test_every_argument_is_checked(function):
    call(function)
    for name in inspect.signature(function).parameters:
        for bad in -1, math.nan, "many", 1j, [[1], [1, 2]]:
            with pytest.raises(km.InputError, match=f"^{name}="):
                call(function, **{name: bad})


@pytest.mark.parametrize(
    ("function", "changes", "message"),
    [
        (f.sir_time, {"degree": 2.5}, r"degree=2\.5 .* whole number"),
        (f.sir_time, {"degree": 1}, "degree=1 .* 2 or more"),
        (f.sir_time, {"initial": 5}, "initial=5 is a share"),
        (f.sir_time, {"initial": 0}, "initial=0 starts no epidemic"),
        (f.sir_time, {"initial": 1e-200}, "initial=1e-200 is too small"),
        (f.sir_time, {"rate": 0}, "rate=0 spreads nothing"),
        (f.sir_time, {"rate": 1e200}, "too far apart"),
        (f.sir_time, {"rate": math.inf}, "rate=inf .* finite"),
        (f.sir_time, {"susceptible": 1}, r"susceptible=1 is never reached.* from 0\.99 "),
        (f.sir_prevalence, {"susceptible": 0}, "susceptible=0 is never reached"),
        (f.sir_time, {"rate": [1, 2], "initial": [0.1, 0.2, 0.3]}, r"rate \(2,\), initial \(3,\)"),
        (f.sir_time, {"rate": [1, 2], "susceptible": [0.1, 0.2, 0.3]}, "do not match"),
        (f.sir_time, {"method": "first order"}, "Did you mean 'first-order'"),
        (f.sir_time, {"method": "first-order"}, "degree=5 .* well-mixed"),
        (f.sir_time, {"method": "roots", "degree": math.inf}, "sir_lambert_time"),
        (
            f.sir_time,
            {"method": "near-threshold", "degree": math.inf, "susceptible": 0.1},
            "never reached: in the approximation",
        ),
        (f.sir_roots, {"degree": math.inf}, "sir_lambert_roots"),
        (f.sir_lambert_roots, {"recovery_rate": 0}, "recovery_rate=0 cannot be used"),
        (f.sir_lambert_roots, {"method": "intermediate", "rate": 0.1}, "epidemic that grows"),
        (f.sir_lambert_roots, {"method": "intermediate", "terms": 3}, "terms=3 is too many"),
        (f.sir_time_offset, {"degree": math.inf}, "degree=inf .* a large one"),
        (f.sir_time_offset, {"method": "asymptotic", "rate": 0.01}, "not above the threshold"),
        (f.sir_shifted_time, {"rate": 0.01}, "not above the threshold"),
        (f.sir_recovery_kernel, {"infectious": km.Fixed(0)}, "is over at once"),
    ],
)
def test_refusals(function, changes, message):
    with pytest.raises(km.InputError, match=message):
        call(function, **changes)
