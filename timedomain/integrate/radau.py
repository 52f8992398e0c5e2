"""Radau IIA collocation for stiff equations: L-stable, of order 9, with five stages.

The stage equations are solved by Newton's method in the eigenvectors of the method's matrix, as in Hairer and
Wanner, Solving Ordinary Differential Equations II.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from timedomain.integrate import shifted
from timedomain.integrate.methods import STEPPER, TANGENT
from timedomain.integrate.model import RATES, Floats
from timedomain.integrate.native import call, inner, kernel, shift, stack
from timedomain.integrate.record import LEAST_STEP, NEXT_STEP, RESTARTED, STEP, TERMS, TOLERANCE
from timedomain.integrate.shifted import CELL, LANES, add_multiple, analyse, factorise, solve

_STAGES = 5
_SYSTEMS = (_STAGES + 1) // 2
_ITERATIONS = 10

NODES = (np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real) + 1) / 2
_EXPONENTS = np.arange(1, _STAGES + 1)
# From the stages' increments to the powers of the collocation polynomial, and to its slope at the nodes.
_POWERS = np.linalg.inv(NODES[:, None] ** _EXPONENTS)
_DERIVATIVE = (_EXPONENTS * NODES[:, None] ** (_EXPONENTS - 1)) @ _POWERS


def _eigenbasis() -> tuple[Floats, ...]:
    """One eigenvalue of each conjugate pair, the real one first, and the real maps to and from their vectors.

    As cells: the eigenvalues; what each stage's rate, and its increment, give each system; and what each
    system's real and imaginary parts give the stages.
    """
    values, vectors = np.linalg.eig(_DERIVATIVE)
    kept = np.resize(np.argsort(values.imag)[-_SYSTEMS:], LANES)
    into = np.linalg.inv(vectors)[kept].T
    back = vectors[:, kept].T * np.where(np.arange(LANES) == 0, 1, 2)[:, None]
    cells = [np.hstack([part.real, part.imag]) for part in (values[kept], into, -into * values[kept])]
    cells.append(np.pad(np.vstack([back.real, -back.imag]), ((0, 0), (0, CELL - _STAGES))))
    return tuple(part.flatten() for part in cells)


_VALUES, _FROM_RATES, _FROM_INCREMENTS, _BACK = _eigenbasis()


def workspace(n: int) -> int:
    """How many numbers `stepper` keeps between steps."""
    return 1 + n * n + shifted.workspace(n)


def tangent_workspace(n: int, m: int) -> int:
    """How many numbers `tangent` needs."""
    return shifted.workspace(n)


@inner
def _factorise(n: int, h: float, jacobian: Any, factors: Any) -> None:
    """The factors of ``eigenvalue / h - jacobian`` for each system."""
    shifts = stack(CELL)
    for k in range(CELL):
        shifts[k] = _VALUES[k] / h
    factorise(n, shifts, jacobian, factors)


@inner
def _correct(n: int, h: float, factors: Any, rates: Any, z: Any, change: Any) -> None:
    """One Newton correction of the stages' increments ``z``, given the rates there."""
    cells, total, pace = stack(CELL * n), stack(CELL), 1 / h
    for i in range(n):
        for k in range(CELL):
            total[k] = 0.0
        for j in range(_STAGES):
            add_multiple(total, shift(_FROM_RATES, CELL * j), rates[j * n + i])
            add_multiple(total, shift(_FROM_INCREMENTS, CELL * j), z[j * n + i] * pace)
        for k in range(CELL):
            cells[CELL * i + k] = total[k]
    solve(n, factors, cells)
    for i in range(n):
        for k in range(CELL):
            total[k] = 0.0
        for k in range(_SYSTEMS):
            add_multiple(total, shift(_BACK, CELL * k), cells[CELL * i + k])
            add_multiple(total, shift(_BACK, CELL * (LANES + k)), cells[CELL * i + LANES + k])
        for j in range(_STAGES):
            change[j * n + i] = total[j]
            z[j * n + i] += total[j]


