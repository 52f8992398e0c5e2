"""The clock that the benchmarks share."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def best_time(run: Callable[[], T], repeats: int, clock: Callable[[], float] = time.process_time) -> tuple[float, T]:
    """The least time of several runs, and the last result. Processor time is steady on a busy machine."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = run()
        times.append(clock() - start)
    return min(times), result
