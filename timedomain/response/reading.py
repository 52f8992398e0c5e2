"""The numbers that describe the motion on which a run ended."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from timedomain.integrate.model import Floats
from timedomain.response.run import ModelRun, Run
from timedomain.response.settle import Response
from timedomain.response.spectrum import dominant_frequency, taper

_SAMPLES = 2048
_MOST_PEAKS = 400
# Beyond this, a multiplier is more than the integrator's error in the one that is always 1.
_UNSTABLE = 1e-3


@dataclass(frozen=True, eq=False)
class Reading:
    """One value for each row that was asked for, over the motion from ``start`` on.

    Attributes
    ----------
    omega, dominant_omega
        The frequency at which the motion repeats, if it does, and that of its highest spectral line.
    harmonics
        The complex amplitudes at the dominant frequency.
    section
        The states on the Poincaré section.
    stable
        By the roots at rest or the multipliers of a cycle. None where neither can be had.
    """

    start: float
    omega: float | None
    dominant_omega: float | None
    low: Floats
    high: Floats
    mean: Floats
    mean_square: Floats
    harmonics: np.ndarray
    peaks: list[Floats]
    section: Floats
    lyapunov: float | None
    stable: bool | None


def read(response: Response, run: Run, rows: Floats) -> Reading:
    """Measure the quantities ``rows @ state``."""
    if response.outcome == "equilibrium":
        return _at_rest(response, run, rows)
    stretch, period, path = response.stretch, response.period, response.stretch.path
    exact = period is not None and isinstance(run, ModelRun)
    if period is None:
        start, times, weights = path.start, stretch.times, taper(len(stretch.times))
    else:
        # A run with scatter is read over as many whole periods as the last half of its stretch holds.
        count = 1 if exact else max(int(stretch.duration / 2 / period), 1)
        start, weights = path.end - count * period, np.ones(_SAMPLES * count)
        times = np.linspace(start, path.end, len(weights), endpoint=False)
    states = path.sample(times)
    values, weights, lead = states @ rows.T, weights / weights.sum(), states[:, stretch.lead]
    if period is None:
        omega = dominant = dominant_frequency(lead, times[1] - times[0])
    else:
        omega = 2 * math.pi / period
        dominant = omega * max(round((1 + int(np.argmax(np.abs(np.fft.rfft(lead))[1:]))) / count), 1)
    mean = weights @ values
    harmonics = 2 * (weights * np.exp(-1j * (dominant or 0.0) * times)) @ (values - mean) * bool(dominant)
    low, high = path.extrema(rows, start)
    if period is not None and not exact:
        ends = path.end - period * np.arange(count)
        low, high = np.mean([path.extrema(rows, end - period, end) for end in ends], axis=0)
    peaks = []
    for row in rows:
        turns = path.turning_points(row)
        peaks.append((turns.states[turns.is_peak & (turns.times >= start)] @ row)[-_MOST_PEAKS:])
    lyapunov, stable = response.lyapunov, None
    if period is not None and isinstance(run, ModelRun):
        if (largest := run.largest_multiplier(period)) is not None:
            stable = largest < 1 + _UNSTABLE
            lyapunov = 0.0 if stable else math.log(largest) / period
    elif lyapunov is None and response.outcome == "unsettled" and not run.failure:
        growth = run.separation()
        lyapunov = None if growth is None else growth / stretch.duration
    section = stretch.section[1][stretch.section[0] >= start]
    squares = weights @ values**2
    return Reading(
        start, omega, dominant, low, high, mean, squares, harmonics, peaks, section, lyapunov, stable
    )


def _at_rest(response: Response, run: Run, rows: Floats) -> Reading:
    stretch, growth, stable = response.stretch, None, None
    state = stretch.states[len(stretch.states) // 2 :].mean(axis=0)
    if isinstance(run, ModelRun):
        state, growth, stable = run.rest(state), run.growth_rate(), not run.unstable()
    at = rows @ state
    peaks, start = list(at[:, None]), stretch.path.start
    return Reading(start, None, None, at, at, at, at**2, 0j * at, peaks, state[None], growth, stable)
