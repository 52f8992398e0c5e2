"""The static equilibrium of the springs under a steady air load."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from stability.core.arrays import Array

if TYPE_CHECKING:
    from stability.system.system import System

_ITERATIONS = 40


def spring_rows(system: System) -> dict[str, Array]:
    """The row of each nonlinear spring on the pencil's unknowns."""
    more = len(system.pencil.names) - len(system.matrices.mass)
    return {name: np.pad(system.matrices.points[name].row, (0, more)) for name in system.springs}


def spring_stiffness(system: System, slopes: Mapping[str, float]) -> Array:
    """What springs with these slopes add to the nominal stiffness."""
    rows, size = spring_rows(system), len(system.pencil.names)
    stiffness = np.zeros((size, size))
    for name, slope in slopes.items():
        stiffness += system.matrices.points[name].stiffness * (slope - 1) * np.outer(rows[name], rows[name])
    return stiffness


def spring_terms(system: System, unknowns: Array) -> tuple[Array, Array]:
    """What the spring laws add to the linear restoring force, and to the stiffness, at a displacement."""
    force, slopes = np.zeros(len(unknowns)), {}
    for name, row in spring_rows(system).items():
        law, y = system.springs[name], float(row @ unknowns)
        force += system.matrices.points[name].stiffness * (float(law.force(y)) - y) * row
        slopes[name] = float(law.slope(y))
    return force, spring_stiffness(system, slopes)


def balance(system: System, linear: Array, load: Array, guess: Array) -> Array | None:
    """Solve ``linear x + spring terms = load`` from `guess`, or give None if Newton's method fails."""
    scales, x = system.pencil.scales, guess
    for _ in range(_ITERATIONS):
        force, stiffness = spring_terms(system, x)
        residual = (linear @ x + force - load) / scales
        size = np.linalg.norm((np.abs(linear) @ np.abs(x) + np.abs(force) + np.abs(load)) / scales)
        if np.linalg.norm(residual) <= 1e-13 * size:
            return x
        # A trace of the nominal stiffness carries the search across a freeplay gap.
        jacobian = (linear + stiffness * (1 - 1e-9)) / np.outer(scales, scales)
        x = x - np.linalg.lstsq(jacobian, residual, rcond=1e-14)[0] / scales
        if not np.abs(x * scales).max() < 1e30:
            break
    return None
