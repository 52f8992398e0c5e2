"""Marching until the motion has settled, and naming what it has settled on."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from timedomain.errors import SolverError
from timedomain.integrate.model import Floats
from timedomain.response.history import History
from timedomain.response.recurrence import Stretch
from timedomain.response.run import Run
from timedomain.response.spectrum import broadband_share

Outcome = Literal["equilibrium", "periodic", "quasi-periodic", "chaotic", "diverged", "unsettled"]

_FIRST_CYCLES, _MOST_CYCLES = 16.0, 192.0
# How many stretches must show no trend before a motion that does not repeat is given a name.
_STEADY = 6
# The logarithm of the growth of a disturbance. On a torus it grows no faster than the time.
_CHAOS, _NEUTRAL = 25.0, 3.0
_REST = 1e-6
_PROGRESS_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Watch:
    """How a run is looked at.

    Attributes
    ----------
    weights, leads
        As in `Stretch`.
    rows
        The quantities whose history is kept, as rows on the state. The run's signals follow them.
    period
        A first guess at the length of a cycle.
    tolerance
        A cycle has settled when it has less than this share of its size left to move.
    noise
        For a run with fixed steps, the scatter of its peaks on a settled cycle. It replaces the tolerance.
    detail
        The weighted size of the smallest nonlinearity. A motion is at rest only when far smaller than this.
    unstable
        Whether a state at rest is unstable, so that the run should go on.
    """

    weights: Floats
    leads: np.ndarray
    rows: Floats
    period: float
    tolerance: float = 1e-6
    noise: float = 0.0
    detail: float = math.inf
    unstable: Callable[[], bool] | None = None


@dataclass(frozen=True, eq=False)
class Response:
    """How a run ended."""

    outcome: Outcome
    stretch: Stretch
    """The last one."""
    history: History
    period: float | None
    lyapunov: float | None
    """In 1/s, if it was needed to name the outcome."""


def settle(
    run: Run,
    watch: Watch,
    *,
    cycles: float,
    duration: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Response:
    """Advance a run until it has settled or done about ``cycles`` cycles, or else for exactly ``duration``.

    Only the last stretch and a bounded history are kept, however long the run.
    """
    judge, history, stretch = _Judge(run, watch), History(), None
    longest = min(max(cycles / 10, _FIRST_CYCLES), _MOST_CYCLES)
    count, period, done, now = _FIRST_CYCLES, watch.period, 0.0, 0.0
    outcome: Outcome = "unsettled"
    told = time.monotonic()
    while True:
        length = count * period
        if duration is not None and duration - now < 1.5 * length:
            length = duration - now
        path = run.advance(length)
        if path is not None:
            stretch = Stretch(path, watch.weights, watch.leads, (path.end - path.start) / period)
            signals = run.signals(stretch.times).values()
            history.add(stretch.times, np.column_stack([stretch.states @ watch.rows.T, *signals]))
        if stretch is None:
            raise SolverError(
                f"the time run could not start: {run.failure or 'the start is beyond its bounds'}"
            )
        if run.escaped or run.failure or path is None:
            return Response("diverged" if run.escaped else "unsettled", stretch, history, None, None)
        outcome, now, done = judge(stretch, count == longest), path.end, done + count
        if (outcome != "unsettled" or done >= cycles) if duration is None else now >= duration * (1 - 1e-12):
            return Response(outcome, stretch, history, judge.period, judge.lyapunov)
        if progress and time.monotonic() > told + _PROGRESS_SECONDS:
            told = time.monotonic()
            progress(f"marching: t = {now:.5g} s, about {done:.0f} cycles")
        # A motion that creeps has no period, and needs longer stretches.
        period = min(max(stretch.mean_period or 2 * period, period / 4), 4 * period, 100 * watch.period)
        count = min(1.5 * count, longest)


class _Judge:
    """Names the motion in each stretch, remembering a few numbers from those before."""

    def __init__(self, run: Run, watch: Watch) -> None:
        self.run, self.watch = run, watch
        self.period: float | None = None
        self.lyapunov: float | None = None
        self._largest = 0.0
        self._lag: float | None = None
        self._averages: list[tuple[float, float]] = []
        self._separations: list[tuple[float, float]] = []

    def __call__(self, stretch: Stretch, full_length: bool) -> Outcome:
        watch, self.period, self.lyapunov = self.watch, None, None
        self._largest = max(self._largest, stretch.early, stretch.late)
        if self._at_rest(stretch):
            return "equilibrium"
        self.period = stretch.noisy_period(watch.noise) if watch.noise else stretch.period(watch.tolerance)
        if self.period is not None:
            return "periodic"
        if not full_length or not self._steady(stretch):
            self._separations.clear()
            return "unsettled"
        return self._irregular(stretch)

    def _at_rest(self, stretch: Stretch) -> bool:
        watch = self.watch
        # Round a static deflection, the integrator's own error sets a floor.
        floor = (watch.noise or watch.tolerance) / 10 * stretch.reach
        small = max(_REST, watch.noise / 2) * min(self._largest, watch.detail)
        if stretch.late > floor and (stretch.late > small or stretch.late > stretch.early):
            return False
        return stretch.late == 0 or watch.unstable is None or not watch.unstable()

    def _steady(self, stretch: Stretch) -> bool:
        """Whether neither the size of the motion nor its failure to repeat has a trend."""
        self._lag = self._lag or stretch.closest_return()
        if self._lag is None:
            return False
        self._averages = [*self._averages[1 - _STEADY :], stretch.averages(self._lag)]
        # A motion that all but repeats is still on its way to a cycle or to rest.
        if len(self._averages) < _STEADY or self._averages[-1][1] < 1e3 * self.watch.tolerance:
            return False
        logs = np.log(self._averages)
        steps, shift = (
            np.diff(logs, axis=0),
            logs[_STEADY // 2 :].mean(axis=0) - logs[: _STEADY // 2].mean(axis=0),
        )
        monotone = (steps > 0).all(axis=0) | (steps < 0).all(axis=0)
        allowed = np.maximum(np.where(monotone, 0.0, 1.5 * steps.std(axis=0)), [1e-5, 1e-4])
        if (np.abs(shift) <= allowed).all():
            return True
        # The lag was chosen on a motion that has since changed.
        if abs(shift[0]) > 0.2:
            self._lag, self._averages = None, []
        return False

    def _irregular(self, stretch: Stretch) -> Outcome:
        separation = self.run.separation()
        if separation is None:
            if self._averages[-1][1] < 5 * self.watch.noise:
                self.period = stretch.mean_period
                return "periodic" if self.period else "unsettled"
            return "chaotic" if broadband_share(stretch.states[:, stretch.lead]) > 1e-3 else "quasi-periodic"
        self._separations = [*self._separations[-20:], (separation, stretch.duration)]
        # The first stretch turns the disturbance towards its fastest direction.
        if len(self._separations) < 3:
            return "unsettled"
        growths, durations = np.transpose(self._separations[1:])
        self.lyapunov = float(growths.sum() / durations.sum())
        if growths.sum() > _CHAOS and growths[-1] > 0:
            return "chaotic"
        return "quasi-periodic" if abs(growths[-2:].sum()) < _NEUTRAL else "unsettled"
