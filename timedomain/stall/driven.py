"""The full Beddoes-Leishman model under a prescribed motion."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timedomain.errors import SolverError
from timedomain.integrate.flow import Flow, flow
from timedomain.integrate.model import RATES, Block, Floats, Model
from timedomain.integrate.native import call, kernel, shift, stack
from timedomain.integrate.query import signals
from timedomain.motion import Motion, Sinusoid
from timedomain.stall import layout as at

_HEAD = 5  # the block's address, its states, the size of its data, the table's step and its rows
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# The start is forgotten after this many semichords, to about 1e-7 with the NACA 0012's time constants.
_MEMORY = 100.0


@kernel
def _driven(task: int, t: float, u: Any, x: Any, mode: Any, data: Any, out: Any) -> None:
    """Feed a block from a table of values and their rates, or from a sinusoid if the table has no rows."""
    size, step, rows = int(data[1]), data[3], int(data[4])
    table, inputs, values = shift(data, _HEAD + int(data[2])), stack(4), stack(size + 2)
    if rows:
        row = min(max(int(t / step), 0), rows - 2)
        s = t / step - row
        for i in range(4):  # Hermite's cubic; a row is (h, θ, h', θ', h'', θ'')
            j = 6 * row + i
            change, left, right = table[j + 6] - table[j], step * table[j + 2], step * table[j + 8]
            inputs[i] = table[j] + s * (change + (1 - s) * ((1 - s) * (left - change) - s * (right - change)))
    else:
        cos, sin = math.cos(t / step), math.sin(t / step)
        for i in range(4):
            inputs[i] = table[i] + table[4 + i] * cos + table[8 + i] * sin
    if task == RATES:
        call(data[0], task, t, inputs, x, mode, shift(data, _HEAD), values)
        for i in range(size):
            out[i] = values[2 + i]
    else:
        call(data[0], task, t, inputs, x, mode, shift(data, _HEAD), out)


def drive(block: Block, motion: Motion, state: Floats, start: float, end: float, rtol: float = 1e-7) -> Flow:
    """March the stall states from `state`, at time `start`, to `end`."""
    if isinstance(motion, Sinusoid):
        first, quarter, half = motion.at(np.arange(3) * motion.duration / 4)[:2].reshape(4, 3).T
        mean = (first + half) / 2
        step, rows, table = 1 / motion.omega, 0, np.concatenate([mean, first - mean, quarter - mean])
        longest = motion.duration / 6
    else:
        rows = math.ceil(end / motion.resolution) + 1
        times, step = np.linspace(0.0, end, rows, retstep=True)
        table = motion.at(times).reshape(6, rows).T.ravel()
        longest = 8 * motion.resolution  # so that no step passes over a short event
    # Far beyond the lags, the error estimate no longer sees the curve between the ends of a step.
    longest = min(longest, max(motion.duration / 360, 10 * block.data[at.SEMICHORD] / block.data[at.SPEED]))
    head = (block.kernel.address, len(state), len(block.data), step, rows)
    sizes = np.array(list(block.states.values()))
    model = Model(
        _driven,
        np.concatenate([head, block.data, table]),
        weights=1.0 * (sizes == 0),
        floors=np.maximum(sizes, 1e-9),
        modes=block.modes,
        guards=block.guards,
        signals=block.signals,
        stiff=True,
        max_step=longest,
    )
    run = flow(model, state[None], end - start, start=start, rtol=rtol)
    if not run.ok:
        raise SolverError(f"the stall model could not follow the motion: {run.reason}")
    return run


def histories(run: Flow, times: Floats) -> dict[str, Floats]:
    """Each signal of a driven run at these times."""
    path = run.trajectory()
    values = signals(run.model, path.sample(times), path.modes(times), times)
    return dict(zip(run.model.signals, values.T, strict=True))


def settled_harmonics(block: Block, motion: Sinusoid, state: Floats, count: int) -> dict[str, NDArray[Any]]:
    """Each signal's mean and its complex amplitudes of ``exp(i j ω t)``, over a settled cycle."""
    period = motion.duration
    settling = max(period, _MEMORY * block.data[at.SEMICHORD] / block.data[at.SPEED])
    run = drive(block, motion, state, -settling, period, rtol=1e-8)
    switches = [time for time in run.trajectory().switch_times if 0 < time < period]
    edges = np.sort([*np.linspace(0.0, period, 17), *switches])
    half = np.diff(edges)[:, None] / 2
    times, weights = (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel() / period
    basis = 2 * weights * np.exp(-1j * motion.omega * np.outer(np.arange(count), times))
    basis[0] /= 2
    return {name: basis @ values for name, values in histories(run, times).items()}
