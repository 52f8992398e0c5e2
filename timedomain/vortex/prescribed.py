"""The loads on an airfoil whose motion is given."""

import math
from dataclasses import dataclass

import numpy as np

from timedomain.errors import InputError, SolverError
from timedomain.motion import Motion
from timedomain.vortex.airfoil import follow
from timedomain.vortex.flow import SAMPLE, UNSTEADY_LOADS, Array, Flow, still_flow, with_room
from timedomain.vortex.history import Snapshot, coefficients
from timedomain.vortex.method import Method

MOST_STEPS = 2_000_000
FRAMES = 60
# Compiled code cannot be interrupted, so it runs in stretches of at most this many steps.
STRETCH = 500


@dataclass(frozen=True, eq=False)
class Forced:
    """Load coefficients and LESP at the times asked for, and pictures of the flow over the last cycle."""

    signals: dict[str, Array]
    snapshots: tuple[Snapshot, ...]


def drive(flow: Flow, poses: Array) -> tuple[Flow, Array]:
    """Take a step to each pose. Return the flow, whose arrays may have been replaced, and the samples."""
    samples = np.zeros((len(poses), SAMPLE))
    for start in range(0, len(poses), STRETCH):
        part = slice(start, start + STRETCH)
        flow = with_room(flow, len(poses[part]))
        follow(flow, np.ascontiguousarray(poses[part]), samples[part], False)
    return flow, samples


def held_flow(method: Method, pivot: float, step: float, plunge: float, pitch: float, hold: float) -> Flow:
    """The flow past an airfoil that has been held still for ``hold`` chords of travel."""
    flow, pose = with_room(still_flow(method, pivot, step), 1), np.array([[plunge, pitch, 0.0, 0.0]])
    if hold == math.inf:
        follow(flow, pose, np.zeros((1, SAMPLE)), True)
        return flow
    return drive(flow, np.repeat(pose, round(hold / step), axis=0))[0]


def force(method: Method, motion: Motion, time: Array, *, speed: float, chord: float, pivot: float) -> Forced:
    """Move an airfoil through ``motion``. ``time`` rises from 0, and ``pivot`` is in chords from the nose."""
    unit = chord / speed
    step = method.step_for(motion.duration / unit)
    steps = math.ceil(time[-1] / unit / step) + 2
    if steps > MOST_STEPS:
        raise InputError(
            f"The motion lasts {time[-1] / unit:.4g} chords of travel, which is {steps} vortex steps; the "
            f"limit is {MOST_STEPS}. Ask for fewer cycles or a faster motion, or raise time_step."
        )
    times = np.arange(steps) * step * unit
    value, rate, _ = motion.at(times)
    poses = np.column_stack([value[0] / chord, value[1], rate[0] / speed, rate[1] * unit])
    hold = math.inf if method.hold is None else method.hold
    flow = held_flow(method, pivot, step, poses[0, 0], poses[0, 1], hold)

    shown = max(time[-1] - motion.duration, 0.0) / unit / step
    stops = np.unique(np.linspace(shown + 1, steps, FRAMES + 1).astype(int))
    parts, snapshots = [], []
    for stop, part in zip(stops, np.split(poses, stops[:-1]), strict=True):
        flow, samples = drive(flow, part)
        parts.append(samples)
        snapshots.append(Snapshot.of(flow, (stop - 1) * step))
    samples = np.concatenate(parts)
    broken = ~np.isfinite(samples).all(axis=1)
    if broken.any():
        raise SolverError(f"The vortex method broke down at {times[broken.argmax()]:g} s. Lower time_step.")
    # A sudden start is an impulse, which no sample can show.
    samples[0, UNSTEADY_LOADS:] = samples[1, UNSTEADY_LOADS:]
    signals = {name: np.interp(time, times[:-1], y) for name, y in coefficients(flow, samples).items()}
    return Forced(signals, tuple(snapshots))
