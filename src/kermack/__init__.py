"""Epidemics on contact networks: exact theory and fast simulation, for any infectious period.

Everything public is listed in `__all__`. Each name is imported on first use, which keeps
`import kermack` instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from kermack.version import __version__

if TYPE_CHECKING:
    from kermack import formulas
    from kermack.errors import AccuracyWarning, InputError, InputWarning
    from kermack.figures.plot import plot
    from kermack.files.read_network import read_network
    from kermack.models.durations import (
        Empirical,
        Exponential,
        Fixed,
        Gamma,
        LogNormal,
        Lomax,
        MittagLeffler,
        Mixture,
        Uniform,
        Weibull,
    )
    from kermack.models.fractional import FractionalSIR
    from kermack.models.rates import Profile
    from kermack.models.sir import SIR
    from kermack.populations.base import WellMixed
    from kermack.populations.network import Network
    from kermack.populations.random_networks import Degrees, Poisson, Regular
    from kermack.results.analysis import Analysis
    from kermack.results.ensemble import Ensemble
    from kermack.results.solution import Solution
    from kermack.simulation.simulate import simulate
    from kermack.theory.analyze import analyze
    from kermack.theory.solve import solve

_HOMES = {
    "errors": "AccuracyWarning InputError InputWarning",
    "figures.plot": "plot",
    "files.read_network": "read_network",
    "models.durations": "Empirical Exponential Fixed Gamma LogNormal Lomax MittagLeffler Mixture "
    "Uniform Weibull",
    "models.fractional": "FractionalSIR",
    "models.rates": "Profile",
    "models.sir": "SIR",
    "populations.base": "WellMixed",
    "populations.network": "Network",
    "populations.random_networks": "Degrees Poisson Regular",
    "results.analysis": "Analysis",
    "results.ensemble": "Ensemble",
    "results.solution": "Solution",
    "simulation.simulate": "simulate",
    "theory.analyze": "analyze",
    "theory.solve": "solve",
}

__all__ = [
    "SIR",
    "AccuracyWarning",
    "Analysis",
    "Degrees",
    "Empirical",
    "Ensemble",
    "Exponential",
    "Fixed",
    "FractionalSIR",
    "Gamma",
    "InputError",
    "InputWarning",
    "LogNormal",
    "Lomax",
    "MittagLeffler",
    "Mixture",
    "Network",
    "Poisson",
    "Profile",
    "Regular",
    "Solution",
    "Uniform",
    "Weibull",
    "WellMixed",
    "__version__",
    "analyze",
    "formulas",
    "plot",
    "read_network",
    "simulate",
    "solve",
]


def __dir__() -> list[str]:
    return __all__


def _load(name: str) -> Any:
    if name == "formulas":
        return importlib.import_module("kermack.formulas")
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"kermack.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'kermack' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker that saw this would accept every misspelt name
    __getattr__ = _load
