"""The full Beddoes-Leishman model at one speed, as a block for the integrator."""

from __future__ import annotations

import numpy as np

from timedomain.integrate.model import Block, Floats
from timedomain.stall import layout as at
from timedomain.stall.attached import INPUTS, attached_flow
from timedomain.stall.constants import Airfoil
from timedomain.stall.kirchhoff import static_separation

# The linear states scale with the motion, however small. The others only matter against their full range.
_SIZES = {name: 0.0 if i <= at.PRESSURE else 1.0 for i, name in enumerate(at.STATES)}


def stall_block(
    airfoil: Airfoil, mach: float, *, speed: float, semichord: float, arm: float, force: float, incidence: float
) -> Block:
    """The pivot is `arm` semichords aft of the quarter chord; `force` is the lift of a unit coefficient."""
    from timedomain.stall.equations import stall

    rates, circulatory, impulsive = attached_flow(mach, airfoil.cn_alpha)
    scales = (speed, semichord, arm, force, incidence)
    data = np.concatenate([scales, rates, circulatory.ravel(), impulsive.ravel(), airfoil])
    return Block(stall, data, 2, _SIZES, modes=at.SWITCHES, guards=at.SWITCHES, signals=at.SIGNALS)


def steady_state(airfoil: Airfoil, alpha: float) -> Floats:
    """The states after a long time at one angle of attack."""
    angle = alpha - airfoil.alpha0
    separated = 1 - static_separation(angle, airfoil)
    return np.array([*INPUTS[:, 0] * angle, airfoil.cn_alpha * angle, separated, separated, 0.0, 0.0])
