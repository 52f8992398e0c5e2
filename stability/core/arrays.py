"""Names for the arrays that pass between the layers, and the checks that every input number gets."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from timedomain.errors import InputError

Array = NDArray[Any]


def check_finite(name: str, value: float) -> None:
    if not math.isfinite(value):
        raise InputError(f"{name} is {value}; give a finite number")


def check_positive(name: str, value: float) -> None:
    check_finite(name, value)
    if value <= 0:
        raise InputError(f"{name} is {value:g}; it must be above zero")


def check_not_negative(name: str, value: float) -> None:
    check_finite(name, value)
    if value < 0:
        raise InputError(f"{name} is {value:g}; it must be zero or more")


def square_matrix(name: str, values: ArrayLike, size: int) -> Array:
    """Return `values` as a finite, real matrix of the given size."""
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {size} rows of {size} real numbers") from None
    if matrix.shape != (size, size):
        raise InputError(f"{name} has the shape {matrix.shape}; give {size} rows of {size} numbers")
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} holds NaN or infinity; give finite numbers")
    return matrix


def is_positive_definite(matrix: Array) -> bool:
    """Judge a symmetric matrix whatever the units of its coordinates."""
    diagonal = np.diag(matrix)
    if (diagonal <= 0).any():
        return False
    return bool(np.linalg.eigvalsh(matrix / np.sqrt(np.outer(diagonal, diagonal)))[0] > 1e-12)
