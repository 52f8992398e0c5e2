"""The nonlinear equations of a system, in the form that the integrator marches."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stability.aero.base import Aerodynamics, Loads, Rational
from stability.core.arrays import Array, check_finite, check_not_negative
from stability.core.names import suggest
from stability.structure.base import Structure
from stability.system.pencil import lowest_frequency
from stability.system.plant import Plant
from stability.system.system import System
from timedomain.errors import InputError
from timedomain.integrate.coupled import Link, couple, coupled_data
from timedomain.integrate.model import Block, Integers, Model
from timedomain.integrate.query import fresh, jacobian, mode_of

# A motion this many times a point's scale has diverged.
_BOUND = 100.0
# Beyond this ratio of the fastest decay to the fastest oscillation, the implicit method is the quicker.
_STIFF = 150.0
# Tolerances and the choice of method are worked out once for each such share of an octave in speed.
_BANDS = 2


class Marching:
    """A system's equations at any speed.

    The state is that of `System.plant`, then the states of nonlinear aerodynamics, then the springs' memory.
    Aerodynamics takes part nonlinearly by a method ``block(structure, speed, incidence)``, whose `Block` has
    the coordinates and their rates as inputs and the whole generalised force of the air as outputs. Any other
    is marched in its state-space form, or else on a rational fit.
    """

    def __init__(self, system: System) -> None:
        self._air = getattr(system.aero, "block", None)
        self.system = system if self._air else system.realised()
        """The system that is marched: on a rational fit, if it needs one."""
        self._linear = replace(system, aero=_Vacuum()) if self._air else self.system
        self._blocks = {name: law.block() for name, law in system.springs.items()}
        self._templates: dict[float, Model] = {}
        self.frequency = lowest_frequency(system.matrices)
        """The lowest natural frequency, which sets the scale of time."""

    def model(self, speed: float) -> Model:
        """The equations at a speed."""
        check_not_negative("speed", speed)
        band = math.floor(_BANDS * math.log2(speed)) if speed > 0 else -math.inf
        if band not in self._templates:
            self._templates[band] = self._assemble(speed)
        if self._quadratic is None:
            a, constant, links = self._parts(speed)
            return replace(self._templates[band], data=coupled_data(a, constant, links), parts=tuple(links))
        rest, first, second = self._quadratic
        return replace(self._templates[band], data=rest + speed * (first + speed * second))

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The name of each state."""
        air = self._air_block(self._some_speed).states if self._air else ()
        memory = (f"{name}_{state}" for name, block in self._blocks.items() for state in block.states)
        return (*self._plant.states, *air, *memory)

    @cached_property
    def rows(self) -> dict[str, Array]:
        """The row on the state for each point and coordinate, its ``_rate``, and the ``voltage``."""
        return {name: np.pad(row, (0, len(self.states) - len(row))) for name, row in self._plant.outputs.items()}

    def start(self, speed: float, initial: Mapping[str, float]) -> tuple[Array, Integers]:
        """The state and mode with the named points, rates and states so displaced, and all else at rest."""
        return fresh(self.model(speed), np.pad(displaced(self._linear, initial), (0, self._extra)))

    def lift(self, speed: float, state: ArrayLike) -> tuple[Array, Integers]:
        """The state and mode that continue a whole state, a state of the plant, or the coordinates and rates."""
        x, model, n = np.asarray(state, dtype=float), self.model(speed), len(self.system.matrices.mass)
        if x.shape == (model.size,):
            return x, mode_of(model, x)
        if self._air and x.shape == (len(self.system.plant(speed).states),):
            # The lag states of the linearised air have no place here.
            x = np.concatenate([x[: 2 * n], x[len(x) - len(self._plant.states) + 2 * n :]])
        if x.shape not in ((2 * n,), (len(self._plant.states),)):
            raise InputError(
                f"a start state needs {2 * n} numbers (the coordinates, then their rates) or all {model.size}: "
                + ", ".join(self.states)
            )
        return fresh(model, np.pad(x, (0, model.size - len(x))))

    @property
    def _extra(self) -> int:
        return len(self.states) - len(self._plant.states)

    @cached_property
    def _some_speed(self) -> float:
        """A speed of the system's own order that every theory covers."""
        sound = self.system.loads.speed_of_sound
        return 0.3 * sound if sound else self.frequency * self.system.matrices.semichord

    @cached_property
    def _plant(self) -> Plant:
        return self._linear.plant(self._some_speed)

    @cached_property
    def _quadratic(self) -> tuple[Array, Array, Array] | None:
        """Without a Mach number the parameters are quadratic in speed, which makes a new speed cheap."""
        if self._air or self.system.loads.speed_of_sound:
            return None
        step = 2.0 ** round(math.log2(4 * self._some_speed))
        rest, once, twice = (coupled_data(*self._parts(k * step)) for k in range(3))
        # A parameter may be infinite, such as the travel of a slider without stops.
        once, twice = (np.subtract(x, rest, out=np.zeros_like(x), where=x != rest) for x in (once, twice))
        second = twice / 2 - once
        return rest, (once - second) / step, second / step**2

    def _air_block(self, speed: float) -> Block:
        assert self._air is not None
        return self._air(self.system.structure, speed, self.system.incidence)

    def _parts(self, speed: float) -> tuple[Array, Array, list[Link]]:
        plant = self._plant if self._air else self._linear.plant(speed)
        system, a, n = self.system, plant.a, plant.b.shape[1]
        links = [Link(self._air_block(speed), np.eye(2 * n, len(a)), plant.b)] if self._air else []
        for name, block in self._blocks.items():
            point, rows = system.matrices.points[name], [plant.outputs[name], plant.outputs[name + "_rate"]]
            push = plant.b @ point.row * point.stiffness
            a = a + np.outer(push, rows[0])
            links.append(Link(block, np.array(rows), -push[:, None], f"{name}_"))
        if system.large_angle:
            from timedomain.inertia import large_angle_block

            block = large_angle_block(system.matrices.mass[0, 1], system.incidence, plant.b[n : n + 2, :2])
            eye = np.eye(len(a))
            links.append(Link(block, eye[[1, n + 1]], plant.b[:, :2], rate_inputs=eye[n : n + 2]))
        return a, plant.constant, links

    def _assemble(self, speed: float) -> Model:
        a, constant, links = self._parts(speed)
        n, omega, sizes = len(self.system.matrices.mass), self.frequency, coordinate_sizes(self.system)
        # Lags, circuits and controllers weigh as much as a harmonic motion of the coordinates drives them.
        others = a[2 * n :]
        lag = (1j + 0.1) * omega * np.eye(len(others)) - others[:, 2 * n :]
        driven = np.abs(np.linalg.solve(lag, others[:, :n] + 1j * omega * others[:, n : 2 * n])) @ sizes
        model = couple(a, constant, links, np.concatenate([sizes, omega * sizes, driven]))

        roots = np.linalg.eigvals(self._linear.plant(speed).a)
        if self._air:
            roots = np.append(roots, np.linalg.eigvals(jacobian(model, *fresh(model, np.zeros(model.size)))))
        fastest = max(np.abs(roots[np.abs(roots.imag) > 2 * np.abs(roots.real)]), default=0.0)
        fastest, bounds = max(fastest, omega), np.full(model.size, 1e100)
        bounds[:n] = coordinate_bounds(self.system)
        return replace(model, bounds=bounds, stiff=bool(-roots.real.min() > _STIFF * fastest), max_step=1.5 / fastest)


