"""The clock that the benchmarks share."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")
Integration = Callable[[float], np.ndarray]

TOLERANCES = 10.0 ** -np.arange(3, 12.5, 0.5)


def best_time(run: Callable[[], T], repeats: int, clock: Callable[[], float] = time.process_time) -> tuple[float, T]:
    """The least time of several runs, and the last result. Processor time is steady on a busy machine."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = run()
        times.append(clock() - start)
    return min(times), result


def quickest(run: Integration, exact: np.ndarray, accuracy: float, repeats: int) -> tuple[float, float, float]:
    """The time, tolerance and error at the loosest tolerance that meets the accuracy."""
    for rtol in TOLERANCES[100 * accuracy >= TOLERANCES]:
        seconds, history = best_time(lambda rtol=rtol: run(rtol), 1)
        error = np.abs(history - exact).max() / np.abs(exact).max() if len(history) == len(exact) else math.inf
        if error <= accuracy:
            return best_time(lambda rtol=rtol: run(rtol), repeats)[0] if seconds < 1 else seconds, rtol, error
    return math.inf, math.nan, math.nan


def race(ours: Integration, peers: Mapping[str, Integration], accuracies: Sequence[float]) -> None:
    """Print the time that each integrator needs for each accuracy. The first peer also checks the exact history."""
    exact = ours(1e-13)
    gap = np.abs(next(iter(peers.values()))(1e-11) - exact).max() / np.abs(exact).max()
    print(f"at their tightest the two programs differ by {gap:.1e}")
    for accuracy in accuracies:
        print(f"\nhistory within {accuracy:g} of its peak")
        found = {name: quickest(run, exact, accuracy, 3) for name, run in peers.items()}
        own = quickest(ours, exact, accuracy, 20)
        for name, (seconds, rtol, error) in ({"aerostab": own} | found).items():
            print(f"  {name:9} {1e3 * seconds:9.2f} ms   rtol {rtol:.0e}   error {error:.1e}")
        print(f"  ratio to SciPy's best: {min(found.values())[0] / own[0]:.0f}")
