"""Everything but the air, as one second-order matrix polynomial."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stability.core.arrays import Array
from stability.structure.base import Matrices

# A loss factor has no meaning at rest, so it fades out below this share of the lowest natural frequency.
_LOSS_FADES = 1e-3


@dataclass(frozen=True, eq=False)
class Pencil:
    """``terms[0] + terms[1] s + terms[2] s² + i loss`` on the coordinates, then the first-order states."""

    terms: Array
    loss: Array
    loss_floor: float
    names: tuple[str, ...]
    scales: Array
    """Multiplied by these, all unknowns weigh alike whatever their units."""
    voltage: Array | None
    """The row that gives the circuit's voltage."""

    def __call__(self, s: Array) -> Array:
        powers = np.empty((*s.shape, 3), dtype=complex)
        powers[..., 0], powers[..., 1], powers[..., 2] = 1, s, s * s
        matrix = (powers.reshape(-1, 3) @ self._flat).reshape(s.shape + self.terms.shape[1:])
        if self.loss.any():
            n = len(self.loss)
            matrix[..., :n, :n] += 1j * np.clip(s.imag / self.loss_floor, -1, 1)[..., None, None] * self.loss
        return matrix

    @cached_property
    def _flat(self) -> Array:
        return self.terms.reshape(3, -1).astype(complex)

    def grown(self, names: tuple[str, ...], scales: Array) -> Pencil:
        """A copy with room for more first-order states."""
        more = (0, len(names))
        voltage = None if self.voltage is None else np.pad(self.voltage, more)
        terms = np.pad(self.terms, ((0, 0), more, more))
        scales = np.concatenate([self.scales, scales])
        return Pencil(terms, self.loss, self.loss_floor, self.names + names, scales, voltage)


def structural_pencil(matrices: Matrices) -> Pencil:
    """The structure with its circuit."""
    n, circuit = len(matrices.mass), matrices.circuit
    terms = np.array([matrices.stiffness, matrices.damping, matrices.mass], dtype=float)
    floor = _LOSS_FADES * lowest_frequency(matrices) if matrices.loss.any() else 1.0
    voltage = None if circuit is None else np.zeros(n)
    pencil = Pencil(terms, matrices.loss, floor, matrices.coordinates, np.sqrt(np.diag(terms[2])), voltage)
    if circuit is None or voltage is None or circuit.resistance == 0:
        return pencil
    force = circuit.coupling * matrices.points[circuit.on].row
    if not circuit.has_state:
        voltage[:] = -force / circuit.capacitance
        terms[0] -= np.outer(force, voltage)
        return pencil
    pencil = pencil.grown(("voltage",), np.array([circuit.capacitance**0.5 / lowest_frequency(matrices)]))
    assert pencil.voltage is not None
    pencil.voltage[n] = 1
    pencil.terms[0, :n, n] = -force
    pencil.terms[1, n] = [*(force / circuit.capacitance), 1]
    pencil.terms[0, n, n] = 1 / (circuit.resistance * circuit.capacitance)
    return pencil


def lowest_frequency(matrices: Matrices) -> float:
    """That of the first elastic mode."""
    omega = matrices.modes[0]
    return float(omega[omega > 0][0])
