"""A linear controller in the loop."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from stability.core.arrays import Array
from stability.core.names import suggest
from stability.structure.base import Matrices
from stability.system.pencil import Pencil
from stability.system.signals import input_forces, output_rows
from timedomain.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Feedback:
    """``z' = a z + b y`` and ``u = c z + d y``, from the outputs `sensors` to the inputs `actuators`."""

    a: Array
    b: Array
    c: Array
    d: Array
    sensors: tuple[str, ...]
    actuators: tuple[str, ...]

    @classmethod
    def from_control(
        cls, controller: Any, sensors: str | Sequence[str] | None, actuators: str | Sequence[str] | None, sign: float
    ) -> Feedback:
        import control

        try:
            is_gain = not isinstance(controller, control.LTI)
            model = control.ss([], [], [], np.atleast_2d(controller)) if is_gain else control.ss(controller)
        except (TypeError, ValueError, control.ControlMIMONotImplemented) as error:
            raise InputError(f"the controller has no state-space form ({error}); give a control.ss") from None
        if not model.isctime():
            raise InputError("the controller is discrete in time; give its continuous-time form")
        a, b, c, d = (np.array(m, dtype=float) for m in (model.A, model.B, model.C, model.D))
        sensed, driven = _names(sensors, model.input_labels), _names(actuators, model.output_labels)
        if d.shape != (len(driven), len(sensed)):
            raise InputError(
                f"the controller has {d.shape[1]} inputs and {d.shape[0]} outputs, "
                f"but {len(sensed)} sensors and {len(driven)} actuators are named"
            )
        return cls(a, b, sign * c, sign * d, sensed, driven)

    def close(self, matrices: Matrices, pencil: Pencil) -> Pencil:
        """The pencil with this loop closed around it."""
        n, before = len(matrices.mass), len(pencil.names)
        forces = np.transpose(_pick("actuator", self.actuators, input_forces(matrices)))
        sensed = np.zeros((3, len(self.sensors), before))
        for i, (order, row) in enumerate(_pick("sensor", self.sensors, output_rows(matrices, pencil))):
            sensed[order, i] = row
        names = tuple(f"controller_{before - n + i + 1}" for i in range(len(self.a)))
        # A state weighs as much as the static deflection that it commands.
        reach = np.linalg.norm(forces @ self.c / pencil.scales[:n, None], axis=0) / matrices.modes[0][-1] ** 2
        closed = pencil.grown(names, np.where(reach > 0, reach, reach.max(initial=0.0) or 1.0))
        closed.terms[:, :n, :before] -= forces @ self.d @ sensed
        closed.terms[0, :n, before:] = -forces @ self.c
        closed.terms[:, before:, :before] = -self.b @ sensed
        closed.terms[0, before:, before:] = -self.a
        closed.terms[1, before:, before:] = np.eye(len(self.a))
        return closed


def _names(given: str | Sequence[str] | None, labels: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(labels if given is None else given)


def _pick(kind: str, names: Sequence[str], known: Mapping[str, T]) -> list[T]:
    for name in names:
        if name not in known:
            raise InputError(f"'{name}' is not one of the system's {kind}s; {suggest(name, known)}")
    return [known[name] for name in names]
