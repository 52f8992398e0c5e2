"""The compiled form of a pair of shape-memory springs.

The parameters are the material's constants, the number of fibres (rings of both springs), and then for each
fibre its strain and fraction under the preload, its strain per unit of y, and the force per unit of its stress.
The memory is y at the last reversal, then each fibre's fraction there. It changes at reversals only.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from timedomain.integrate import native
from timedomain.integrate.model import FRESH, GUARDS, JUMP, MODE, RATES, SIGNALS, Floats
from timedomain.springs import shape_memory_brinson as brinson
from timedomain.springs.shape_memory_brinson import CONSTANTS, drift, hooke, settled, strained

for _function in (brinson.modulus, brinson.remaining, brinson.transformed, hooke, strained, drift, settled):
    register_jitable(error_model="numpy")(_function)


@native.inner
def _fibre(data: Any, i: int) -> tuple[float, float, float, float]:
    at = CONSTANTS + 1 + 4 * i
    return data[at], data[at + 1], data[at + 2], data[at + 3]


@native.kernel
def equations(task: int, t: float, u: Any, x: Any, mode: Any, data: Any, out: Any) -> None:
    """The block: the mode is the sense of the motion, and the one guard is its reversal."""
    y, fibres = u[0], int(data[CONSTANTS])
    if task == GUARDS:
        out[0] = mode[0] * u[1]
        return
    if task == MODE:
        mode[0] = 1 if (y - x[0] if y != x[0] else u[1]) >= 0 else -1
        return
    # Just behind the last reversal, where differences are taken, the branch goes on elastically.
    behind = task != FRESH and (y - x[0]) * mode[0] < 0
    out_force, pulled, released = 0.0, 0.0, 0.0
    for i in range(fibres):
        rest, virgin, gear, weight = _fibre(data, i)
        fraction = virgin if task == FRESH else x[1 + i]
        if behind:
            stress = hooke(rest + gear * y, fraction, data)
        else:
            stress, fraction = strained(rest + gear * y, rest + gear * x[0], fraction, data)
        out_force += weight * stress
        # Ring j of n covers (2j + 1)/n² of the wire's section.
        share = abs(fraction) * (2 * (i // 2) + 1) / (fibres // 2) ** 2
        pulled, released = (pulled + share, released) if gear > 0 else (pulled, released + share)
        if task == RATES:
            out[2 + i] = 0.0
        elif task == FRESH or task >= JUMP:
            x[1 + i] = fraction
    if task == RATES:
        out[0], out[1] = out_force, 0.0
    elif task == SIGNALS:
        out[0], out[1] = pulled, released
    elif task == FRESH:
        x[0], mode[0] = y, 1 if u[1] >= 0 else -1
    elif task >= JUMP:
        x[0], mode[0] = y, -mode[0]


@native.jit
def along(path: Floats, data: Floats, fresh: bool) -> tuple[Floats, Floats]:
    """The force and each fibre's fraction along a path from y = 0 or, if `fresh`, on first loading to each y."""
    fibres = int(data[CONSTANTS])
    force, fractions = np.zeros(len(path)), np.empty((len(path), fibres))
    for i in range(fibres):
        rest, fraction, gear, weight = _fibre(data, i)
        origin = rest
        for j in range(len(path)):
            stress, fractions[j, i] = strained(rest + gear * path[j], origin, fraction, data)
            force[j] += weight * stress
            if not fresh:
                origin, fraction = rest + gear * path[j], fractions[j, i]
    return force, fractions


@native.jit
def steady(amplitude: float, mean: float, phases: Floats, data: Floats) -> tuple[Floats, Floats]:
    """The force and each fibre's fraction in the settled cycle ``y = mean + amplitude cos(phase)``."""
    fibres = int(data[CONSTANTS])
    force, fractions = np.zeros(len(phases)), np.empty((len(phases), fibres))
    for i in range(fibres):
        rest, virgin, gear, weight = _fibre(data, i)
        middle = rest + gear * mean
        high, low = middle + abs(gear * amplitude), middle - abs(gear * amplitude)
        top = settled(strained(high, rest, virgin, data)[1], high, low, data)
        bottom = strained(low, high, top, data)[1]
        for j in range(len(phases)):
            falling = gear * amplitude * math.sin(phases[j]) >= 0
            strain = middle + gear * amplitude * math.cos(phases[j])
            stress, fractions[j, i] = strained(strain, high if falling else low, top if falling else bottom, data)
            force[j] += weight * stress
    return force, fractions
