"""The velocity that vortices with Vatistas cores induce: the all-pairs kernel."""

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

Floats = NDArray[np.floating]

# Below this many pairs, waking the threads costs more than it saves on a busy machine.
THREADED_PAIRS = 4_000_000
_BLOCK = 256


@njit(fastmath=True, error_model="numpy")
def _induce_block(sources: Floats, count: int, x: Floats, z: Floats, u: Floats, w: Floats) -> None:
    # The inner loop runs over the targets: it needs no reduction, and each sum keeps its order
    # whatever the vector width or the number of threads.
    one = x.dtype.type(1)
    for i in range(len(x)):
        u[i] = 0
        w[i] = 0
    for j in range(count):
        xj, zj, strength, core = sources[0, j], sources[1, j], sources[2, j], sources[3, j]
        for i in range(len(x)):
            dx = x[i] - xj
            dz = z[i] - zj
            square = dx * dx + dz * dz
            swirl = strength * (one / np.sqrt(square * square + core))
            u[i] += swirl * dz
            w[i] -= swirl * dx


@njit(parallel=True)
def _induce_threaded(sources: Floats, count: int, x: Floats, z: Floats, u: Floats, w: Floats) -> None:
    for block in prange((len(x) + _BLOCK - 1) // _BLOCK):
        a, b = block * _BLOCK, (block + 1) * _BLOCK
        _induce_block(sources, count, x[a:b], z[a:b], u[a:b], w[a:b])


@njit
def induce(sources: Floats, count: int, x: Floats, z: Floats, u: Floats, w: Floats) -> None:
    """Write into ``u`` and ``w`` the velocity at the points ``x``, ``z``, in the arrays' precision.

    The rows of ``sources`` are x, z, clockwise circulation over 2π, and the core radius to the fourth
    power. Its first ``count`` columns act.
    """
    if count * len(x) >= THREADED_PAIRS:
        _induce_threaded(sources, count, x, z, u, w)
    else:
        _induce_block(sources, count, x, z, u, w)
