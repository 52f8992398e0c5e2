"""Lee's cubic branch beside AUTO-07p, and the time of Conner's whole diagram.

The peer needs gfortran and ``pip install bifpy``. Its equations are written afresh here, so it checks the
model too. Both sides follow the branch from the Hopf point to three times its speed, with Floquet multipliers
and all detection on. AUTO gets exact Jacobians, optimised Fortran and the quickest of many meshes and steps
that is accurate enough; only its executable is timed. aerostab has its default settings, and its time includes
the equilibria, the Hopf point and the flutter speed.
"""

import math
import resource
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from bifpy import auto
from scipy.interpolate import BarycentricInterpolator
from timing import best_time

from stability import bifurcate, load_case

FLUTTER = 6.285092
SPEEDS = [FLUTTER * ratio for ratio in (1.05, 1.2, 1.5, 3.0)]
# In degrees of pitch, and in folds over the flutter speed.
ACCURACIES = ((1e-4, 1e-5), (1e-5, 1e-6))
# Intervals, collocation points in each, and the longest step.
SETTINGS = [(ntst, ncol, step) for ntst, ncol in ((8, 7), (12, 6), (16, 5), (24, 4), (40, 4)) for step in (0.3, 1.0)]
INVERSE = np.linalg.inv([[1.01, 0.255], [0.255, 0.25 + 0.375 / 100]]).tolist()


class Branch(NamedTuple):
    seconds: float
    orbits: int
    peaks: list[float]
    folds: list[float]
    others: int
    """Bifurcations other than folds, of which the branch has none."""

    def errors(self, exact: "Branch") -> tuple[float, float]:
        if len(self.peaks) != len(exact.peaks) or len(self.folds) != len(exact.folds):
            return math.inf, math.inf
        peaks, folds = np.subtract(self.peaks, exact.peaks), np.subtract(self.folds, exact.folds)
        return math.degrees(np.abs(peaks).max()), np.abs(folds).max() / FLUTTER


def rates(state: Sequence[Any], parameters: Sequence[Any]) -> list[Any]:
    """Pitch, plunge, their rates and Jones' two lags, with the elastic axis at the quarter chord."""
    (pitch, plunge, pitch_rate, plunge_rate, slow, fast), u = state[:6], parameters[0]
    downwash = u * pitch + plunge_rate + pitch_rate
    lift = 2 * u * (0.5 * downwash + 0.165 * slow + 0.335 * fast)
    force = -0.04 * plunge - (lift + u * pitch_rate) / 100
    moment = -0.25 * (pitch + 80 * pitch**3) - u * pitch_rate / 100
    plunging, pitching = (row[0] * force + row[1] * moment for row in INVERSE)
    lags = (0.0455 * u * (downwash - slow), 0.3 * u * (downwash - fast))
    return [pitch_rate, plunge_rate, pitching, plunging, *lags]


def at_rest(state: Any, parameters: Any, time: float) -> None:
    for i in range(6):
        state[i] = 0.0
    parameters[0] = 5.0


def hopf_point() -> Any:
    settings = {"ips": auto.IPS_EQUILIBRIUM, "ndim": 6, "nmx": 200, "ds": 0.05, "rl1": 7.0, "epss": 1e-9}
    points = auto.run(rates, at_rest, settings, icu=[1]).branches[0].points
    return next(point for point in points if point.point_type == auto.PointType.HOPF_BIFURCATION)


def peak(orbit: Any, ncol: int) -> float:
    """The greatest pitch on AUTO's own polynomials; the values at its mesh points fall short of it."""
    times, pitch = np.array(orbit.normalized_time), np.array(orbit.state)[:, 0]
    pieces = (slice(start, start + ncol + 1) for start in range(0, len(times) - 1, ncol))
    return max(
        BarycentricInterpolator(times[piece], pitch[piece])(np.linspace(*times[piece][[0, -1]], 4000)).max()
        for piece in pieces
    )


