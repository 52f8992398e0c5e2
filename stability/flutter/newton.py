"""Newton's method for many nonlinear eigenvalue problems at once."""

from collections.abc import Callable

import numpy as np

from stability.core.arrays import Array
from stability.flutter.problem import unit

Linearised = Callable[[Array, Array, Array], tuple[Array, Array]]
"""From (z, x, which problems) to D(z), and to the two derivatives of ``D(z) x`` as columns."""

_ITERATIONS = 10
_TOLERANCE = 1e-7  # On the last step; the error left is about its square.
_NUDGES = np.array([0, 1, 1j])[:, None]
NUDGE = 1e-7


def newton(linearised: Linearised, z: Array, x: Array, least: float) -> tuple[Array, Array]:
    """Solve ``D(z) x = 0``, where the two real unknowns are packed as z and D need not be analytic in it.

    A problem that does not converge gives NaN. `least` is the size below which z counts as zero.
    """
    z, x = z.astype(complex), x.astype(complex)
    solved = np.full_like(z, np.nan)
    active = np.flatnonzero(np.isfinite(z))
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            if not len(active):
                break
            here, vector = z[active], x[active]
            responses = _solve(*linearised(here, vector, active))
            # Inverse iteration: the two steps are those that keep the vector's length.
            first, second = (vector.conj()[:, None, :] @ responses)[:, 0].T
            across = (first.conj() * second).imag
            step = (1j * first.imag - second.imag) / across
            z[active] = here = here + step
            x[active] = unit(step.real[:, None] * responses[..., 0] + step.imag[:, None] * responses[..., 1])
            error = np.abs(step) / (np.abs(here) + least)
            done = error < _TOLERANCE
            solved[active[done]] = here[done]
            active = active[~done & (error < 10)]
    return solved, x


def differenced(matrix: Callable[[Array, Array], Array], least: float) -> Linearised:
    """Linearise ``matrix(z, which)`` by differences."""

    def linearised(z: Array, x: Array, which: Array) -> tuple[Array, Array]:
        step = NUDGE * (np.abs(z) + least)
        matrices = matrix(z + _NUDGES * step, which)
        forces = (matrices @ x[:, :, None])[..., 0]
        return matrices[0], ((forces[1:] - forces[0]) / step[:, None]).transpose(1, 2, 0)

    return linearised


def _solve(matrices: Array, columns: Array) -> Array:
    try:
        return np.linalg.solve(matrices, columns)
    except np.linalg.LinAlgError:
        # A guess that is exact to the last bit makes its matrix singular.
        size = np.abs(np.concatenate([matrices, columns], axis=-1)).max(axis=(1, 2))[:, None, None]
        return np.linalg.solve(matrices + (1 + 1j) * 1e-14 * size * np.eye(matrices.shape[-1]), columns)
