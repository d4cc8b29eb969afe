"""Turns what users pass into arrays of doubles."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError

Floats = NDArray[np.float64]


def floats(name: str, value: ArrayLike) -> Floats:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ArgumentError(f"{name} must be an array of real numbers: {error}") from None
    raise ArgumentError(f"{name} must hold real numbers, not {array.dtype}")


def vector(name: str, value: ArrayLike) -> Floats:
    """A number, a row or a column, as one dimension."""
    array = floats(name, value)
    if array.size != max(array.shape, default=1):
        raise ArgumentError(f"{name} must be a vector, but has shape {array.shape}")
    return array.ravel()


def read_only(value: ArrayLike) -> Floats:
    """A copy that refuses a change in place, which would never reach the controller."""
    array = np.array(value, dtype=np.float64)
    array.flags.writeable = False
    return array


def flag(name: str, value: ArrayLike) -> str:
    """A vector as the command line takes it, bit for bit."""
    return ",".join(map(repr, vector(name, value).tolist()))
