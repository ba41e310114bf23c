"""Arguments that may be arrays of any shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kermack import checks
from kermack.errors import InputError
from kermack.numerics.arrays import Floats


def numbers(name: str, value: Any, *, infinite: bool = False) -> Floats:
    """A new array of numbers, none of them negative."""
    array = checks.array(name, value).copy()
    for bad in array[~(array >= 0) | (np.isinf(array) & (not infinite))][:1]:
        kind = "numbers" if infinite else "finite numbers"
        raise InputError(f"{name}={bad:g} cannot be used. Give {kind} of 0 or more.")
    array += 0.0  # turns -0.0 into 0.0
    return array


def degrees(value: Any) -> Floats:
    array = numbers("degree", value, infinite=True)
    for bad in array[(array < 2) | (array != np.floor(array))][:1]:
        raise InputError(
            f"degree={bad:g} cannot be used. Give a whole number, 2 or more, "
            "or math.inf for a well-mixed population."
        )
    return array


def initial_shares(value: Any) -> Floats:
    array = numbers("initial", value)
    for bad in array[array >= 1][:1]:
        raise InputError(
            f"initial={bad:g} is a share of the population, and must be below 1. "
            "Divide a number of people by the size of the population."
        )
    return array


def common_shape(**arrays: Floats) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(
            f"The shapes of the arguments do not match: {listed}. Give arrays that broadcast "
            "together; for every combination, add an axis to one with [:, None]."
        ) from None


def each(function: Callable[..., float], **given: Any) -> Floats:
    """Apply a function of numbers to arrays of them. Only times and exponents may be inf."""
    arrays = {
        name: numbers(name, value, infinite=name.endswith(("times", "exponent")))
        for name, value in given.items()
    }
    shape = common_shape(**arrays)
    columns = [np.broadcast_to(array, shape).ravel().tolist() for array in arrays.values()]
    values = [function(**dict(zip(arrays, row, strict=True))) for row in zip(*columns, strict=True)]
    return np.array(values, dtype=np.float64).reshape(shape)[()]
