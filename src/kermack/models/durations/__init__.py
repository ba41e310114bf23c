"""Distributions of the time spent in a stage of infection."""

from kermack.models.durations.base import Duration, typical_length
from kermack.models.durations.conversion import as_duration
from kermack.models.durations.discrete import Empirical, Fixed
from kermack.models.durations.heavy_tailed import LogNormal, Lomax, MittagLeffler
from kermack.models.durations.light_tailed import Exponential, Gamma, Uniform, Weibull
from kermack.models.durations.mixture import Mixture

__all__ = [
    "Duration",
    "Empirical",
    "Exponential",
    "Fixed",
    "Gamma",
    "LogNormal",
    "Lomax",
    "MittagLeffler",
    "Mixture",
    "Uniform",
    "Weibull",
    "as_duration",
    "typical_length",
]
