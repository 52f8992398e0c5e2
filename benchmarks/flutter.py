"""p-k on Hodges and Pierce's section against LoadsKernel, and the whole command against importing SciPy.

python benchmarks/flutter.py [--peer PYTHON]
"""

import argparse
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from loads_kernel import time_peer
from timing import best_time

from stability import System, Theodorsen, load_case, pk

SPEEDS = np.linspace(0.1, 3.0, 100)


def solver(peer: str) -> None:
    section = load_case("hodges-pierce").system.structure
    # A new section each time, so that nothing is carried over from the run before.
    seconds, result = best_time(lambda: pk(System(replace(section), Theodorsen()), SPEEDS), 50)
    k, matrices = np.geomspace(1e-3, 12.0, 60), section.matrices
    other = time_peer(
        peer,
        10,
        mass=matrices.mass,
        stiffness=matrices.stiffness,
        k=k,
        forces=Theodorsen().loads(section).matrix(1j * k),
        chord=2 * matrices.semichord,
        density=matrices.density,
        speeds=SPEEDS,
    )
    print(f"Hodges and Pierce, p-k over {len(SPEEDS)} speeds")
    print(f"  aerostab     {1e3 * seconds:7.1f} ms   flutter at {result.flutter.speed:.6f}, confirmed")
    print(f"  LoadsKernel  {1e3 * other['seconds']:7.1f} ms   flutter at {other['flutter']:.6f}")
    print(f"  ratio        {other['seconds'] / seconds:7.1f}")


def command() -> None:
    def wall(*words: object) -> float:
        return best_time(lambda: subprocess.run(words, check=True, capture_output=True), 7, time.perf_counter)[0]

    imports = wall(sys.executable, "-c", "import scipy.linalg, scipy.special, scipy.optimize")
    print(f"The whole command, against {imports:.2f} s to import scipy.linalg, special and optimize")
    for case in ("hodges-pierce --method pk", "hodges-pierce --method all", "conner --method all"):
        seconds = wall(Path(sys.executable).with_name("aerostab"), "flutter", *case.split())
        print(f"  flutter {case:28} {seconds:5.2f} s   ratio {seconds / imports:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", default=sys.executable, help="a Python that has loadskernel")
    peer = parser.parse_args().peer
    command()
    solver(peer)
