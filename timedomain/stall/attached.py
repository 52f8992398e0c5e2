"""The eight attached-flow states of the Beddoes-Leishman model, shared by the linear and the full model.

Time is in semichords, ``s = U t / b``. The inputs are ``u = (α, q)``: the angle of attack at the quarter
chord and the pitch rate ``q = 2 dθ/ds``. Each state is scaled to follow its input,
``x' = rate (INPUTS u − x)``, so that all are angles whatever the speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

A1, A2, A3, A4 = 0.3, 0.7, 1.5, -0.5
B1, B2, B3, B4, B5 = 0.14, 0.53, 0.25, 0.1, 0.5

INPUTS = np.array([[1, 1, 1, 0, 1, 1, 0, 0], [0.5, 0.5, 0, 1, 0, 0, 1, 1]]).T

# The impulsive terms are differences of order 1/M. At this Mach number they have reached their
# incompressible limit, and below it round-off would take over.
LOWEST_MACH = 1e-6


class AttachedFlow(NamedTuple):
    """The attached-flow loads at one Mach number, or at an array of them along the leading axes.

    With ``lead = INPUTS u − x``, the normal force and the moment about the quarter chord are
    ``circulatory @ x + impulsive @ lead``.
    """

    rates: NDArray[np.float64]
    circulatory: NDArray[np.float64]
    impulsive: NDArray[np.float64]


def attached_flow(mach: float | NDArray[np.float64], cn_alpha: float | None = None) -> AttachedFlow:
    """Return Leishman and Nguyen's state-space coefficients; the lift slope is ``2π/β`` unless given."""
    m = np.maximum(mach, LOWEST_MACH)
    beta2 = 1 - m**2
    slope = 2 * math.pi / np.sqrt(beta2) if cn_alpha is None else cn_alpha
    wake = math.pi * beta2 * m**2 * (A1 * B1 + A2 * B2)
    k_alpha = 0.75 / (1 - m + wake)
    k_q = 0.75 / (1 - m + 2 * wake)
    k_alpha_m = (A3 * B4 + A4 * B3) / (B3 * B4 * (1 - m))
    k_q_m = 7 / (15 * (1 - m) + 3 * math.pi * np.sqrt(beta2) * m**2 * B5)
    sound = 1 / (2 * m)  # chords that sound crosses while the flow moves a semichord

    rates = np.empty((*np.shape(m), 8))
    for i, b in ((0, B1), (1, B2), (6, B5)):
        rates[..., i] = b * beta2
    for i, k in ((2, k_alpha), (3, k_q), (4, B3 * k_alpha_m), (5, B4 * k_alpha_m), (7, k_q_m)):
        rates[..., i] = sound / k
    circulatory = np.multiply.outer(
        slope * np.ones_like(m), [[A1, A2, 0, 0, 0, 0, 0, 0], [0.0, 0, 0, 0, 0, 0, -1 / 16, 0]]
    )
    impulsive = np.multiply.outer(1 / m, [[0.0, 0, 4, 1, 0, 0, 0, 0], [0, 0, 0, 0, -A3, -A4, 0, -7 / 12]])
    return AttachedFlow(rates, circulatory, impulsive)