def coordinate_sizes(system: System) -> Array:
    """For each coordinate, a motion that counts as large. All have the same kinetic energy."""
    linear = system.matrices
    sizes = 1 / np.sqrt(np.diag(linear.mass))
    reaches = [np.max(np.abs(point.row) * sizes) / point.scale for point in linear.points.values()]
    return sizes / (float(np.median(reaches or [0.0])) or sizes.max() / linear.semichord)


def coordinate_bounds(system: System) -> Array:
    """For each coordinate, the motion that counts as diverged: far beyond every point's and spring's scale."""
    points = system.matrices.points
    scales = [(law.scale or 0.0) / points[name].scale for name, law in system.springs.items()]
    return _BOUND * max([1.0, *scales]) * coordinate_sizes(system)


def displaced(system: System, initial: Mapping[str, float]) -> Array:
    """The state of `System.plant` that has the given values and is otherwise at rest.

    A point of a modal model is moved in the shape that a static force there gives, and its rate is set as by a
    blow there.
    """
    linear, sound = system.matrices, system.loads.speed_of_sound
    plant, n = system.plant(0.3 * sound if sound else 1.0), len(linear.mass)
    known = dict(zip(plant.states, np.eye(len(plant.states)), strict=True)) | dict(plant.outputs)
    for name, value in initial.items():
        if name not in known:
            raise InputError(f"initial: there is no '{name}' to start from; {suggest(name, known)}")
        check_finite(f"the initial {name}", value)
    rows, values = np.array([known[name] for name in initial]), np.array(list(initial.values()), dtype=float)
    spread = np.eye(len(plant.states))
    if not len(rows):
        return 0 * spread[0]
    if np.count_nonzero(rows, axis=1).max() > 1:
        spread[:n, :n] = np.linalg.inv(linear.stiffness + 0.01 * lowest_frequency(linear) ** 2 * linear.mass)
        spread[n : 2 * n, n : 2 * n] = np.linalg.inv(linear.mass)
    lengths = np.sqrt(np.einsum("ij,jk,ik->i", rows, spread, rows))
    unit = rows / np.where(lengths > 0, lengths, 1.0)[:, None]
    targets = values / np.where(lengths > 0, lengths, 1.0)
    state = spread @ unit.T @ np.linalg.lstsq(unit @ spread @ unit.T, targets, rcond=1e-12)[0]
    if not np.allclose(unit @ state, targets, rtol=1e-6, atol=1e-9 * np.abs(targets).max()):
        raise InputError(f"initial: the structure cannot take these values of {', '.join(initial)}; give fewer")
    return state


class _NoLoads(Loads):
    def __init__(self, n: int) -> None:
        square, none = np.zeros((n, n)), np.zeros((0, n))
        self._form = Rational(square, square, square, none.T, np.zeros((0, 0)), none, none)

    def matrix(self, p: ArrayLike, mach: ArrayLike = 0.0) -> Any:
        return self._form(p)

    def rational(self, mach: float = 0.0) -> Rational:
        return self._form


class _Vacuum(Aerodynamics):
    def loads(self, structure: Structure) -> Loads:
        return _NoLoads(len(structure.matrices.mass))
