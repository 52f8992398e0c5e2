"""Dynamic stall and shape-memory springs on free sections."""

import math

import numpy as np
import pytest

from stability import bifurcate, limit_cycles, load_case, simulate
from stability.system.marching import Marching
from timedomain.integrate import query

SANTOS, SOUSA = load_case("santos"), load_case("sousa")


def least_damped(system, speed):
    marching = Marching(system)
    roots = np.linalg.eigvals(query.jacobian(marching.model(speed), marching.start(speed, {})[0]))
    return max(roots[roots.imag > 1], key=lambda root: root.real)


@pytest.mark.parametrize(("case", "linear", "full"), [(SANTOS, 14.468, 14.482), (SOUSA, 11.575, 11.658)])
def test_the_full_model_flutters_where_its_linearisation_does(case, linear, full):
    assert least_damped(case.system, full - 5e-4).real < 0 < least_damped(case.system, full + 5e-4).real
    assert full == pytest.approx(linear, rel=0.01)


def test_small_motions_grow_as_the_linearisation_says():
    run = simulate(SANTOS.system, 15.0, initial={"pitch": 1e-6}, duration=5.0)
    late = run.time > 2.0
    time, pitch, rate = run.time[late], run.history["pitch"][late], run.history["pitch_rate"][late]
    root = least_damped(SANTOS.system, 15.0)
    spiral = np.log(rate - root.conjugate() * pitch)
    slopes = [np.polyfit(time, part, 1)[0] for part in (spiral.real, np.unwrap(spiral.imag))]
    assert slopes == pytest.approx([root.real, root.imag], rel=1e-3)


@pytest.mark.parametrize("changes", [{"aero.model": "edwards"}, {"aero.stall": False}])
def test_attached_flow_diverges_at_17(changes):
    assert simulate(SANTOS.vary(changes).system, 17.0, initial=SANTOS.initial).outcome == "diverged"


def test_stall_holds_a_cycle_that_continuation_reaches_from_the_hopf_point():
    run = simulate(SANTOS.system, 17.0, initial=SANTOS.initial)
    assert (run.outcome, round(math.degrees(run.max["pitch"]))) == ("periodic", 44)
    assert any("fitted" in warning for warning in run.warnings)
    diagram = bifurcate(SANTOS.system, (14.0, 17.0), at=17.0, starts=["hopf"])
    (orbit,), (branch,) = diagram.cycles, diagram.branches
    assert (orbit.max["pitch"], orbit.omega) == pytest.approx((run.max["pitch"], run.omega), rel=1e-4)
    assert (orbit.stable, branch.reasons[0]) == (True, "starts at a Hopf point")


def test_stall_has_a_describing_function():
    (cycle,) = limit_cycles(SANTOS.system, (16.0, 17.5), at=17.0).cycles
    run = simulate(SANTOS.system, 17.0, initial=SANTOS.initial)
    assert (cycle.max["plunge"], cycle.omega) == pytest.approx((run.max["plunge"], run.omega), rel=0.01)
    assert cycle.stable


def test_preload_leaves_flutter_alone_but_damps_the_motion_there(cli):
    swings, speeds = {}, set()
    for preload in (0.0, 3.0):
        words = ["flutter", "sousa", "--set", f"springs.pitch.preload={preload}", "--json"]
        speeds.add(round(cli(*words).json["results"][0]["crossings"][0]["speed"], 8))
        system = SOUSA.vary({"springs.pitch.preload": preload, "aero.stall": False}).system
        swings[preload] = simulate(system, 11.57532, initial=SOUSA.initial, duration=8.0).swing("pitch")
    linear = SOUSA.vary({"springs.pitch": None, "aero.stall": False}).system
    assert len(speeds) == 1
    assert swings[0.0] == pytest.approx(
        simulate(linear, 11.57532, initial=SOUSA.initial, duration=8.0).swing("pitch"), 1e-3
    )
    assert swings[3.0] < 0.7 * swings[0.0]


@pytest.mark.parametrize("stall", [False, True])
def test_orbits_through_hysteresis_are_those_of_time_runs(stall):
    system = SOUSA.vary({"aero.stall": stall}).system
    (orbit,) = bifurcate(system, (11.4, 12.4), at=12.4, starts=["hopf"]).cycles
    assert orbit.stable
    assert orbit.max == pytest.approx(simulate(system, 12.4, initial=SOUSA.initial).max, rel=1e-3)
