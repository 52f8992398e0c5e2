"""LoadsKernel's p-k method as a peer. It pins an older NumPy, so it runs this file in a Python of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import best_time


def time_peer(python: str, repeats: int, **model: object) -> dict[str, float]:
    """Its least time and its flutter speed, for mass, stiffness, k, forces, chord, density and speeds."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder, "model.npz"), repeats=repeats, **model)
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run([python, __file__, file], capture_output=True, text=True, env=one_thread)
    if done.returncode:
        sys.exit(f"{done.stderr.strip().splitlines()[-1]}\nName a Python that has loadskernel with --peer.")
    return json.loads(done.stdout)


def _solve(file: str) -> dict[str, float]:
    from loadskernel.equations.mona_frequency_domain import PKMethodRodden
    from loadskernel.interpolate import MatrixInterpolation

    data = np.load(file)
    k, speeds = data["k"].tolist(), data["speeds"]
    # Its constructor wants a whole aircraft, so the matrices go on a bare instance.
    solver = object.__new__(PKMethodRodden)
    solver.setup_frequence_parameters = solver.build_AIC_interpolators = lambda: None
    solver.Mhh, solver.Khh, solver.Dhh = data["mass"], data["stiffness"], 0 * data["mass"]
    solver.Qhh_interp, solver.aero = MatrixInterpolation(k, data["forces"]), {"k_red": k}
    solver.atmo, solver.macgrid = {"rho": float(data["density"])}, {"c_ref": float(data["chord"])}
    solver.simcase = {"flutter_para": {"method": "pk_rodden"}}
    solver.n_modes, solver.Vvec, solver.states = len(solver.Mhh), speeds, []
    seconds, response = best_time(solver.eval_equations, int(data["repeats"]))
    roots = response["eigenvalues"]
    growth = np.where(roots.imag > 0.01 * roots.imag[0].max(), roots.real, -np.inf).max(axis=1)
    first = int(np.argmax(growth > 0))
    around = slice(first - 1, first + 1)
    return {"seconds": seconds, "flutter": float(np.interp(0, growth[around], speeds[around]))}


if __name__ == "__main__":
    print(json.dumps(_solve(sys.argv[1])))
