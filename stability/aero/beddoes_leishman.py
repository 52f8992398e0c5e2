"""The Beddoes-Leishman model on a typical section: linear states for flutter, dynamic stall for the rest."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from stability.aero.base import Aerodynamics, Loads, Rational
from stability.core.arrays import Array, check_positive
from stability.core.names import suggest
from stability.structure.base import Strips, Structure
from timedomain.errors import InputError
from timedomain.stall.attached import INPUTS, attached_flow
from timedomain.stall.constants import StallConstants

FORMS = ("leishman", "papers")


@dataclass(frozen=True, kw_only=True)
class BeddoesLeishman(Aerodynamics):
    """Subsonic attached flow in eight states, and dynamic stall in four more and a vortex clock.

    Flutter solvers use the eight linear states. Time runs and limit cycles use the full model.

    Parameters
    ----------
    stall
        False keeps the flow attached everywhere.
    form
        ``"leishman"``, or ``"papers"`` for the equations as Caravita and Cassales print them.
    constants
        The airfoil; by default the NACA 0012 at the Mach number of the run.
    speed_of_sound
        In m/s. The Mach number follows the speed.
    """

    name = "beddoes-leishman"

    stall: bool = True
    form: str = "leishman"
    constants: StallConstants = field(default_factory=StallConstants)
    speed_of_sound: float = 343.0

    def __post_init__(self) -> None:
        check_positive("speed_of_sound", self.speed_of_sound)
        if self.form not in FORMS:
            raise InputError(f"there is no form '{self.form}'; {suggest(self.form, FORMS)}")

    def loads(self, structure: Structure) -> Loads:
        strips = structure.strips
        if strips is None or len(strips.widths) > 1:
            raise InputError(
                f"the {self.name} model covers a typical section in plunge and pitch, and this structure "
                "is not one; use strip theory (theodorsen) on a wing, or a modal model's own table"
            )
        if strips.hinge is not None:
            raise InputError(
                f"the {self.name} model has no loads for a flap; remove the flap, "
                "or use theodorsen, edwards, peters or karpel"
            )
        return AttachedLoads(self, strips, structure.matrices.semichord)


class AttachedLoads(Loads):
    """The eight linear states."""

    def __init__(self, model: BeddoesLeishman, strips: Strips, semichord: float) -> None:
        self.model, self.strips, self.semichord = model, strips, semichord
        self.speed_of_sound = model.speed_of_sound
        arm = strips.elastic_axis + 0.5  # from the quarter chord aft to the pivot, in semichords
        shapes = strips.shapes[0] / [[semichord], [1.0]]
        self._angle = INPUTS @ [[0, 1], [0, 0]] @ shapes
        self._rate = INPUTS @ [[1, -arm], [0, 2]] @ shapes
        self._force = 2 * semichord**2 * strips.widths[0] * shapes.T @ [[-1, 0], [arm, 2]]

    def check(self, mach: float) -> None:
        if mach >= 1:
            sound = self.model.speed_of_sound
            raise InputError(
                f"{mach * sound:g} m/s is Mach {mach:.3g}, and the {self.model.name} model is subsonic; "
                f"keep the speed below the speed of sound, {sound:g} m/s"
            )

    def matrix(self, p: ArrayLike, mach: ArrayLike = 0.0) -> Array:
        mach = np.asarray(mach, dtype=float)
        self.check(float(mach.max(initial=0.0)))
        rates, circulatory, impulsive = attached_flow(mach, self.model.constants.cn_alpha)
        p = np.asarray(p, dtype=complex)[..., None, None]
        rates = rates[..., None, :]
        return self._force @ ((circulatory * rates + impulsive * p) / (p + rates)) @ (self._angle + self._rate * p)

    def rational(self, mach: float = 0.0) -> Rational:
        self.check(mach)
        rates, circulatory, impulsive = attached_flow(mach, self.model.constants.cn_alpha)
        direct = self._force @ impulsive
        return Rational(
            a0=direct @ self._angle,
            a1=direct @ self._rate,
            a2=np.zeros((len(direct), len(direct))),
            d=self._force @ circulatory - direct,
            r=np.diag(-rates),
            e0=rates[:, None] * self._angle,
            e1=rates[:, None] * self._rate,
        )
