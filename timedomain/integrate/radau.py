"""Radau IIA collocation for stiff equations: L-stable, of order 9, with five stages.

The stage equations are solved by Newton's method in the eigenvectors of the method's matrix, as in Hairer and
Wanner, Solving Ordinary Differential Equations II. Step lengths come from a ladder, so that each rung's
factorisation serves for as long as the Jacobian does.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from timedomain.integrate.methods import STEPPER, TANGENT
from timedomain.integrate.model import RATES, Floats
from timedomain.integrate.native import call, inner, kernel, shift, stack
from timedomain.integrate.record import LEAST_STEP, NEXT_STEP, STEP, TERMS, TOLERANCE

_STAGES = 5
_SYSTEMS = (_STAGES + 1) // 2
_RUNGS, _RUNGS_PER_OCTAVE = 24, 2
_ITERATIONS = 10

NODES = (np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real) + 1) / 2
_EXPONENTS = np.arange(1, _STAGES + 1)
# From the stages' increments to the powers of the collocation polynomial, and to its slope at the nodes.
_POWERS = np.linalg.inv(NODES[:, None] ** _EXPONENTS)
_DERIVATIVE = (_EXPONENTS * NODES[:, None] ** (_EXPONENTS - 1)) @ _POWERS


def _eigenbasis() -> tuple[Floats, ...]:
    """One eigenvalue of each conjugate pair, the real one first, and the real maps to and from their vectors."""
    values, vectors = np.linalg.eig(_DERIVATIVE)
    kept = np.argsort(values.imag)[-_SYSTEMS:]
    back = vectors[:, kept] * np.where(np.arange(_SYSTEMS) == 0, 1, 2)
    parts = values[kept], np.linalg.inv(vectors)[kept], back
    return tuple(np.ascontiguousarray([part.real, part.imag]) for part in parts)


_VALUES, _INTO, _BACK = _eigenbasis()


def _factored_size(n: int) -> int:
    return _SYSTEMS * (2 * n * n + n)


def workspace(n: int) -> int:
    """How many numbers `stepper` keeps between steps."""
    return 1 + _RUNGS + n * n + _RUNGS * _factored_size(n)


def tangent_workspace(n: int, m: int) -> int:
    """How many numbers `tangent` needs."""
    return _factored_size(n)


@inner
def _factorise(n: int, h: float, jacobian: Any, factors: Any) -> None:
    """LU factors of ``eigenvalue / h - jacobian`` for each system: real parts, imaginary parts, row swaps."""
    for system in range(_SYSTEMS):
        re = shift(factors, system * (2 * n * n + n))
        im, swaps = shift(re, n * n), shift(re, 2 * n * n)
        for i in range(n * n):
            re[i], im[i] = -jacobian[i], 0.0
        for i in range(n):
            re[i * n + i] += _VALUES[0, system] / h
            im[i * n + i] = _VALUES[1, system] / h
        for j in range(n):
            pivot, largest = j, 0.0
            for i in range(j, n):
                square = re[i * n + j] ** 2 + im[i * n + j] ** 2
                if square > largest:
                    pivot, largest = i, square
            swaps[j] = pivot
            if pivot != j:
                for c in range(n):
                    re[j * n + c], re[pivot * n + c] = re[pivot * n + c], re[j * n + c]
                    im[j * n + c], im[pivot * n + c] = im[pivot * n + c], im[j * n + c]
            a, b = re[j * n + j] / largest, -im[j * n + j] / largest
            re[j * n + j], im[j * n + j] = a, b
            for i in range(j + 1, n):
                p, q = re[i * n + j], im[i * n + j]
                if p != 0 or q != 0:
                    p, q = p * a - q * b, p * b + q * a
                    re[i * n + j], im[i * n + j] = p, q
                    for c in range(j + 1, n):
                        r, s = re[j * n + c], im[j * n + c]
                        re[i * n + c] -= p * r - q * s
                        im[i * n + c] -= p * s + q * r


@inner
def _solve(n: int, re: Any, a: Any, b: Any) -> None:
    """Overwrite ``a + i b`` with the solution of the system whose factors start at ``re``."""
    im, swaps = shift(re, n * n), shift(re, 2 * n * n)
    for i in range(n):
        pivot = int(swaps[i])
        p, q = a[pivot], b[pivot]
        a[pivot], b[pivot] = a[i], b[i]
        for j in range(i):
            p -= re[i * n + j] * a[j] - im[i * n + j] * b[j]
            q -= re[i * n + j] * b[j] + im[i * n + j] * a[j]
        a[i], b[i] = p, q
    for i in range(n - 1, -1, -1):
        p, q = a[i], b[i]
        for j in range(i + 1, n):
            p -= re[i * n + j] * a[j] - im[i * n + j] * b[j]
            q -= re[i * n + j] * b[j] + im[i * n + j] * a[j]
        a[i], b[i] = p * re[i * n + i] - q * im[i * n + i], p * im[i * n + i] + q * re[i * n + i]


@inner
def _correct(n: int, h: float, factors: Any, rates: Any, z: Any, change: Any) -> None:
    """One Newton correction of the stages' increments ``z``, given the rates there, which it overwrites."""
    a, b = stack(n), stack(n)
    for i in range(n):
        for stage in range(_STAGES):
            total = 0.0
            for j in range(_STAGES):
                total += _DERIVATIVE[stage, j] * z[j * n + i]
            rates[stage * n + i] -= total / h
            change[stage * n + i] = 0.0
    for system in range(_SYSTEMS):
        for i in range(n):
            p = q = 0.0
            for j in range(_STAGES):
                p += _INTO[0, system, j] * rates[j * n + i]
                q += _INTO[1, system, j] * rates[j * n + i]
            a[i], b[i] = p, q
        _solve(n, shift(factors, system * (2 * n * n + n)), a, b)
        for j in range(_STAGES):
            for i in range(n):
                change[j * n + i] += _BACK[0, j, system] * a[i] - _BACK[1, j, system] * b[i]
    for i in range(_STAGES * n):
        z[i] += change[i]


