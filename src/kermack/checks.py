"""Checks of single arguments. Each returns the value in its plain type, or raises InputError."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kermack.errors import InputError


def shown(value: object) -> str:
    """A value as a message quotes it: short, and without NumPy's type names."""
    if isinstance(value, str):
        return repr(value if len(value) <= 80 else value[:77] + "...")
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name}={shown(value)} is not a finite number. Give one, such as 0.5.")
    return float(value)


def non_negative(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name}={shown(value)} is negative. Give a number of 0 or more.")
    return number + 0.0  # turns -0.0 into 0.0


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name}={shown(value)} is not positive. Give a number above 0.")
    return number


def share(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name}={shown(value)} is not a share. Give a number from 0 to 1.")
    return number


def probability(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name}={shown(value)} is not a probability. Give a number from 0 to 1.")
    return number


def tolerance(value: object) -> float:
    tol = positive("tol", value)
    if tol >= 1:
        raise InputError(f"tol={tol:g} allows any answer. Give a small number, such as 1e-8.")
    return tol


def whole(name: str, value: object, *, least: int = 0) -> int:
    """A whole number, which may be written as a float: 1e6 is a common way to give a size."""
    if isinstance(value, Integral | float | np.floating) and not isinstance(value, bool):
        plain = int(value) if isinstance(value, Integral) else float(value)
        if plain % 1 == 0 and plain >= least:
            return int(plain)
    raise InputError(f"{name}={shown(value)} cannot be used. Give a whole number, {least} or more.")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}={shown(value)} is not a yes or no. Give True or False.")
    return bool(value)


def choice(name: str, value: object, options: Iterable[str]) -> str:
    options = list(options)
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name}={shown(value)} is unknown. {suggestion(value, options)}")
    return value


def labels(name: str, values: object) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(
            f"{name}={shown(values)} is not a list of nodes. Write {name}=[{shown(values)}]."
        )
    listed = list(values)
    if any(isinstance(label, bool | np.bool_) for label in listed):
        raise InputError(f"{name} holds True or False. Give the nodes' labels, not a mask.")
    return listed


def suggestion(value: object, options: Iterable[str]) -> str:
    """The remedy for a name that is not among the options."""
    options = list(options)
    near = difflib.get_close_matches(str(value).lower(), options, n=1)
    guess = f"Did you mean {near[0]!r}? " if near else ""
    return f"{guess}Choose from: {', '.join(options)}."


def non_negative_array(name: str, values: Any) -> NDArray[np.float64]:
    """A new flat array of finite numbers, none of them negative."""
    try:
        given = np.asarray(values if hasattr(values, "__array__") else list(values))
        if given.dtype.kind in "cmM" or given.ndim != 1 or isinstance(values, str | dict):
            raise TypeError
        array = given.astype(np.float64)
        array[np.ma.getmask(values)] = np.nan
    except (TypeError, ValueError):
        raise InputError(
            f"{name}={shown(values)} is not a list of numbers. "
            "Give a flat list or array of them, such as [1, 2.5, 4] or range(101)."
        ) from None
    bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
    if bad.size:
        raise InputError(
            f"{name} has {array[bad[0]]} at position {bad[0]}. "
            "Give finite numbers of 0 or more, and leave out missing ones."
        )
    return array + 0.0


def increasing_array(name: str, values: Any) -> NDArray[np.float64]:
    array = non_negative_array(name, values)
    if not array.size:
        raise InputError(f"{name} is empty. Give at least one number.")
    back = np.flatnonzero(np.diff(array) <= 0)
    if back.size:
        raise InputError(
            f"{name} must increase, but {array[back[0]]:g} is followed by {array[back[0] + 1]:g}. "
            "Sort the values and remove repeats."
        )
    return array


def sum_to_one(name: str, shares: Iterable[float]) -> None:
    total = math.fsum(shares)
    if abs(total - 1) > 1e-9:
        raise InputError(
            f"The shares of {name} add up to {total:.10g}, not 1. Divide each by their sum."
        )


def store(instance: object, **fields: object) -> None:
    """Put checked values into the fields of a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
