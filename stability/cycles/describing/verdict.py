"""Whether a predicted cycle is stable, and how far the harmonics that it neglects may be trusted to be small."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from stability.core.arrays import Array
from stability.cycles.describing.balance import Balance, Chart, Imbalance
from stability.cycles.describing.forces import HARMONICS, unpack
from stability.system.plant import Plant

# A root that grows by less than this share of the cycle's frequency is neutral: a rigid-body mode, or round-off.
_NEUTRAL = 1e-6
# Within this damping ratio of the axis, the error of a rational fit could put a root on the wrong side.
_NEAR_AXIS = 0.02
_TRACKING_STEPS = 12


def linearised(balance: Balance, plant: Plant, stiffness: Array, damping: Array) -> Array:
    """The state matrix with more stiffness and damping on the nonlinear points. Leading axes broadcast."""
    n, rows = balance.n, balance.rows[:, : balance.n]
    push = plant.b @ rows.T
    matrix = plant.a + np.zeros((*stiffness.shape[:-2], 1, 1), dtype=stiffness.dtype)
    matrix[..., :n] -= push @ stiffness @ rows
    matrix[..., n : 2 * n] -= push @ damping @ rows
    return matrix


class Verdict:
    """The judgement of one solution of the balance. Each part is worked out when it is first needed."""

    def __init__(self, chart: Chart, imbalance: Imbalance, jacobian: Array) -> None:
        self.chart, self.balance, self.imbalance, self.jacobian = chart, chart.balance, imbalance, jacobian
        self.motion = imbalance.motion
        self.y, self.mean, self.omega, self.speed = unpack(self.motion)

    @cached_property
    def own_growth(self) -> float:
        """The rate at which a small change of amplitude grows, over the frequency: Loeb's criterion.

        The frequency, the shape and the means adjust. Off the imaginary axis the balance is continued
        analytically from its derivative along the axis, so a table of harmonic loads will do.
        """
        m, matrix = self.balance.m, self.jacobian.copy()
        along = matrix[:, Chart.OMEGA]
        matrix[:, Chart.SPEED] = np.concatenate([along[m : 2 * m], -along[:m], np.zeros(m)])
        matrix[:, 1:3] *= self.omega
        rows = np.abs(matrix[:, 1:]).max(axis=1, keepdims=True)
        matrix /= np.where(rows > 0, rows, 1.0)
        change = np.linalg.lstsq(matrix[:, 1:], -matrix[:, 0], rcond=1e-12)[0]
        return float(change[Chart.SPEED - 1] * abs(self.y[self.chart.leader]))

    @cached_property
    def incremental(self) -> Array:
        """The gain that a small motion at another frequency meets. For a spring it is N + (A/2) dN/dA."""
        m, slopes = self.balance.m, self.imbalance.force_jacobian
        first = slopes[:m] + 1j * slopes[m : 2 * m]
        return (first[:, :m] - 1j * first[:, m : 2 * m]) / 2

    @cached_property
    def other_growth(self) -> float:
        """The fastest growth of any other mode while the cycle goes on, over the cycle's frequency."""
        system = self.balance.system
        plant = system.plant(self.speed)
        roots = self._roots(plant, self.incremental)
        roots = roots[(roots.imag >= 0) & (np.abs(roots) > 100 * _NEUTRAL * self.omega)]
        if system.realised() is not system or system.matrices.loss.any():
            roots = self._polished(roots)
        # Loeb's criterion has judged the cycle's own mode.
        if (roots.real[roots.imag > 0] > _NEUTRAL * self.omega).any():
            own = np.argmin(np.abs(roots - self._own_root(plant)))
            roots = np.delete(roots, own) if roots[own].imag > 0 else roots
        return float(roots.real.max(initial=-self.omega) / self.omega - _NEUTRAL)

    @cached_property
    def overtones(self) -> Array:
        """The second and third harmonics of the motion, as shares of the first, on the worst nonlinear point."""
        balance = self.balance
        force = sum(part.overtones(self.motion) for part in balance.forces)
        stiffness = balance.stiffness(self.omega * np.arange(2, HARMONICS), self.speed) + self.incremental
        response = np.linalg.solve(stiffness, np.asarray(force)[..., None])
        return np.abs(response).max(axis=(1, 2)) / np.abs(self.y).max()

    def _roots(self, plant: Plant, gain: Array) -> Array:
        return np.linalg.eigvals(linearised(self.balance, plant, gain.real, gain.imag / self.omega))

    def _own_root(self, plant: Plant) -> complex:
        """Follow the cycle's root from the gain that makes it neutral to the incremental gain."""
        m, y = self.balance.m, self.y
        force = self.imbalance.force[:m] + 1j * self.imbalance.force[m : 2 * m]
        # Each point takes up its own part, as a spring does.
        excess = np.diag(np.divide(force - self.incremental @ y, y, out=np.zeros(m, complex), where=y != 0))
        shares = np.linspace(1, 0, _TRACKING_STEPS + 1)[:, None, None]
        root, move = 1j * self.omega, 0j
        for i, roots in enumerate(self._roots(plant, self.incremental + shares * excess)):
            nearest = roots[np.argmin(np.abs(roots - root - move))]
            root, move = nearest, (nearest - root) * (i > 0)
        return complex(root.real, abs(root.imag))

    def _polished(self, roots: Array) -> Array:
        """Correct the roots near the axis by a Newton step on the exact harmonic loads."""
        near = np.abs(roots.real) < _NEAR_AXIS * roots.imag
        if not near.any():
            return roots
        rows, s = self.balance.rows, 1j * roots[near].imag[:, None] * [1, 1 + 1e-6]
        gain = self.incremental.real + s[..., None, None] * self.incremental.imag / self.omega
        matrices = self.balance.system.dynamic_matrix(s, self.speed) + rows.T @ gain @ rows
        # Of the pencil's eigenvalues, the largest belongs to the nearest root.
        values = np.linalg.eigvals(np.linalg.solve(matrices[:, 0], matrices[:, 1] - matrices[:, 0]))
        largest = np.take_along_axis(values, np.abs(values).argmax(axis=1)[:, None], axis=1)[:, 0]
        roots = roots.copy()
        roots[near] = s[:, 0] - (s[:, 1] - s[:, 0]) / largest
        return roots
