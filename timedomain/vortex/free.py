"""An airfoil on springs, free to move in the flow."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from timedomain.errors import InputError
from timedomain.integrate.coupled import stepped
from timedomain.integrate.model import FRESH, Block, raise_pending
from timedomain.integrate.native import call, jit
from timedomain.springs.base import Spring
from timedomain.vortex.coupling import SETTINGS, WORK_ROWS, Body, Laws, march
from timedomain.vortex.flow import SAMPLE, Array, with_room
from timedomain.vortex.history import Snapshot, coefficients
from timedomain.vortex.method import Coupling, Method
from timedomain.vortex.prescribed import FRAMES, STRETCH, held_flow

# A loose coupling is unstable, whatever the step, once a mode's apparent mass is this share of its own.
_LOOSE_LIMIT = {"adams-bashforth": 3 / 11, "newmark": 1.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Mounting:
    """A rigid airfoil and what holds it, in SI. The coordinates are plunge (down) and pitch.

    Attributes
    ----------
    terms
        Stiffness, damping and mass, stacked. Rows and columns past the second are first-order states.
    unbalance
        The static moment about the pivot, whose coupling turns with the airfoil.
    pivot
        In chords behind the leading edge.
    springs
        By the index of the coordinate: a law and its nominal stiffness, which ``terms`` already holds.
    """

    terms: Array
    unbalance: float
    chord: float
    pivot: float
    span: float
    density: float
    incidence: float = 0.0
    springs: Mapping[int, tuple[Spring, float]] = field(default_factory=dict)

    @property
    def apparent_mass(self) -> Array:
        """Theodorsen's."""
        arm = (0.5 - self.pivot) * self.chord
        cylinder = math.pi / 4 * self.density * self.chord**2 * self.span
        return cylinder * np.array([[1, arm], [arm, arm**2 + self.chord**2 / 32]])

    @property
    def shortest_period(self) -> float:
        """Of the two modes in still air."""
        stiffness, _, mass = self.terms[:, :2, :2]
        return 2 * math.pi / math.sqrt(_largest_ratio(stiffness, mass + self.apparent_mass))


