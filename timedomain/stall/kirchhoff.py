"""Kirchhoff's separated flow: plain scalar functions, which the compiled model and the polar fit share.

``c`` holds the values of an `Airfoil`, in its order. Angles count from zero lift.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from timedomain.stall.constants import Airfoil

Values = Sequence[float] | NDArray[np.float64]

ALPHA1, S1, S2, CN1, NEGATIVE_ALPHA1, NEGATIVE_S1, NEGATIVE_S2, NEGATIVE_CN1, F_MIN, DELTA_ALPHA1 = range(10)
K0, K1, K2, TP, TF, TV, TVL, CN_ALPHA, ALPHA0, CM0, CD0, ETA, DF = range(10, 23)
SUCTION, SUCTION_LOSS, WIND_AXES, ATTACHED_MOMENT, LAGGED_MOMENT = range(23, 28)
DOWNSTROKE, FEEDING, EARLY_VORTEX = range(28, 31)

F_BREAK = 0.7


def past_break(angle: float, drop: float, c: Values) -> float:
    """How far an angle is beyond the break of the static curve, on either side, when that is `drop` lower."""
    return max(angle - c[ALPHA1], -angle - c[NEGATIVE_ALPHA1]) + drop


def separation(angle: float, past: bool, drop: float, c: Values) -> float:
    """The static separation point, in chords, on the branch before or `past` the break."""
    up, down = angle - c[ALPHA1] + drop, -angle - c[NEGATIVE_ALPHA1] + drop
    # A trial step may take a branch far outside its range; the cap keeps it finite.
    if past:
        fall = min(-up / c[S2], -down / c[NEGATIVE_S2], 20.0)
        return c[F_MIN] + (F_BREAK - c[F_MIN]) * math.exp(fall)
    return 1 - (1 - F_BREAK) * math.exp(min(max(up / c[S1], down / c[NEGATIVE_S1]), 20.0))


def separated_loads(
    attached: float, root: float, f_moment: float, excess: float, c: Values
) -> tuple[float, float, float]:
    """Normal force, forward chord force and moment, from the attached normal force and ``root = √f``.

    `excess` is how far the lagged normal force is past the stall of the leading edge.
    """
    centre = c[K0] + c[K1] * (1 - f_moment) + c[K2] * math.sin(math.pi * f_moment**2)
    normal = attached * (1 + root) ** 2 / 4
    moment = (attached if c[ATTACHED_MOMENT] else normal) * centre + c[CM0]
    suction = root ** (1 + 2 * c[DF] * excess) if excess and c[SUCTION_LOSS] else root
    return normal, c[ETA] * attached**2 / c[CN_ALPHA] * suction, moment


def resolve(normal: float, chord: float, angle: float, c: Values) -> tuple[float, float]:
    """Lift and drag from the normal and the forward chord force."""
    sin, cos = math.sin(angle), math.cos(angle)
    return normal * cos + c[SUCTION] * chord * sin, normal * sin - chord * cos + c[CD0]


def static_separation(angle: float, c: Values) -> float:
    return separation(angle, past_break(angle, 0.0, c) > 0, 0.0, c)


def static_curve(airfoil: Airfoil, angles: ArrayLike) -> NDArray[np.float64]:
    """Rows of lift, drag and quarter-chord moment in steady flow, at geometric angles of attack."""
    rows = []
    for alpha in np.ravel(angles).tolist():
        angle = alpha - airfoil.alpha0
        f = static_separation(angle, airfoil)
        attached = airfoil.cn_alpha * angle
        excess = max(attached - airfoil.cn1, -attached - airfoil.negative_cn1, 0.0)
        normal, chord, moment = separated_loads(attached, math.sqrt(f), f, excess, airfoil)
        rows.append((*resolve(normal, chord, alpha, airfoil), moment))
    return np.array(rows).T
