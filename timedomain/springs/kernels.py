"""The compiled forms of the piecewise and hysteretic laws. They read the tables that the laws build."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from timedomain.integrate.model import FRESH, GUARDS, JUMP, MODE, RATES, SLOPES
from timedomain.integrate.native import kernel, shift


def _piecewise(task: int, t: float, u: Any, x: Any, mode: Any, data: Any, out: Any) -> None:
    # data: the number of corners and of terms, the corners, then each piece's coefficients from y⁰ up.
    count, terms, corners, y = int(data[0]), int(data[1]), shift(data, 2), u[0]
    piece = mode[0] if count else 0
    if task == RATES or task == SLOPES:  # noqa: SIM109
        coefficients, force, slope = shift(corners, count + piece * terms), 0.0, 0.0
        for power in range(terms - 1, -1, -1):
            slope = slope * y + force
            force = force * y + coefficients[power]
        if task == RATES:
            out[0] = force
        else:
            out[0], out[1] = slope, 0.0
    elif not count:
        return
    elif task == GUARDS:
        out[0] = y - corners[piece - 1] if piece > 0 else 1.0
        out[1] = corners[piece] - y if piece < count else 1.0
    elif task >= JUMP:
        mode[0] = piece - 1 if task == JUMP else piece + 1
    elif task == MODE or task == FRESH:  # noqa: SIM109
        while piece < count and y > corners[piece]:
            piece += 1
        while piece > 0 and y < corners[piece - 1]:
            piece -= 1
        mode[0] = piece


def _hysteresis(task: int, t: float, u: Any, x: Any, mode: Any, data: Any, out: Any) -> None:
    # x[0] is the slip. The mode is 0 when stuck, ±1 when slipping, and ±2 when stuck against a stop.
    limit, ratio, travel, y = data[0], data[1], data[2], u[0] - data[3]
    side, slipping = np.sign(mode[0]), abs(mode[0]) == 1
    slip = y - side * limit if slipping else side * travel if side else x[0]
    if task == RATES:
        out[0], out[1] = y - (1 - ratio) * slip, u[1] if slipping else 0.0
    elif task == GUARDS:
        if slipping:
            out[0], out[1] = side * u[1], min(travel - side * slip, 1e30)
        else:
            out[0] = limit + (y - slip) if side >= 0 else 1.0
            out[1] = limit - (y - slip) if side <= 0 else 1.0
    elif task >= JUMP:
        if not slipping:
            mode[0] = -1 if task == JUMP else 1
        elif task == JUMP and side * slip < travel:
            mode[0], x[0] = 0, slip
        else:
            mode[0], x[0] = 2 * side, side * travel
    elif task == FRESH:
        x[0] = np.sign(y) * min(max(abs(y) - limit, 0.0), travel)
        mode[0] = 2 * int(np.sign(y)) if abs(x[0]) == travel else 0
    elif task == MODE and not side and abs(x[0]) >= travel:
        mode[0] = 2 * int(np.sign(x[0]))


@cache
def piecewise_kernel() -> Any:
    """The kernel of every law that is a polynomial between corners."""
    return kernel(_piecewise)


@cache
def hysteresis_kernel() -> Any:
    """The kernel of the friction slider."""
    return kernel(_hysteresis)
