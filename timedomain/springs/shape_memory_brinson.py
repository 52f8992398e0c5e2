"""Brinson's model in shear, for one fibre of wire whose strain is given.

Between two reversals the martensite fraction is a closed function of the stress, so a move of any
length is exact and nothing is integrated. The fraction carries the sign of the shear that made it.
These functions are plain Python, so that finding the preloaded state for linear flutter compiles nothing.
`shape_memory_kernel` compiles them into itself: after an edit here, touch that file to renew its cache.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Where each constant lies in the material's array; START to RECOVERED are the critical shear stresses.
UNSTRESSED, MARTENSITE, RECOVERABLE, START, FINISH, RECOVERY, RECOVERED, CONSTANTS = range(8)


def modulus(fraction: float, material: Array) -> float:
    """The shear modulus of the mixture."""
    return material[UNSTRESSED] + abs(fraction) * (material[MARTENSITE] - material[UNSTRESSED])


def remaining(stress: float, start: float, finish: float) -> tuple[float, float]:
    """The share of a phase that the cosine law leaves at this stress, and its derivative."""
    left = (finish - stress) / (finish - start)
    if left >= 1.0:
        return 1.0, 0.0
    if left <= 0.0:
        return 0.0, 0.0
    sine, cosine = math.sin(0.5 * math.pi * left), math.cos(0.5 * math.pi * left)
    return sine * sine, -math.pi * sine * cosine / (finish - start)


def transformed(stress: float, origin: float, fraction: float, material: Array) -> tuple[float, float]:
    """The fraction, and its derivative, once the stress has risen from `origin` to `stress`."""
    rate = 0.0
    if fraction < 0.0 and origin < 0.0:
        before, _ = remaining(-origin, material[RECOVERY], material[RECOVERED])
        if before > 0.0:
            after, slope = remaining(max(-stress, 0.0), material[RECOVERY], material[RECOVERED])
            rate = -fraction * slope / before if stress < 0.0 else 0.0
            fraction *= after / before
    if stress > material[START]:
        before, _ = remaining(origin, material[START], material[FINISH])
        if before > 0.0:
            after, slope = remaining(stress, material[START], material[FINISH])
            rate = -(1.0 - fraction) * slope / before
            fraction += (1.0 - fraction) * (1.0 - after / before)
    return fraction, rate


def hooke(strain: float, fraction: float, material: Array) -> float:
    """The stress at a strain and a fraction."""
    return modulus(fraction, material) * (strain - material[RECOVERABLE] * fraction)


def strained(strain: float, origin: float, fraction: float, material: Array) -> tuple[float, float]:
    """The stress and the fraction after a monotone move to `strain` from the strain `origin`."""
    # The alloy is the same in both senses of shear, so a fall is the mirror image of a rise.
    sense = 1.0 if strain >= origin else -1.0
    strain, origin, fraction = sense * strain, sense * origin, sense * fraction
    recoverable = material[RECOVERABLE]
    first, stress = hooke(origin, fraction, material), hooke(strain, fraction, material)
    now, rate = transformed(stress, first, fraction, material)
    if now == fraction:
        return sense * stress, sense * fraction
    low, high = first, stress
    for _ in range(80):
        stiffness = modulus(now, material)
        excess = stress / stiffness + recoverable * now - strain
        if excess > 0.0:
            high = stress
        else:
            low = stress
        softening = math.copysign(1.0, now) * (material[UNSTRESSED] - material[MARTENSITE]) / stiffness**2
        step = excess / (1.0 / stiffness + (recoverable + stress * softening) * rate)
        if min(abs(step), high - low) <= 1e-14 * material[FINISH]:
            break
        stress = stress - step if low < stress - step < high else 0.5 * (low + high)
        now, rate = transformed(stress, first, fraction, material)
    return sense * stress, sense * now


def drift(fraction: float, here: float, there: float, material: Array) -> float:
    """How much the fraction changes on a trip from the strain `here` to `there` and back."""
    _, turned = strained(there, here, fraction, material)
    return strained(here, there, turned, material)[1] - fraction


def settled(fraction: float, here: float, there: float, material: Array) -> float:
    """The fraction at `here` after endless trips to `there` and back.

    A fibre that shakes down to an elastic cycle does so only as 1/n, so the limit is found by bisection.
    """
    change = drift(fraction, here, there, material)
    if change == 0.0:
        return fraction
    beyond = math.copysign(1.0, change)
    for _ in range(50):
        middle = 0.5 * (fraction + beyond)
        if drift(middle, here, there, material) * change > 0.0:
            fraction = middle
        else:
            beyond = middle
    return fraction + drift(fraction, here, there, material)