def children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def by_auto(hopf: Any, ntst: int, ncol: int, step: float, tolerance: float = 1e-7) -> Branch:
    settings = {"ips": auto.IPS_PERIODIC_ORBIT, "ndim": 6, "ntst": ntst, "ncol": ncol, "nmx": 3000, "npr": 3000}
    settings |= {"ds": 0.01, "dsmin": 1e-6, "dsmax": step, "ilp": 1, "isp": 2, "jac": 1, "iid": 0}
    result = auto.restart(
        rates,
        settings | {"epsl": tolerance, "epsu": tolerance, "epss": 100 * tolerance},
        hopf,
        icu=[1, auto.PERIOD_INDEX],
        isw=auto.ISW_HOPF_TO_PERIODIC_ORBIT,
        source_ips=auto.IPS_EQUILIBRIUM,
        uzr={1: SPEEDS[:-1]},
        uzstop={1: SPEEDS[-1]},
        jac=auto.AUTO_JACOBIAN,
        transpile=True,
        keep_output=True,
    )
    folder, library = Path(result.output_directory), Path(auto.__file__).with_name("_lib")
    build = ["gfortran", "-O2", "-I", library / "include", "model.f90", library / "main.o", library / "libbifpy.a"]
    subprocess.run([*build, "-o", "optimised"], cwd=folder, check=True)
    seconds, _ = best_time(
        lambda: subprocess.run(["./optimised"], cwd=folder, check=True, capture_output=True), 3, children_time
    )
    shutil.rmtree(folder)
    points, kinds = result.branches[0].points, auto.PointType
    marked = [point for point in points if point.point_type == kinds.USER_SPECIFIED_VALUE]
    folds = sorted(point.parameters[0] for point in points if point.point_type == kinds.FOLD)
    others = sum(point.point_type in (kinds.BRANCH_POINT, kinds.PERIOD_DOUBLING, kinds.TORUS) for point in points)
    return Branch(seconds, len(points), [peak(point.periodic_orbit, ncol) for point in marked], folds, others)


def by_aerostab() -> Branch:
    system = load_case("lee").system
    seconds, diagram = best_time(lambda: bifurcate(system, (5.0, SPEEDS[-1]), at=SPEEDS, starts=["hopf"]), 8)
    peaks = [cycle.max["pitch"] for cycle in diagram.cycles]
    folds = [point.speed for point in diagram.points if point.kind == "fold"]
    return Branch(seconds, len(diagram.orbits), peaks, folds, len(diagram.points) - len(folds) - 1)


def show(name: str, branch: Branch, exact: Branch) -> None:
    pitch, fold = branch.errors(exact)
    print(f"{name:38}{branch.seconds:9.3f}{branch.orbits:8}{pitch:13.1e}{fold:12.1e}{branch.others:14}")


def main() -> None:
    hopf = hopf_point()
    exact, ours = by_auto(hopf, 100, 6, 0.3, 1e-10), by_aerostab()
    print(f"{'':38}{'time (s)':>9}{'orbits':>8}{'pitch (deg)':>13}{'fold / U_F':>12}{'false points':>14}")
    show("aerostab", ours, exact)
    peers = [by_auto(hopf, *setting) for setting in SETTINGS]
    for (ntst, ncol, step), peer in zip(SETTINGS, peers, strict=True):
        show(f"AUTO, NTST {ntst}, NCOL {ncol}, DSMAX {step}", peer, exact)
    for accuracy in ACCURACIES:
        times = [peer.seconds for peer in peers if np.less(peer.errors(exact), accuracy).all()]
        met = "meets" if np.less(ours.errors(exact), accuracy).all() else "MISSES"
        ratio = f"{min(times) / ours.seconds:.1f} times as fast as AUTO" if times else "no run of AUTO does"
        print(f"Pitch to {accuracy[0]:g} deg and folds to {accuracy[1]:g}: aerostab {met} it, {ratio}")

    case = load_case("conner")
    seconds, diagram = best_time(lambda: bifurcate(case.system, case.speeds, initial=case.initial), 2)
    print(f"Conner: {len(diagram.branches)} branches and {len(diagram.orbits)} orbits in {seconds:.1f} s")


if __name__ == "__main__":
    main()
