"""A system's equilibria as a problem for pycont-lite."""

from __future__ import annotations

from typing import Any

import numpy as np

from stability.core.arrays import Array
from stability.system.marching import Marching
from stability.system.system import System
from timedomain.integrate import query


def equilibrium_problem(system: System, speed: float) -> dict[str, Any]:
    marching, n = Marching(system), len(system.matrices.mass)

    def rates(state: Array, value: float) -> Array:
        model = marching.model(float(value))
        real = query.rates(model, state.real[None])[0]
        # Its search for Hopf points takes differences along complex eigenvectors.
        return real + 1j * query.jacobian(model, state.real) @ state.imag if np.iscomplexobj(state) else real

    rest = marching.lift(speed, np.pad(system.equilibrium(speed), (0, n)))[0]
    return {"G": rates, "u0": rest, "p0": float(speed)}