@inner
def _norm(n: int, rows: int, values: Any, weight: Any) -> float:
    total = 0.0
    for j in range(rows):
        for i in range(n):
            total += (values[j * n + i] * weight[i]) ** 2
    return np.sqrt(total / (rows * n))


def _step(
    model: int,
    n: int,
    t: float,
    control: Any,
    x: Any,
    mode: Any,
    data: Any,
    size: Any,
    end: Any,
    poly: Any,
    work: Any,
) -> None:
    # work[0] says whether the Jacobian still serves. The step length that each rung is factorised for follows.
    lengths, jacobian = shift(work, 1), shift(work, 1 + _RUNGS)
    z, rates, change = stack(_STAGES * n), stack(_STAGES * n), stack(_STAGES * n)
    first, weight, spare = stack(n), stack(n), stack(n)
    call(model, RATES, t, x, x, mode, data, first)
    h, growth, renewed = control[STEP], 8.0, False
    while True:
        if not work[0]:
            for i in range(n):
                end[i] = x[i]
            for j in range(n):
                nudge = 1e-7 * size[j]
                end[j] = x[j] + nudge
                call(model, RATES, t, end, end, mode, data, spare)
                end[j] = x[j]
                for i in range(n):
                    jacobian[i * n + j] = (spare[i] - first[i]) / nudge
            for rung in range(_RUNGS):
                lengths[rung] = 0.0
            work[0], renewed = 1.0, True
        rung = int(np.floor(_RUNGS_PER_OCTAVE * np.log2(h) + 1e-9))
        # A step that has been cut short to end a segment must keep its length.
        if h != control[STEP] or h == control[NEXT_STEP]:
            h = 2.0 ** (rung / _RUNGS_PER_OCTAVE)
        factors = shift(jacobian, n * n + (rung % _RUNGS) * _SYSTEMS * (2 * n * n + n))
        if lengths[rung % _RUNGS] != h:
            _factorise(n, h, jacobian, factors)
            lengths[rung % _RUNGS] = h

        for j in range(_STAGES):
            for i in range(n):
                z[j * n + i], rates[j * n + i] = 0.0, first[i]
        previous, used = np.inf, 0
        for iteration in range(_ITERATIONS):
            _correct(n, h, factors, rates, z, change)
            for i in range(n):
                weight[i] = 1 / (control[TOLERANCE] * max(size[i], abs(x[i] + z[(_STAGES - 1) * n + i])))
            moved = _norm(n, _STAGES, change, weight)
            ratio = max(moved / (previous + 1e-300), 0.1 if iteration < 2 else 0.0)
            if iteration and (moved < 0.03 or moved * ratio < 0.03 * (1 - ratio)):
                used = iteration
                break
            if not moved < np.inf or (iteration > 1 and ratio > 0.7):
                break
            previous = moved
            for j in range(_STAGES):
                for i in range(n):
                    end[i] = x[i] + z[j * n + i]
                call(model, RATES, t + NODES[j] * h, end, end, mode, data, shift(rates, j * n))

        if used:
            for i in range(n):
                poly[i], end[i] = x[i], x[i] + z[(_STAGES - 1) * n + i]
                for power in range(1, TERMS):
                    total = 0.0
                    for j in range(_STAGES if power <= _STAGES else 0):
                        total += _POWERS[power - 1, j] * z[j * n + i]
                    poly[power * n + i] = total
                change[i], spare[i] = first[i] - poly[n + i] / h, 0.0
            # The filtered defect at the start is about four times the interpolant's largest error.
            _solve(n, factors, change, spare)
            error = _norm(n, 1, change, weight) / 4
            factor = (error + 1e-30) ** (-1 / (_STAGES + 1))
            if error <= 1:
                control[STEP], control[NEXT_STEP] = h, h * min(factor, growth)
                work[0] = 1.0 if used <= 4 else 0.0
                return
            h *= 0.9 * factor if factor > 0.1 else 0.1
        elif renewed:
            h /= 2
        else:
            work[0] = 0.0
        growth = 1.0
        if h < control[LEAST_STEP]:
            control[STEP] = 0.0
            return


