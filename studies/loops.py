"""Dynamic stall and the vortex method against measured loads. No constant is fitted to a loop."""

import math

from stability import (
    BeddoesLeishman,
    DiscreteVortex,
    Ramp,
    Sinusoid,
    StallConstants,
    fit_polar,
    prescribe,
    read_measured,
    read_polar,
)
from studies.record import Study

# The name, the file, the Mach number, the reduced frequency, and the known cause of a gap.
LOOPS = [
    ("NACA 0012, 5° ± 10°, slow", "naca0012/frame_12102.csv", 0.302, 0.001, "The model has no static hysteresis"),
    ("NACA 0012, 20° ± 10°, slow", "naca0012/frame_12020.csv", 0.27, 0.001, "The model has no static hysteresis"),
    ("NACA 0012, 5° ± 5°", "naca0012/frame_10221.csv", 0.301, 0.099, ""),
    ("NACA 0012, 10° ± 10°", "naca0012/frame_9302.csv", 0.302, 0.096, ""),
    ("NACA 0012, 15° ± 10°", "naca0012/frame_8214.csv", 0.109, 0.1, "Mach 0.11, on the constants of Mach 0.3"),
    ("S809, 8° ± 5°", "s809/8+5_k0026_M01.txt", 0.1, 0.026, "The NACA 0012's time constants"),
    ("S809, 14° ± 10°", "s809/14+10_k0077_M01.txt", 0.1, 0.077, "The NACA 0012's time constants"),
]


def run(study: Study) -> None:
    if not all((study.data / file).is_file() for _, file, *_ in LOOPS):
        return
    rows = []
    for number, (name, file, mach, k, cause) in enumerate(LOOPS, 1):
        measured, speed = read_measured(study.data / file), 343 * mach
        low, high = measured.span
        motion = Sinusoid(omega=k * speed / 0.3, mean=(high + low) / 2, amplitude=(high - low) / 2)
        for form in ("leishman", "papers"):
            constants = StallConstants()
            if "s809" in file:
                constants = fit_polar(**read_polar(study.data / "s809/S809_Re1000k.txt"), form=form)
            aero = BeddoesLeishman(form=form, constants=constants)
            result = prescribe(aero, motion, speed=speed, semichord=0.3, measured=measured)
            lift, moment = result.errors["cl"], result.errors["cm"]
            errors = (lift.peak_error, moment.peak_error, lift.area_error, moment.area_error)
            rows.append([name, form, *(round(100 * error, 1) for error in errors)])
            study.compare(
                f"{name}, `{form}`: peak lift", lift.peak, measured=lift.measured_peak, cause=cause * (k > 0.01)
            )
            if form == "leishman":
                study.compare(f"{name}, `{form}`: peak moment", moment.peak, measured=moment.measured_peak)
                study.compare(
                    f"{name}, `{form}`: area of the lift loop", lift.area, measured=lift.measured_area, cause=cause
                )
                study.compare(f"{name}, `{form}`: area of the moment loop", moment.area, measured=moment.measured_area)
                study.plot(f"loop-{number}", result.plot())
    errors = [f"error in {what} (%)" for what in ("peak lift", "peak moment", "lift area", "moment area")]
    study.table("errors", ["loop", "form", *errors], rows)
    ramp(study)


def ramp(study: Study) -> None:
    """The SD7003 pitched to 25° about its nose. With a chord of 1 m at 1 m/s, a second is a chord of travel."""
    measured = read_measured(study.data / "sd7003/exp_25pr.dat", columns="t*,alpha[deg],cl/2,cd/2,-cm/2", chord_time=1)
    rise = math.radians(25) / (2 * 0.11)
    motion = Ramp(amplitude=math.radians(25), start=1.0, rise=rise, hold=(math.pi / 2 - 1) * rise, sharpness=11.0)
    # The measurement reads no lift at zero angle, so the camber is left out.
    aero = DiscreteVortex(critical_lesp=0.18)
    result = prescribe(aero, motion, speed=1.0, semichord=0.5, elastic_axis=-1.0, measured=measured)
    for name, error in result.errors.items():
        cause = "An inviscid plate, whose vortex stays stronger and nearer than the real one" * (name == "cl")
        study.compare(f"SD7003 ramp, vortex method: peak {name}", error.peak, measured=error.measured_peak, cause=cause)
    study.plot("ramp", result.plot())
