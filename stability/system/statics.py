"""The static equilibrium under the air load of a preset incidence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stability.core.arrays import Array

if TYPE_CHECKING:
    from stability.system.system import System

_ITERATIONS = 40


def spring_terms(system: System, unknowns: Array) -> tuple[Array, Array]:
    """What the spring laws add to the linear restoring force, and to the stiffness, at a displacement."""
    force, stiffness = np.zeros(len(unknowns)), np.zeros((len(unknowns),) * 2)
    for name, law in system.springs.items():
        point = system.matrices.points[name]
        row = np.pad(point.row, (0, len(unknowns) - len(point.row)))
        y = float(row @ unknowns)
        force += point.stiffness * (float(law.force(y)) - y) * row
        stiffness += point.stiffness * (float(law.slope(y)) - 1) * np.outer(row, row)
    return force, stiffness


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
        if not np.isfinite(x).all():
            break
    return None
