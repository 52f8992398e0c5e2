"""Spreading blocks of points over processes, or over whichever joblib back end is active, such as Dask."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from functools import cache

from stability.core.arrays import Array
from stability.sweep.answers import Answer
from stability.sweep.measures import Measure
from timedomain.errors import InputError, SolverError

# Starting processes takes about this many seconds, so less work than that is done in place.
_START = 1.5


class Workers:
    """Solves blocks of one measure. `count` None takes every core, once that is worth the start."""

    def __init__(self, measure: Measure, count: int | None) -> None:
        import joblib

        if count is not None and count < 1:
            raise InputError(f"the number of workers is {count}; give 1 or more")
        backend, _ = joblib.parallel.get_active_backend()
        self._measure, self._local = measure, type(backend).__name__ == "LokyBackend"
        self._count = min(count, 4 * joblib.cpu_count()) if count and self._local else count or -1
        self._eager = count is not None or not self._local

    def solve(self, blocks: Sequence[int], points: Callable[[int], Array]) -> Iterator[tuple[int, list[Answer]]]:
        """Each block with its answers, as soon as they are there and so in any order."""
        done, began = 0, time.perf_counter()
        while done < len(blocks) and (self._count == 1 or not self._eager):
            yield blocks[done], self._measure.solve(points(blocks[done]))
            done += 1
            left = len(blocks) - done
            self._eager = left > 1 and (time.perf_counter() - began) / done * left > _START
        if done < len(blocks):
            yield from self._spread(blocks[done:], points)

    def _spread(self, blocks: Sequence[int], points: Callable[[int], Array]) -> Iterator[tuple[int, list[Answer]]]:
        from joblib import Parallel, delayed

        parent = os.getpid() if self._local else None
        tasks = (delayed(_solve)(self._measure, block, points(block), parent) for block in blocks)
        try:
            yield from Parallel(self._count, return_as="generator_unordered", batch_size=1)(tasks)
        except BrokenExecutor:
            raise SolverError(
                "a worker was killed, perhaps for lack of memory; run the sweep again with fewer workers. "
                "If it keeps a record, it goes on from where it stopped"
            ) from None


def _solve(measure: Measure, block: int, points: Array, parent: int | None) -> tuple[int, list[Answer]]:
    if parent is not None and parent != os.getpid():
        _end_with(parent)
    return block, measure.solve(points)


@cache
def _end_with(parent: int) -> None:
    """The workers of a killed sweep would linger for minutes, and hold its pipes open."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
