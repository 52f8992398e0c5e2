"""The first-order form of the linear equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stability.aero.base import Rational
from stability.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Plant:
    """``x' = a x + b f + constant`` at one speed, with f the generalised forces.

    The state is the coordinates, their rates, the lag states, then those of the circuit and controllers.
    """

    a: Array
    b: Array
    constant: Array
    """From the preset incidence."""
    states: tuple[str, ...]
    outputs: Mapping[str, Array]
    """Rows on the state for each point and coordinate, its ``_rate``, and the ``voltage``."""


def first_order(terms: Array, air: Rational, pressure: Array, rate: Array) -> tuple[Array, Array]:
    """The state and input matrices for each dynamic pressure and each U/b, stacked on a first axis.

    `terms` are those of a pencil, either one set or one for each pressure.
    """
    n, lags, size = len(air.a0), len(air.r), terms.shape[-1]
    total = n + lags + size
    q, rate = pressure[:, None, None], rate[:, None, None]
    # The apparent mass q (b/U)² does not depend on speed, but at rest the quotient cannot be formed.
    rate = np.maximum(rate, np.finfo(float).tiny ** 0.25)
    stiffness, damping, mass = (terms[..., i, :, :] for i in range(3))

    lead = np.empty((len(q), size, size))
    lead[..., :n], lead[..., n:] = mass[..., :n], damping[..., n:]
    lead[:, :n, :n] -= q / rate**2 * air.a2
    drive = np.zeros((len(q), size, total + n))
    drive[..., :n], drive[..., n : 2 * n] = -stiffness[..., :n], -damping[..., :n]
    drive[..., 2 * n + lags : total] = -stiffness[..., n:]
    drive[:, :n, :n] += q * air.a0
    drive[:, :n, n : 2 * n] += q / rate * air.a1
    drive[:, :n, 2 * n : 2 * n + lags] = q * air.d
    drive[:, :n, total:] = np.eye(n)
    solved = np.linalg.solve(lead, drive)

    both = np.zeros((len(q), total, total + n))
    both[:, :n, n : 2 * n] = np.eye(n)
    both[:, n : 2 * n], both[:, 2 * n + lags :] = solved[:, :n], solved[:, n:]
    wake = slice(2 * n, 2 * n + lags)
    both[:, wake, :n], both[:, wake, n : 2 * n], both[:, wake, wake] = rate * air.e0, air.e1, rate * air.r
    return both[..., :total], both[..., total:]
