"""Caravita and others (2023): shape-memory springs, dynamic stall, and both. The springs' geometry is assumed."""

import math

import numpy as np

from stability import Simulation, bifurcate, load_case, root_locus, simulate
from studies.record import Study

SANTOS, SOUSA = load_case("santos"), load_case("sousa")
VARIANTS = {
    "springs alone": {"aero.stall": False},
    "stall alone": {"springs.pitch": None},
    "springs and stall": {},
}
# What the paper says of the highest speed with bounded motion, and how ours differs.
RANGES = {
    "springs alone": ("12.5", "The assumed springs hold far longer than the paper's"),
    "stall alone": ("over 13", "Here stall feeds the motion once it passes 26°"),
    "springs and stall": ("over 15, the widest", "Here stall narrows the range that the springs give alone"),
}
# Past a right angle the airfoil flies backwards, and no model here means anything.
BOUND = math.pi / 2


def run(study: Study) -> None:
    for case, name, published, measured in ((SANTOS, "Santos", 14.5, 14.2), (SOUSA, "Sousa", 11.7, None)):
        speed = root_locus(case.system, case.speeds).flutter.speed
        study.compare(f"{name}: flutter speed, linear states (m/s)", speed, published, measured)
    diagram = bifurcate(SANTOS.system, (14.0, 14.8 if study.quick else 20.0), starts=["hopf"])
    study.compare("Santos: Hopf point of the full model (m/s)", diagram.points[0].speed, 14.5, 14.2)
    study.plot("fig-3-santos", diagram.plot())
    preload(study)
    post_flutter(study)
    bounded_range(study)


def preload(study: Study) -> None:
    with study.figure("fig-4-preload", "The Sousa section at its flutter speed", 2) as panels:
        for ax, force, published in zip(panels, (0, 3), ("as a linear spring", "reduced"), strict=True):
            system = SOUSA.vary({"springs.pitch.preload": force}).system
            result = simulate(system, 11.658, initial=SOUSA.initial, duration=6.0)
            result.plot(ax, name="pitch").set_title(f"preload {force} N", fontsize="medium")
            late = np.degrees(result.history["pitch"][result.time > 5.5]).max()
            study.compare(f"Pitch after 6 s at flutter, preload {force} N (deg)", late, published)


def is_bounded(result: Simulation) -> bool:
    return result.outcome != "diverged" and result.swing("pitch") < BOUND


def post_flutter(study: Study) -> None:
    published = {
        "springs alone": ("large from 12.5 m/s", "large"),
        "stall alone": ("bounded, large", None),
        "springs and stall": ("bounded", "bounded"),
    }
    causes = {
        "springs alone": "The assumed springs dissipate more than the paper's",
        "stall alone": "The stalled cycle is lost just below this speed, and the motion leaves the model's range",
    }
    with study.figure("figs-5-7-post-flutter", "The Sousa section beyond flutter", 3, 2) as panels:
        for row, (name, changes) in enumerate(VARIANTS.items()):
            system = SOUSA.vary(changes).system
            for column, speed in enumerate((13.0, 15.0)):
                ax = simulate(system, speed, initial=SOUSA.initial, duration=5.0).plot(panels[2 * row + column])
                ax.set_title(f"{name}, {speed:g} m/s", fontsize="medium")
                result = simulate(system, speed, initial=SOUSA.initial, cycles=32 if study.quick else 2000)
                ours = math.degrees(result.swing("pitch")) if is_bounded(result) else "over 90"
                cause = "" if column else causes.get(name, "")
                study.compare(f"Pitch at {speed:g} m/s, {name} (deg)", ours, published[name][column], cause=cause)


def bounded_range(study: Study) -> None:
    """The speed is raised in steps, each run starting from the paper's disturbance, until the motion is lost."""
    step, rows = 5.0 if study.quick else 0.1, []
    for form in ("papers",) if study.quick else ("papers", "leishman"):
        for name, changes in VARIANTS.items():
            if form == "leishman" and name == "springs alone":
                continue
            system, highest, pitch = SOUSA.vary(changes | {"aero.form": form}).system, None, None
            for speed in np.arange(11.7, 30.0, step).round(1).tolist():
                result = simulate(system, speed, initial=SOUSA.initial, cycles=32 if study.quick else 300)
                if not is_bounded(result):
                    break
                highest, pitch = speed, math.degrees(result.swing("pitch"))
            rows.append([name, form, highest, pitch])
            published, cause = RANGES[name] if form == "papers" else (None, "")
            study.compare(f"Pitch stays under 90° up to (m/s): {name}, `{form}`", highest, published, cause=cause)
    study.table("bounded-motion", ["nonlinearity", "form", "highest speed (m/s)", "pitch there (deg)"], rows)
