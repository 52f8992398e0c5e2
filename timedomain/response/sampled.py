"""A run with fixed steps, seen as one that can be read at any instant."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from timedomain.integrate.model import Floats
from timedomain.integrate.trajectory import Trajectory

# A last step may fall this many steps short of the time that was asked for.
_SHORT = 1.5


class Stepper(Protocol):
    """What aerodynamics with its own time loop offers."""

    def advance(self, duration: float) -> tuple[Floats, Floats, Floats, Mapping[str, Floats]]:
        """The times, coordinates, rates and signals of the new steps, which end early if the motion diverges.

        First-order states follow the coordinates.
        """


class SampledRun:
    """The state is the coordinates, their rates, then any first-order states."""

    def __init__(self, stepper: Stepper, bounds: Floats) -> None:
        self.stepper, self.bounds = stepper, bounds
        self.escaped, self.failure = False, ""
        self.state = np.zeros(len(bounds))
        self._times = np.zeros(0)
        self._signals: dict[str, Floats] = {}

    def advance(self, duration: float) -> Trajectory | None:
        times, position, rate, signals = self.stepper.advance(duration)
        n, before = rate.shape[1], min(len(self._times), 1)
        # Each stretch begins with the last sample of the one before.
        states = np.vstack([self.state[None][:before], np.hstack([position[:, :n], rate, position[:, n:]])])
        times = np.append(self._times[-1:], times)
        within = np.logical_and.accumulate((np.abs(states) <= self.bounds).all(axis=1))
        count = int(within.sum())
        if count < 2:
            self.escaped = True
            return None
        self.escaped = count < len(times) or times[-1] - times[0] < duration - _SHORT * (times[1] - times[0])
        self._signals = {
            name: np.append(self._signals.get(name, values[:0])[-1:], values)[:count]
            for name, values in signals.items()
        }
        self._times, states, self.state = times[:count], states[:count], states[count - 1]
        rates = np.gradient(states, self._times, axis=0)
        rates[:, :n] = states[:, n : 2 * n]
        return Trajectory.through(self._times, states, rates)

    def signals(self, times: Floats) -> dict[str, Floats]:
        return {name: np.interp(times, self._times, values) for name, values in self._signals.items()}

    def separation(self) -> float | None:
        return None
