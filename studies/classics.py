"""Textbook sections, Goland's wing, and two of Nastran's examples."""

import math
import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path

from stability import FlutterResult, load_case, pk
from studies.record import Study

FOOT = 0.3048


def run(study: Study) -> None:
    rows = [
        ("Hodges and Pierce, Peters' six states", "hodges-pierce", {"aero.model": "peters"}, 2.165, 0.6545),
        ("Lee, Price and Wong", "lee", {}, 6.285, None),
        ("Karpel", "karpel", {}, 301.5, None),
        ("Goland", "goland", {}, 137.2, 70.7),
    ]
    for title, name, changes, speed, omega in rows:
        case = load_case(name).vary(changes)
        result = pk(case.system, case.speeds)
        study.compare(f"{title}: flutter speed (m/s)", result.flutter.speed, speed)
        if omega:
            study.compare(f"{title}: frequency (rad/s)", result.flutter.omega, omega)
        study.plot(name, result.plot_damping())
    if not (study.data / "nastran").is_dir() or not find_spec("pyyeti"):
        return
    wing, aircraft = nastran(study, "ha145b", "ha145b.op4"), nastran(study, "bah-aircraft", "bah_plane_qhh.op4")
    study.compare("HA145B: flutter speed (ft/s)", wing.flutter.speed / FOOT, 1056)
    study.compare("HA145B: divergence speed (ft/s)", wing.divergence.speed / FOOT, 1651)
    study.compare("BAH aircraft, Mach 0.2: flutter speed (m/s)", aircraft.flutter.speed, 394.0)
    study.compare("BAH aircraft, Mach 0.2: frequency (Hz)", aircraft.flutter.omega / math.tau, 3.178)


def nastran(study: Study, name: str, matrices: str) -> FlutterResult:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(study.data / "nastran" / matrices, folder)
        case = load_case(shutil.copy(Path(__file__).with_name(f"{name}.toml"), folder))
    result = pk(case.system, case.speeds)
    study.plot(name, result.plot_damping())
    return result