class FreeAirfoil:
    """A run that starts from the given ``position`` and ``rate``, and is advanced in stretches."""

    def __init__(self, method: Method, mounting: Mounting, speed: float, position: Array, rate: Array) -> None:
        if not speed > 0:
            raise InputError("The vortex method needs a stream; give a speed above zero.")
        share = _largest_ratio(mounting.apparent_mass, mounting.terms[2, :2, :2])
        if share >= _LOOSE_LIMIT.get(method.scheme, math.inf):
            raise InputError(
                f"The {method.scheme} coupling is unstable for so light an airfoil: its apparent mass is "
                f"{share:.2f} of its own, and the limit is {_LOOSE_LIMIT[method.scheme]:.2f}. "
                'Use coupling = "implicit".'
            )
        self.mounting = mounting
        self.time_unit = mounting.chord / speed
        self.step = method.step_for(mounting.shortest_period / self.time_unit)
        self._lengths = np.ones(mounting.terms.shape[1])
        self._lengths[0] = mounting.chord
        self._blocks = {i: stepped(law.block()) for i, (law, _) in mounting.springs.items()}
        self.body = self._body(method.scheme, mounting, speed)
        self.body.state[:4] = np.concatenate([position, rate * self.time_unit]) / np.tile(self._lengths[:2], 2)
        plunge, pitch = self.body.state[:2]
        hold = method.hold or 0.0
        self.flow = held_flow(method, mounting.pivot, self.step, plunge, pitch + mounting.incidence, hold)
        self.diverged = False
        self._reported = 0
        self._pending = np.zeros((0, SAMPLE + len(self.body.state)))

    def advance(self, duration: float) -> tuple[Array, Array, Array, dict[str, Array]]:
        """March on. Return the times, coordinates, rates and load coefficients of the new steps.

        First-order states follow the two coordinates. Fewer steps come back if the motion diverges.
        """
        wanted = max(math.ceil(duration / self.time_unit / self.step - 1e-9), 1) + (self._reported == 0)
        # The loads of a step need the next one, so one step is always held back.
        samples = np.concatenate([self._pending, self._march(wanted + 1 - len(self._pending))])
        self._pending, state = samples[-1:].copy(), samples[:-1, SAMPLE:]
        time = (self._reported + np.arange(len(state))) * self.step * self.time_unit
        self._reported += len(state)
        position = np.delete(state, [2, 3], axis=1) * self._lengths
        rate = state[:, 2:4] * self._lengths[:2] / self.time_unit
        return time, position, rate, coefficients(self.flow, samples)

    @property
    def unconverged(self) -> int:
        """The number of steps in which the iteration for the rates fell short."""
        return int(self.body.settings["unconverged"][0])

    def snapshot(self) -> Snapshot:
        """The flow as it is now."""
        return Snapshot.of(self.flow, float(self.body.settings["steps"][0] - 1) * self.step)

    def film(self, duration: float) -> list[Snapshot]:
        """The flow over the next ``duration``. The run itself stays where it is."""
        ahead = copy.copy(self)
        ahead.flow, ahead.body = copy.deepcopy((self.flow, self.body))
        stride = max(round(duration / self.time_unit / self.step / FRAMES), 1)
        frames = [ahead.snapshot()]
        while len(frames) < FRAMES and len(ahead._march(stride)) == stride:
            frames.append(ahead.snapshot())
        return frames

    def _march(self, steps: int) -> Array:
        samples, done = np.zeros((steps, self._pending.shape[1])), 0
        while done < steps and not self.diverged:
            part = samples[done : done + STRETCH]
            self.flow = with_room(self.flow, len(part))
            taken = march(self.flow, self.body, part)
            raise_pending()
            done += taken
            self.diverged = taken < len(part)
        return samples[:done]

    def _body(self, scheme: Coupling, mounting: Mounting, speed: float) -> Body:
        moment = mounting.density * speed**2 * mounting.chord**2 * mounting.span
        scale, unit = np.outer(self._lengths, self._lengths) / moment, self.time_unit
        stiffness, damping, mass = (mounting.terms[i] * scale / unit**i for i in range(3))
        size = len(mass)
        settings = np.zeros(1, SETTINGS)
        settings["scheme"] = get_args(Coupling).index(scheme)
        settings["incidence"] = mounting.incidence
        settings["unbalance"] = mounting.unbalance * scale[0, 1] / unit**2
        settings["time_unit"] = unit
        nominal = [mounting.springs[i][1] * scale[i, i] if i in mounting.springs else 0.0 for i in range(2)]
        return Body(
            settings=settings,
            lead=np.hstack([mass[:, :2], damping[:, 2:]]),
            drag=np.hstack([damping[:, :2], stiffness[:, 2:]]),
            stiffness=stiffness[:, :2].copy(),
            laws=_laws(self._blocks, np.array(nominal), self._lengths[:2].copy()),
            state=np.zeros(size + 2),
            pose=np.zeros(4),
            rates=np.zeros((3, size + 2)),
            matrix=np.zeros((size, size)),
            work=np.zeros((WORK_ROWS, size + 2)),
        )


def _largest_ratio(top: Array, bottom: Array) -> float:
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(bottom, top))).max())


def _laws(blocks: Mapping[int, Block], stiffness: Array, unit: Array) -> Laws:
    room = 2 + max((len(b.states) + b.modes + b.guards + b.outputs for b in blocks.values()), default=0)
    laws = Laws(
        address=np.zeros(2, np.int64),
        stiffness=stiffness,
        unit=unit,
        data=np.zeros((2, max((len(block.data) for block in blocks.values()), default=0) + 1)),
        memory=np.zeros((4, room)),
        mode=np.zeros((4, room), np.int64),
        exchange=np.zeros((2, room)),
    )
    for i, block in blocks.items():
        laws.address[i], laws.data[i, : len(block.data)] = block.kernel.address, block.data
        _fresh(laws, i)
    return laws


@jit
def _fresh(laws: Laws, i: int) -> None:
    call(laws.address[i], FRESH, 0.0, laws.exchange[0], laws.memory[i], laws.mode[i], laws.data[i], laws.exchange[1])
