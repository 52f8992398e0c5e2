"""What a run leaves behind: load coefficients, and pictures of the flow."""

from dataclasses import dataclass

import numpy as np

from timedomain.vortex.flow import CONVECTIVE_LOADS, LESP, SAMPLE, STRENGTH, UNSTEADY_LOADS, Array, Flow, X, Z


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The flow at one time. Lengths are in chords from the pivot's rest position, with z up."""

    travel: float
    airfoil: Array
    """x and z of the mean line."""
    vortices: Array
    """x, z and clockwise circulation over U c of the free wake."""

    @classmethod
    def of(cls, flow: Flow, travel: float) -> "Snapshot":
        vortices = flow.free[[X, Z, STRENGTH], : flow.state["count"][0]]
        return cls(travel, flow.bound[[X, Z]], vortices)


def coefficients(flow: Flow, samples: Array) -> dict[str, Array]:
    """LESP, lift, drag, and the moment about the quarter chord, at all ``samples`` but the last.

    The last one completes the central difference of the unsteady loads. The published form uses backward
    differences, and ignores it.
    """
    state, unsteady = flow.state[0], samples[:, UNSTEADY_LOADS:SAMPLE]
    now = samples[:-1]
    rates = unsteady[:-1] if state["published"] else (unsteady[:-1] + unsteady[1:]) / 2
    normal, moment, forward = 2 * (now[:, CONVECTIVE_LOADS:UNSTEADY_LOADS] + rates).T
    cos, sin = np.cos(now[:, 1]), np.sin(now[:, 1])
    return {
        "cl": normal * cos + forward * sin,
        "cd": normal * sin - forward * cos,
        "cm": moment + normal * (0.25 - state["pivot"]),
        "lesp": now[:, LESP],
    }
