"""The curves that theory and simulation have in common."""

from typing import Any

from kermack.numerics.arrays import Floats

CURVES = ("S", "E", "I", "R", "cumulative", "incidence")


def curves_of(result: object) -> dict[str, Floats]:
    """Those that the result's model has, by name."""
    return {name: getattr(result, name) for name in CURVES if getattr(result, name) is not None}


def ill_share(result: Any) -> Floats:
    """The share that is latent or infectious."""
    share: Floats = result.I if result.E is None else result.E + result.I
    return share
