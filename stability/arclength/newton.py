"""The corrector: Newton's method on a curve's equations and one linear constraint."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from stability.arclength.curve import Array, Curve, Linearisation, Point
from timedomain.errors import SolverError

_DIFFERENCE = 1e-6


def length(vector: Array) -> float:
    """The Euclidean norm, without the overhead of `numpy.linalg.norm`."""
    return math.sqrt(vector @ vector)


def _evaluate(curve: Curve, u: Array) -> Linearisation:
    value = curve.residual(u)
    return value if isinstance(value, Linearisation) else Linearisation(np.atleast_1d(value))


def _linearise(curve: Curve, u: Array, scale: Array) -> tuple[Array, Array, object]:
    residual, jacobian, data = _evaluate(curve, u)
    if jacobian is None:
        jacobian = np.empty((residual.size, u.size))
        for i, shift in enumerate(np.diag(_DIFFERENCE * scale)):
            ahead, behind = _evaluate(curve, u + shift).residual, _evaluate(curve, u - shift).residual
            # At the edge of the residual's domain, the side that exists has to do.
            if not np.isfinite(behind).all():
                behind = 2 * residual - ahead
            elif not np.isfinite(ahead).all():
                ahead = 2 * residual - behind
            jacobian[:, i] = (ahead - behind) / (2 * shift[i])
    return residual, jacobian, data


def newton_step(curve: Curve, u: Array, normal: Array, scale: Array) -> Point | None:
    """One iteration in the plane through `u` with the scaled `normal`, or None if it is undefined."""
    try:
        residual, jacobian, data = _linearise(curve, u, scale)
    except SolverError:
        return None
    size = u.size
    matrix, right = np.empty((size, size)), np.zeros((size, 2))
    np.multiply(jacobian, scale, out=matrix[:-1])
    matrix[-1] = normal
    rows = np.abs(matrix).max(axis=1)
    if not (0.0 < rows.min() <= rows.max() < math.inf):
        return None
    right[:-1, 0] = residual / rows[:-1]
    right[-1, 1] = 1.0
    factors, pivots, solution, info = dgesv(matrix / rows[:, None], right)
    error, speed = length(solution[:, 0]), length(solution[:, 1])
    if info != 0 or not math.isfinite(error + speed):
        return None
    flips = np.count_nonzero(pivots != np.arange(size)) + np.count_nonzero(factors.diagonal() < 0)
    tangent = solution[:, 1] * (scale / speed)
    return Point(u - solution[:, 0] * scale, tangent, scale, jacobian, data, (-1.0) ** int(flips), error)


def correct(
    curve: Curve,
    guess: Array,
    direction: Array,
    tolerance: float = 1e-9,
    *,
    reach: float = math.inf,
    iterations: int = 8,
) -> Point | None:
    """The solution in the plane through `guess` across `direction`, or None if Newton's method fails.

    To hold one unknown fixed, let `direction` be its unit vector. The point's tangent follows `direction`.
    No correction may be longer than `reach`, which keeps the iteration off other branches.
    """
    scale = curve.sizes(guess)
    normal = direction / scale
    normal = normal / length(normal)
    u, setbacks, previous = guess, 0, math.inf
    for _ in range(iterations):
        point = newton_step(curve, u, normal, scale)
        if point is None or point.error > reach:
            return None
        if point.error <= tolerance:
            return point
        setbacks += point.error > 0.8 * previous
        if setbacks > iterations // 8:
            return None
        u, previous = point.u, point.error
    return None


def approach(curve: Curve, guess: Array, direction: Array, tolerance: float, *, iterations: int = 25) -> Point | None:
    """As `correct`, from a poor guess: long corrections are cut short, and failed ones are taken back."""
    u, before, stride, least = guess, None, 0.5, math.inf
    for _ in range(iterations):
        scale = curve.sizes(u)
        point = newton_step(curve, u, direction / scale / length(direction / scale), scale)
        if point is None:
            if before is None:
                return None
            u = (u + before) / 2
            continue
        if point.error <= tolerance:
            return point
        if point.error > 0.9 * least:
            stride *= 0.7
        least = min(least, point.error)
        before, u = u, u + (point.u - u) * min(1.0, stride / point.error)
    return None


def crossing_direction(point: Point) -> Array:
    """At a branch point, the direction across this branch in which the other one leaves."""
    matrix = point.jacobian * point.scale
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    # A row that vanishes at the branch point must stay small.
    matrix = matrix / np.maximum(rows, 1e-3 * rows.max() or 1.0)
    heading = point.tangent / point.scale
    return np.linalg.svd(np.vstack([matrix, heading]))[2][-1] * point.scale
