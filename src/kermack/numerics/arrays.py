"""Types of arrays and of their entries, and guards on arrays."""

import math
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from kermack.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Records = NDArray[Any]  # of a structured type
Record = Any  # one entry of those
Array = TypeVar("Array", bound=NDArray[Any])

# For compiled code, where an `int` is a signed 64-bit integer.
signed = cast(Callable[[Any], int], np.int64)

EPSILON = float(np.finfo(np.float64).eps)

# Curves are right-continuous. They are read at t * JUST_AFTER, so that a case whose fixed periods
# are 0.1 and 0.2 has recovered at t = 0.3, although 0.1 + 0.2 > 0.3 in floating point.
JUST_AFTER = 1 + 4 * EPSILON


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def installed_memory() -> float:
    """In bytes."""
    try:
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError):
        return math.inf  # Windows has no sysconf, but raises MemoryError in good time


def require_memory(n_bytes: float, purpose: str, remedy: str) -> None:
    """Refuse work that cannot fit, before the system kills the process for it."""
    if n_bytes > (installed := installed_memory()):
        raise InputError(
            f"{purpose} would need {n_bytes / 1e9:,.0f} GB of memory, and this machine has "
            f"{installed / 1e9:,.0f} GB. {remedy}"
        )
