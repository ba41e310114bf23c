"""The curves that theory and simulation have in common."""

from kermack.numerics.arrays import Floats

CURVES = ("S", "E", "I", "R", "cumulative", "incidence")


def curves_of(result: object) -> dict[str, Floats]:
    """Those that the result's model has, by name."""
    return {name: getattr(result, name) for name in CURVES if getattr(result, name) is not None}
