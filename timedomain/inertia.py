"""The inertia of a typical section at large angles of pitch. Importing this module imports numba.

With plunge h down and the static moment S, Lagrange's equations hold ``S cos α α'' - S sin α α'²`` in plunge and
``S cos α h''`` in pitch, where the linear ones hold ``S α''`` and ``S h''``.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from timedomain.integrate.model import RATES, Block, Floats
from timedomain.integrate.native import kernel


def large_angle_block(static_moment: float, incidence: float, mobility: Floats) -> Block:
    """The forces in plunge and pitch that turn the linear equations into the exact ones.

    The inputs are the pitch, its rate, and the two accelerations without these forces. ``mobility`` gives the
    two accelerations for a unit of each force.
    """
    return Block(_kernel(), np.concatenate([(static_moment, incidence), mobility.ravel()]), outputs=2)


def _forces(task: int, t: float, u: Any, x: Any, mode: Any, data: Any, out: Any) -> None:
    if task == RATES:
        angle = u[0] + data[1]
        lost = 2 * data[0] * np.sin(angle / 2) ** 2
        # The forces depend on the accelerations that they cause, which leaves two equations to solve.
        plunge, pitch = data[0] * np.sin(angle) * u[1] ** 2 + lost * u[3], lost * u[2]
        a, b, c, d = 1 - lost * data[4], -lost * data[5], -lost * data[2], 1 - lost * data[3]
        out[0], out[1] = ((d * plunge - b * pitch) / (a * d - b * c), (a * pitch - c * plunge) / (a * d - b * c))


@cache
def _kernel() -> Any:
    return kernel(_forces)
