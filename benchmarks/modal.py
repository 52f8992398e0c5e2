"""p-k on modal models: HA145B against LoadsKernel, and the growth from 10 to 100 modes.

    python benchmarks/modal.py [--peer PYTHON] [--data FOLDER]

LoadsKernel pins an older NumPy, so --peer names the Python of an environment that has it. That Python runs
this file too, which is why `stability` is imported inside the functions.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

K = [1e-6, 0.001, 0.05, 0.1, 0.2, 0.5, 1.0]
CHORD, DENSITY = 131.232, 1.1468e-7
SPEEDS = np.linspace(4800.0, 25200.0, 100)  # in/s, the range of the Nastran example
MODE_COUNTS = (10, 20, 50, 100)


def best_time(run, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = run()
        times.append(time.process_time() - start)
    return min(times), result


def loads_kernel(file):
    from loadskernel.equations.mona_frequency_domain import PKMethodRodden
    from loadskernel.interpolate import MatrixInterpolation

    data = np.load(file)
    # Its constructor wants a whole aircraft, so the matrices go on a bare instance.
    solver = object.__new__(PKMethodRodden)
    solver.setup_frequence_parameters = solver.build_AIC_interpolators = lambda: None
    solver.Mhh, solver.Khh, solver.Dhh = data["mass"], data["stiffness"], 0 * data["mass"]
    solver.Qhh_interp, solver.aero = MatrixInterpolation(K, data["forces"]), {"k_red": K}
    solver.atmo, solver.macgrid = {"rho": DENSITY}, {"c_ref": CHORD}
    solver.simcase = {"flutter_para": {"method": "pk_rodden"}}
    solver.n_modes, solver.Vvec, solver.states = len(solver.Mhh), SPEEDS, []
    seconds, response = best_time(solver.eval_equations, 2)
    roots = response["eigenvalues"]
    growth = np.where(roots.imag > 1, roots.real, -np.inf).max(axis=1)
    first = int(np.argmax(growth > 0))
    return {
        "seconds": seconds,
        "flutter": np.interp(0, growth[first - 1 : first + 1], SPEEDS[first - 1 : first + 1]),
    }


def ha145b(path, peer):
    from stability import ModalModel, System, Tabulated, pk
    from stability.case.matrices import read_matrices

    mass, stiffness, blocks = (read_matrices(path, name)[0] for name in ("MHH", "KHH", "QHHL"))
    forces = np.array(np.hsplit(blocks, len(K)))

    def run():
        model = ModalModel(mass=mass, stiffness=stiffness, semichord=CHORD / 2, density=DENSITY)
        return pk(System(model, Tabulated(K, forces)), SPEEDS)

    seconds, result = best_time(run, 5)
    print(f"HA145B, p-k over {len(SPEEDS)} speeds")
    print(f"  aerostab     {seconds:7.3f} s   flutter at {result.flutter.speed / 12:.1f} ft/s")
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder, "ha145b.npz"), mass=mass, stiffness=stiffness, forces=forces)
        other = in_new_process(peer, "--loads-kernel", file)
    print(f"  LoadsKernel  {other['seconds']:7.3f} s   flutter at {other['flutter'] / 12:.1f} ft/s")
    print(f"  ratio        {other['seconds'] / seconds:7.1f}")


def many_modes(count):
    """Goland's wing on beam modes, handed over as a table of Q(k) as a panel code would."""
    from dataclasses import replace

    from stability import ModalModel, System, Tabulated, Theodorsen, load_case, pk

    wing = replace(load_case("goland").system.structure, bending_modes=count // 2, torsion_modes=count // 2)
    k = np.r_[0.0, np.geomspace(0.02, 20, 19)]
    table = Tabulated(k, Theodorsen().loads(wing).matrix(1j * k))
    model = ModalModel(mass=wing.matrices.mass, stiffness=wing.matrices.stiffness, semichord=wing.semichord)
    seconds, result = best_time(lambda: pk(System(model, table), np.linspace(10, 200, 100)), 1)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    return {
        "seconds": seconds,
        "memory": memory,
        "flutter": result.flutter.speed,
        "confirmed": result.confirmed,
    }


def in_new_process(python, *arguments):
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [python, __file__, *map(str, arguments)], capture_output=True, text=True, env=one_thread
    )
    if done.returncode:
        sys.exit(f"{python} failed: {done.stderr.strip().splitlines()[-1]}")
    return json.loads(done.stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", default=sys.executable, help="a Python that has loadskernel")
    parser.add_argument(
        "--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data" / "nastran"
    )
    parser.add_argument("--loads-kernel", help=argparse.SUPPRESS)
    parser.add_argument("--modes", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.loads_kernel or options.modes:
        print(json.dumps(many_modes(options.modes) if options.modes else loads_kernel(options.loads_kernel)))
        return

    print("Goland's wing as a table, p-k over 100 speeds")
    print("  modes  time (s)  peak memory (MB)  flutter (m/s)  confirmed")
    for count in MODE_COUNTS:
        row = in_new_process(sys.executable, "--modes", count)
        print(
            "  {:5d}  {seconds:8.2f}  {memory:16.0f}  {flutter:13.3f}  {confirmed}".format(count, **row),
            flush=True,
        )
    if (options.data / "ha145b.op4").is_file():
        ha145b(options.data / "ha145b.op4", options.peer)
    else:
        print(f"HA145B is left out: there is no ha145b.op4 in {options.data}")


if __name__ == "__main__":
    main()
