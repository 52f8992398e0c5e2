import math
from dataclasses import replace

import numpy as np
import pytest

from stability import (
    Edwards,
    InputError,
    Peters,
    System,
    Theodorsen,
    WingPoint,
    load_case,
    pk,
    root_locus,
    vg,
)


@pytest.fixture(scope="module")
def goland():
    return load_case("goland").system.structure


def test_uncoupled_frequencies_are_those_of_the_beam(goland):
    wing = replace(goland, static_unbalance=0.0)
    bending = np.array([1.8751041, 4.6940911, 7.8547574]) ** 2 * math.sqrt(9.77e6 / 35.71) / 6.096**2
    torsion = np.array([1, 3, 5]) * math.pi / 2 * math.sqrt(0.987e6 / 8.64) / 6.096
    np.testing.assert_allclose(wing.matrices.modes[0], np.sort(np.r_[bending, torsion]), rtol=1e-7)


def test_many_modes_stay_orthogonal_and_give_the_static_stiffness(goland):
    matrices = replace(goland, static_unbalance=0.0, bending_modes=50, torsion_modes=50).matrices
    expected = np.repeat([35.71 * 6.096 / 4, 8.64 * 6.096 / 2], 50)
    np.testing.assert_allclose(matrices.mass, np.diag(expected), atol=1e-9)
    assert matrices.points["plunge"].stiffness == pytest.approx(3 * 9.77e6 / 6.096**3, rel=1e-5)
    assert matrices.points["pitch"].stiffness == pytest.approx(0.987e6 / 6.096, rel=5e-3)


def test_goland_flutters_as_published_by_every_method(goland):
    found = [solve(System(goland, Theodorsen()), speeds=(10, 200)).flutter for solve in (root_locus, pk, vg)]
    for crossing in found:
        assert (crossing.speed, crossing.omega) == pytest.approx((137.2, 70.7), rel=0.01)
        assert crossing.speed == pytest.approx(found[0].speed, rel=1e-6)


@pytest.mark.parametrize("aero", [Edwards(), Peters(states=6)])
def test_every_airfoil_theory_covers_the_wing(goland, aero):
    assert root_locus(System(goland, aero), speeds=(10, 200)).flutter.speed == pytest.approx(137, rel=0.01)


def test_divergence_is_that_of_the_torsion_equation(goland):
    arm = (0.5 + goland.elastic_axis) * goland.semichord
    pressure = (math.pi / 2 / 6.096) ** 2 * 0.987e6 / (arm * 1.8288 * 2 * math.pi)
    found = pk(System(goland, Theodorsen()), speeds=(10, 300)).divergence
    assert found.speed == pytest.approx(math.sqrt(2 * pressure / 1.225), rel=1e-7)


def test_a_root_spring_gives_the_frequency_of_a_sprung_shaft(goland):
    wing = replace(goland, static_unbalance=0.0, torsion_modes=12, root_pitch_stiffness=1e5)
    x = wing.matrices.modes[0][0] * 6.096 * math.sqrt(8.64 / 0.987e6)
    assert x * math.tan(x) == pytest.approx(1e5 * 6.096 / 0.987e6, rel=1e-5)
    assert wing.matrices.points["root"].stiffness == 1e5


def test_a_point_can_carry_a_spring_to_the_ground(goland):
    wing = replace(goland, points={"strut": WingPoint(0.5, "plunge", added_stiffness=1e6)})
    row = wing.matrices.points["strut"].row
    assert row[0] == pytest.approx(0.3395, abs=1e-4)
    added = wing.matrices.stiffness - goland.matrices.stiffness
    np.testing.assert_allclose(added, 1e6 * np.outer(row, row), atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inertia": 1.0}, "not positive definite"),
        ({"length": 0.0}, "length"),
        ({"bending_modes": 0}, "whole number"),
        ({"torsion_modes": 10**9}, "whole number"),
    ],
)
def test_bad_wings_are_refused(goland, change, message):
    with pytest.raises(InputError, match=message):
        replace(goland, **change)
