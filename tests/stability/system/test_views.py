"""A system as python-control and PyCont see it."""

import control
import numpy as np
import pytest
from scipy.optimize import brentq

from stability import InputError, load_case, pk, root_locus, vg

SYSTEM = load_case("conner").system


def test_the_state_space_has_named_signals_and_the_exact_response():
    plant = SYSTEM.state_space(15.0)
    assert plant.input_labels == ["plunge_force", "pitch_force", "flap_force", "flap_command"]
    response = plant[["plunge", "pitch", "flap"], plant.input_labels[:3]](30j)
    assert response == pytest.approx(np.linalg.inv(SYSTEM.dynamic_matrix(30j, 15.0)), rel=1e-9)
    assert plant["pitch_acceleration", "pitch_force"](30j) == pytest.approx(-900 * response[1, 1])


@pytest.mark.parametrize("solver", [root_locus, pk, vg])
def test_the_closed_loop_flutters_where_python_control_says(solver):
    controller = control.tf([2.0, 0.0], [1.0, 80.0])
    closed = SYSTEM.feedback(controller, sensors="pitch", actuators="flap_command")

    def growth(speed):
        return control.feedback(SYSTEM.state_space(speed)["pitch", "flap_command"], controller).poles().real.max()

    speed = solver(closed, (1.0, 40.0)).flutter.speed
    assert speed == pytest.approx(brentq(growth, 0.95 * speed, 1.05 * speed), rel=1e-7)
    assert abs(speed - 23.968) > 0.05


def test_an_unknown_signal_is_named():
    with pytest.raises(InputError, match="flap_command"):
        SYSTEM.feedback(1.0, sensors="pitch", actuators="flap_comand")


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_pycont_finds_the_same_hopf_point():
    pycont = pytest.importorskip("pycont")
    # PyCont updates its eigenvalues roughly, from a random start, and loses them over long steps.
    options = {"hopf_detection": True, "limit_cycle_continuation": False, "param_max": 6.32}
    found = pycont.arclengthContinuation(
        **load_case("lee").system.to_pycont(6.2),
        ds_min=1e-6,
        ds_max=0.005,
        ds_0=0.005,
        n_steps=100,
        solver_parameters=options | {"initial_directions": "increase_p", "n_hopf_eigenvalues": 2},
        verbosity="off",
    )
    assert [event.p for event in found.events if event.kind == "HB"] == pytest.approx([6.285092], rel=1e-5)