def _tangent(n: int, m: int, h: float, slopes: Any, forcing: Any, v: Any, factors: Any) -> None:
    z, rates, change, state = stack(_STAGES * n), stack(_STAGES * n), stack(_STAGES * n), stack(n)
    _factorise(n, h, shift(slopes, (_STAGES // 2) * n * n), factors)
    for c in range(m):
        for i in range(_STAGES * n):
            z[i] = 0.0
        for _ in range(3 * _ITERATIONS):
            for stage in range(_STAGES):
                for i in range(n):
                    state[i] = v[i * m + c] + z[stage * n + i]
                for i in range(stage * n, (stage + 1) * n):
                    total = forcing[i * m + c]
                    for j in range(n):
                        total += slopes[i * n + j] * state[j]
                    rates[i] = total
            _correct(n, h, factors, rates, z, change)
            moved = largest = 0.0
            for i in range(n):
                moved = max(moved, abs(change[(_STAGES - 1) * n + i]))
                largest = max(largest, abs(z[(_STAGES - 1) * n + i]), abs(v[i * m + c]))
            if moved <= 1e-9 * largest:
                break
        for i in range(n):
            v[i * m + c] += z[(_STAGES - 1) * n + i]


@cache
def stepper() -> Any:
    """One step with error control."""
    return kernel(_step, STEPPER)


@cache
def tangent() -> Any:
    """One step of the linearised equations, given at `NODES`."""
    return kernel(_tangent, TANGENT)
