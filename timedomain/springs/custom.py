"""A law given as a Python function."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from timedomain.errors import InputError
from timedomain.integrate.model import Floats
from timedomain.springs.base import Spring, require


@dataclass(frozen=True)
class CustomSpring(Spring):
    """Any law without memory, as a function from the displacement to the force over the nominal stiffness.

    The function need only take one float. Time runs call it from compiled code, and shorten their steps at
    any corner in it.

    Parameters
    ----------
    size
        A displacement at which the law is clearly nonlinear. It guides the default disturbance and the search
        for cycles, so give it for a law whose features are much smaller than a degree or a semichord.

    Examples
    --------
    >>> import math
    >>> round(CustomSpring(math.sin).describing(1.0)[0].real, 4)
    0.8801
    """

    function: Callable[[Any], Any]
    _: KW_ONLY
    size: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("CustomSpring takes a function of the displacement: CustomSpring(lambda y: y + y**3)")
        if self.size is not None:
            require(self, "size", above=0.0)
        value = self.function(0.0)
        if np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "iuf" or not math.isfinite(value):
            raise InputError(f"CustomSpring: the function must return one finite number, but at 0 gives {value!r}")

    @property
    def scale(self) -> float | None:
        return self.size

    def force(self, y: ArrayLike) -> Floats:
        if isinstance(y, float):
            return np.asarray(self.function(y), dtype=float)
        y = np.asarray(y, dtype=float)
        if y.ndim and self._takes_arrays:
            return np.asarray(self.function(y), dtype=float)
        return np.reshape([float(self.function(value)) for value in y.ravel().tolist()], y.shape)

    @cached_property
    def _takes_arrays(self) -> bool:
        trial = np.array([-0.5, 0.0, 1.0]) * (self.size or 1e-3)
        try:
            return bool(np.array_equal(self.function(trial), [self.function(y) for y in trial.tolist()]))
        except (TypeError, ValueError):
            return False
