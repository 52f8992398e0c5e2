"""The effect of each choice on which the two forms of the stall model differ.

    python benchmarks/stall_choices.py [--data FOLDER]

From Leishman's form, one choice at a time is made as the papers make it. The columns are the pitch amplitude of
santos at 17 m/s, and the mean rms error over the two measured NACA 0012 loops that stall.
"""

import argparse
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from stability import BeddoesLeishman, Sinusoid, load_case, prescribe, read_measured, simulate
from timedomain.stall.constants import FORMS

LOOPS = {"frame_9302.csv": (0.302, 0.096), "frame_8214.csv": (0.109, 0.1)}


def loop_errors(aero: BeddoesLeishman, folder: Path) -> np.ndarray:
    errors = []
    for name, (mach, k) in LOOPS.items():
        measured, speed = read_measured(folder / name), 343 * mach
        low, high = measured.span
        motion = Sinusoid(omega=k * speed / 0.3, mean=(high + low) / 2, amplitude=(high - low) / 2)
        result = prescribe(aero, motion, speed=speed, semichord=0.3, measured=measured)
        errors.append([result.errors[load].rms for load in ("cl", "cm")])
    return np.mean(errors, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data" / "naca0012")
    folder, case, base = parser.parse_args().data, load_case("santos"), FORMS["leishman"]
    forms = FORMS | {name: base._replace(**{name: value}) for name, value in FORMS["papers"]._asdict().items()}
    print("choice           pitch (deg)  rms cl  rms cm")
    for name, form in forms.items():
        aero = BeddoesLeishman(form=form)
        run = simulate(replace(case.system, aero=aero), 17.0, initial=case.initial)
        lift, moment = loop_errors(aero, folder) if folder.is_dir() else (math.nan, math.nan)
        print(f"{name:16} {math.degrees(run.swing('pitch')):11.1f} {lift:7.3f} {moment:7.3f}  {run.outcome}")


if __name__ == "__main__":
    main()
