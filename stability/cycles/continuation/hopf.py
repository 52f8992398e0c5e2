"""What happens at a Hopf point: the first Lyapunov coefficient, and how large a linear cycle can be."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stability.arclength.curve import Array
from stability.cycles.continuation.family import Family
from stability.cycles.continuation.floquet import Complexes

_TURNS = np.exp(2j * np.pi * (np.arange(16) + 0.25) / 16)
_AMPLITUDES = 10.0 ** np.arange(-9.0, 6.1, 0.5)


@dataclass(frozen=True, eq=False)
class Hopf:
    """An equilibrium with a pair of eigenvalues on the imaginary axis, at ``±iω``."""

    family: Family
    value: float
    state: Array
    omega: float

    @cached_property
    def _jacobian(self) -> Array:
        return self.family.jacobian(self.state, self.value)

    @cached_property
    def _vectors(self) -> tuple[Complexes, Complexes]:
        """The mode, with an amplitude of 1 in the family's measure, and the row that projects on it."""
        pair = []
        for matrix in (self._jacobian, self._jacobian.T):
            roots, vectors = np.linalg.eig(matrix)
            pair.append(vectors[:, np.argmin(np.abs(roots - 1j * self.omega))].astype(complex))
        mode = pair[0] / self.family.size(np.abs(self.family.rows @ pair[0]))
        return mode, pair[1] / (pair[1] @ mode)

    def cycle(self, amplitude: float, turns: Complexes) -> Array:
        """The states of the linear cycle at the phases ``exp(iθ)``."""
        return self.state + amplitude * np.outer(turns, self._vectors[0]).real

    def _remainder(self, states: Array) -> Array:
        """The nonlinear part of the rates."""
        rates = self.family.rates(np.vstack([states, self.state]), self.value)
        return rates[:-1] - rates[-1] - (states - self.state) @ self._jacobian.T

    def reach(self, share: float) -> float:
        """The amplitude at which the nonlinear terms grow to this share of the linear ones, or infinity."""

        def beyond(amplitude: float) -> bool:
            drive = self._remainder(self.cycle(amplitude, _TURNS)) @ self._vectors[1]
            return not np.abs(drive).max() < share * amplitude * self.omega

        # Round-off about a deflected equilibrium passes for nonlinearity at the smallest amplitudes.
        low = 1e-6 * self.family.size(self.family.rows @ self.state)
        for high in _AMPLITUDES[low < _AMPLITUDES]:
            if beyond(high):
                break
        else:
            return math.inf
        low = high / 10**0.5
        for _ in range(5):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if beyond(middle) else (middle, high)
        return float(low)

    @cached_property
    def unit(self) -> float:
        """An amplitude at which the motion is mildly nonlinear."""
        return self.reach(0.03)

    def _coefficient(self, amplitude: float) -> float:
        """The coefficient from harmonic balance to third order, on a cycle of this amplitude."""
        linear = self.cycle(amplitude, _TURNS)
        drive = self._remainder(linear)
        second = np.linalg.solve(
            2j * self.omega * np.eye(len(self.state)) - self._jacobian, 2 * _TURNS**-2 @ drive / len(_TURNS)
        )
        mean = np.linalg.lstsq(self._jacobian, -drive.mean(axis=0), rcond=1e-13)[0]
        drive = self._remainder(linear + mean + np.outer(_TURNS**2, second).real)
        growth = (2 * _TURNS**-1 @ drive / len(_TURNS) @ self._vectors[1]).real
        return float(growth / (self.omega * amplitude**3))

    @cached_property
    def lyapunov(self) -> float | None:
        """The first Lyapunov coefficient l₁, for which a small amplitude A obeys ``dA/dt = l₁ ω A³``.

        It is 0 where the equations are linear near the equilibrium, and None where they are not smooth enough
        for it to exist.
        """
        if math.isinf(self.unit):
            return 0.0
        amplitude = min(self.reach(1e-4) / 2, self.unit / 10)
        coarse, fine = self._coefficient(amplitude), self._coefficient(amplitude / 2)
        if max(abs(coarse), abs(fine)) * amplitude**2 < 1e-11:
            return 0.0
        return (4 * fine - coarse) / 3 if abs(coarse - fine) < 0.05 * abs(fine) else None
