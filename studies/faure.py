"""Faure and others (2018), on an assumed chord and elastic axis: an example, not a benchmark."""

import numpy as np

from stability import flutter_onset, load_case, root_locus, simulate
from studies.record import Study


def run(study: Study) -> None:
    case = load_case("faure").vary({"aero.time_step": 0.06} if study.quick else {})
    cause = "The paper states no chord and no elastic axis"
    for model, published in (("quasi-steady", 57.5), ("peters", 60.5), ("theodorsen", None)):
        flutter = root_locus(case.vary({"aero.model": model}).system, (1.0, 90.0)).flutter
        study.compare(f"Flutter speed, `{model}` (m/s)", flutter and flutter.speed, published, cause=cause)
        cause = ""
    flutter = flutter_onset(case.system, (60.0, 70.0) if study.quick else case.speeds).flutter
    study.compare("Flutter speed, `ldvm` (m/s)", flutter and flutter.speed, 58.4)

    speeds = {50.0: "decays", 65.0: "stalled cycle", 68.0: None}
    with study.figure(
        "figs-7-8-phase-portraits", "Phase portraits of the first seconds after release", len(speeds), 2
    ) as panels:
        for row, (speed, published) in enumerate(speeds.items()):
            result = simulate(case.system, speed, initial=case.initial, cycles=16 if study.quick else 200)
            opening = simulate(case.system, speed, initial=case.initial, duration=1.0 if study.quick else 6.0)
            for ax, name, factor, unit in (
                (panels[2 * row], "plunge", 1.0, "m"),
                (panels[2 * row + 1], "pitch", 180 / np.pi, "deg"),
            ):
                ax.plot(factor * opening.history[name], factor * opening.history[f"{name}_rate"], linewidth=0.4)
                ax.set(xlabel=f"{name} ({unit})", ylabel=f"rate ({unit}/s)")
                ax.set_title(f"{speed:g} m/s: {result.outcome}", fontsize="medium")
            cause = "Our flutter speed is higher" * (speed == 65.0)
            study.compare(f"Motion at {speed:g} m/s", result.outcome, published, cause=cause)
