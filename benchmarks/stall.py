"""A stall run of the Santos section against the same equations under SciPy's solvers, at equal accuracy.

The peer is written afresh from Caravita's equations, in the paper's own states, so it checks the model too.
Each solver gets the loosest tolerance that meets the accuracy, and the quickest of them is the yardstick.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from timing import race

from stability import load_case
from stability.system.marching import Marching
from timedomain.integrate.flow import flow

SPEED, DURATION, PITCH = 17.0, 3.0, math.radians(20)
ACCURACIES = (1e-3, 1e-5)
REST = 1 - 0.3 * math.exp(-15.25 / 3.0)  # the separation point at zero angle
TIMES = np.linspace(0.0, DURATION, 301)


def printed_equations(speed: float) -> Callable[[float, np.ndarray], list[float]]:
    """The rates of (h/b, θ, their rates, x1 to x12, τ), in plain floats, which suit SciPy best."""
    b, sound, mass_ratio = 0.125, 343.0, 1.5 / (math.pi * 1.225 * 0.125**2)
    mach, rate, t_i = speed / sound, speed / b, 2 * b / sound
    beta2 = 1 - mach**2
    slope, wake = 2 * math.pi / math.sqrt(beta2), math.pi * beta2 * mach**2 * 0.413
    a1, a2, a7 = (value * beta2 * rate for value in (0.14, 0.53, 0.5))
    a3, a4 = (1 - mach + wake) / (0.75 * t_i), (1 - mach + 2 * wake) / (0.75 * t_i)
    a5, a6 = (1 - mach) / (0.25 * t_i), (1 - mach) / (0.1 * t_i)
    a8 = (15 * (1 - mach) + 1.5 * math.pi * math.sqrt(beta2) * mach**2) / (7 * t_i)
    alpha1, delta, s1, s2 = map(math.radians, (15.25, 2.1, 3.0, 2.3))
    (m11, m12), (_, m22) = np.linalg.inv([[3.67 / 1.5, 0.66], [0.66, 0.73**2]]).tolist()
    load = speed**2 / (mass_ratio * math.pi * b**2)

    def rates(_: float, state: np.ndarray) -> list[float]:
        h, theta, dh, dtheta, x1, x2, x3, x4, x5, x6, x7, x8, x9, f, f_m, vortex, tau = state.tolist()
        alpha, q = theta + math.atan(dh / rate), 2 * dtheta / rate
        d1, d2, d7 = alpha + q / 2 - a1 * x1, alpha + q / 2 - a2 * x2, q - a7 * x7
        d3, d4, d5, d6, d8 = alpha - a3 * x3, q - a4 * x4, alpha - a5 * x5, alpha - a6 * x6, q - a8 * x8
        cn_c, dcn_c = slope * (0.3 * a1 * x1 + 0.7 * a2 * x2), slope * (0.3 * a1 * d1 + 0.7 * a2 * d2)
        cn_i = (4 * d3 + d4) / mach
        cm = -(1.5 * d5 - 0.5 * d6 + 7 / 12 * d8) / mach - slope / 16 * a7 * x7

        stalled, break_angle = abs(x9) >= 1.45, alpha1
        falling = stalled and math.copysign(1, alpha) * a3 * d3 < -1e-3 * rate
        if falling:
            break_angle -= max(1 - f, 0.0) ** 0.25 * delta
        if not stalled:
            t_f, t_v = (3.0 if f >= 0.7 else 6.0), 6.0
        elif tau > 14:
            t_f, t_v = 12.0, 5.4
        elif falling:
            t_f, t_v = 1.0, 3.0
        else:
            t_f, t_v = (3.0, 6.0) if tau <= 7 else (1.0, 1.5)
        past = abs(x9) / slope - break_angle
        static = 0.04 + 0.66 * math.exp(-past / s2) if past > 0 else 1 - 0.3 * math.exp(past / s1)
        df, root = rate * (static - f) / t_f, math.sqrt(max(f, 1e-6))
        kirchhoff = (1 + root) ** 2 / 4
        feed = dcn_c * (1 - kirchhoff) - cn_c * (1 + root) / (4 * root) * df
        if not (stalled and tau <= 14 and feed * x9 > 0):
            feed = 0.0

        larger = (f + f_m + (f - f_m) ** 2 / math.hypot(f - f_m, 2e-3)) / 2
        cm += cn_c * (0.0025 - 0.135 * (1 - larger) + 0.04 * math.sin(math.pi * larger**2))
        if tau <= 14:
            cm -= 0.25 * (1 - math.cos(math.pi * tau / 7)) * vortex
        cn, ct = cn_i + cn_c * kirchhoff + vortex, 0.965 * cn_c**2 / slope * root
        force = -load * (cn * math.cos(alpha) - ct * math.sin(alpha)) - 34.07**2 * h - 5.49 * dh - 10.03 * dtheta
        moment = 2 * load * cm - (0.73 * 24.85) ** 2 * theta - 10.03 * dh - 32.48 * dtheta
        motion = [dh, dtheta, m11 * force + m12 * moment, m12 * force + m22 * moment]
        separation = [rate * (cn_c + cn_i - x9) / 1.7, df, 2 * rate * (static - f_m) / 3]
        return [*motion, d1, d2, d3, d4, d5, d6, d7, d8, *separation, feed - rate * vortex / t_v, rate]

    return rates


def with_scipy(method: str, rtol: float, times: np.ndarray = TIMES) -> np.ndarray:
    """The pitch at each time. An event stops the solver at each onset of stall, to start the clock."""
    rates, sizes = printed_equations(SPEED), np.array([0.3, 1, 6, 20, *[1e-2] * 2, *[1e-4] * 6, *[1] * 5])

    def switch(_: float, state: np.ndarray) -> float:
        return abs(state[12]) - 1.45

    switch.terminal, switch.direction = True, 1
    start, state, pitch = 0.0, np.array([0, PITCH, *[0] * 11, REST, REST, 0, 100.0]), []
    while True:
        options = {"t_eval": times[len(pitch) :], "events": switch, "rtol": rtol, "atol": 0.01 * rtol * sizes}
        run = solve_ivp(rates, (start, times[-1]), state, method, **options)
        pitch += list(run.y[1]) if len(run.t) else []
        if run.status != 1:
            return np.array(pitch)
        start, state = run.t_events[0][0], run.y_events[0][0]
        state[12], state[-1] = math.copysign(1.45 + 1e-12, state[12]), 0.0


def with_aerostab(rtol: float, times: np.ndarray = TIMES) -> np.ndarray:
    state, mode = MARCHING.start(SPEED, {"pitch": PITCH})
    return flow(MARCHING.model(SPEED), state, times[-1], mode, rtol=rtol).trajectory().sample(times)[:, 1]


MARCHING = Marching(load_case("santos").system)


if __name__ == "__main__":
    print(f"santos at {SPEED:g} m/s for {DURATION:g} s")
    race(
        with_aerostab, {method: partial(with_scipy, method) for method in ("LSODA", "BDF", "Radau", "RK45")}, ACCURACIES
    )