@inner
def _norm(n: int, rows: int, values: Any, weight: Any) -> float:
    total = 0.0
    for i in range(n):
        for j in range(rows):
            total += (values[j * n + i] * weight[i]) ** 2
    return np.sqrt(total / (rows * n))


@inner
def _error(n: int, h: float, factors: Any, first: Any, z: Any, weight: Any) -> float:
    """The filtered defect at the start is about four times the interpolant's largest error."""
    cells, total = stack(CELL * n), 0.0
    for i in range(CELL * n):
        cells[i] = 0.0
    for i in range(n):
        slope = 0.0
        for j in range(_STAGES):
            slope += _POWERS[0, j] * z[j * n + i]
        cells[CELL * i] = first[i] - slope / h
    solve(n, factors, cells)
    for i in range(n):
        total += (cells[CELL * i] * weight[i]) ** 2
    return np.sqrt(total / n) / 4


def _step(
    model: int, n: int, t: float, control: Any, x: Any, mode: Any, data: Any, size: Any, end: Any, poly: Any, work: Any
) -> None:
    # work[0] says whether the Jacobian still serves. It does not after a switch.
    jacobian = shift(work, 1)
    factors = shift(jacobian, n * n)
    z, rates, change = stack(_STAGES * n), stack(_STAGES * n), stack(_STAGES * n)
    first, weight, spare = stack(n), stack(n), stack(n)
    call(model, RATES, t, x, x, mode, data, first)
    h, growth, renewed = control[STEP], 4.0, False
    if control[RESTARTED]:
        work[0] = 0.0
    while True:
        if not work[0]:
            for i in range(n):
                end[i] = x[i]
            for j in range(n):
                nudge = 1e-7 * size[j]
                end[j] = x[j] + nudge
                call(model, RATES, t, end, end, mode, data, spare)
                end[j], scale = x[j], 1 / nudge
                for i in range(n):
                    jacobian[i * n + j] = (spare[i] - first[i]) * scale
            analyse(n, jacobian, factors)
            work[0], renewed = 1.0, True
        _factorise(n, h, jacobian, factors)

        for j in range(_STAGES):
            for i in range(n):
                z[j * n + i], rates[j * n + i] = 0.0, first[i]
        previous, used, error = np.inf, 0, 0.0
        for iteration in range(_ITERATIONS):
            _correct(n, h, factors, rates, z, change)
            for i in range(n):
                weight[i] = 1 / (control[TOLERANCE] * max(size[i], abs(x[i] + z[(_STAGES - 1) * n + i])))
            moved = _norm(n, _STAGES, change, weight)
            ratio = max(moved / (previous + 1e-300), 0.1 if iteration < 2 else 0.0)
            converged = moved < 0.05 or moved * ratio < 0.05 * (1 - ratio)
            # A step that is far too long shows it before the iteration has converged.
            if iteration and (converged or iteration == 2):
                error = _error(n, h, factors, first, z, weight)
                if converged or (error > 2 and ratio < 0.5):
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
            factor = 0.85 * (error + 1e-30) ** (-1 / (_STAGES + 1))
            if error <= 1:
                for i in range(n):
                    poly[i], end[i] = x[i], x[i] + z[(_STAGES - 1) * n + i]
                    for power in range(1, TERMS):
                        total = 0.0
                        for j in range(_STAGES if power <= _STAGES else 0):
                            total += _POWERS[power - 1, j] * z[j * n + i]
                        poly[power * n + i] = total
                control[STEP], control[NEXT_STEP] = h, h * min(factor, growth)
                work[0] = 1.0 if used <= 4 else 0.0
                return
            h *= factor if factor > 0.1 else 0.1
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
    middle = shift(slopes, (_STAGES // 2) * n * n)
    analyse(n, middle, factors)
    _factorise(n, h, middle, factors)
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
