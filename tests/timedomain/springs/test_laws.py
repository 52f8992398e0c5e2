import math

import control
import numpy as np
import pytest

from stability import (
    Bilinear,
    Cubic,
    CustomSpring,
    Freeplay,
    Hysteresis,
    InputError,
    MeasuredSpring,
    Polynomial,
    Spring,
)

LAWS = [
    Cubic(80.0),
    Cubic(-3.0),
    Polynomial([1.0, 0.7, -2.0, 0.0, 5.0]),
    Freeplay(0.1),
    Freeplay(0.1, center=0.2, preload=0.1),
    Bilinear(0.1, inner=0.3, outer=1.5, center=-0.05),
    MeasuredSpring([-1, -0.2, 0.1, 0.4, 1], [-9, -1, 0.5, 3, 4]),
    CustomSpring(math.sin),
    Hysteresis(0.1, 0.2),
    Hysteresis(0.1, 0.0, travel=0.15, center=0.02),
]


@pytest.mark.parametrize("amplitude", [0.05, 0.13, 0.4, 2.0])
@pytest.mark.parametrize("law", [Cubic(80.0), Cubic(-3.0), Freeplay(0.1), Bilinear(0.1, inner=0.3, outer=1.5)])
def test_closed_forms_agree_with_python_control(law, amplitude):
    theirs = control.describing_function(lambda y: float(law.force(y)), amplitude, num_points=4000)
    assert law.describing(amplitude)[0] == pytest.approx(theirs, abs=2e-5, rel=1e-5)


@pytest.mark.parametrize("amplitude", [0.15, 0.4, 2.0])
def test_hysteresis_is_the_complement_of_backlash(amplitude):
    backlash = control.describing_function(control.friction_backlash_nonlinearity(0.2), amplitude)
    assert Hysteresis(0.1, 0.25).describing(amplitude)[0] == pytest.approx(1 - 0.75 * backlash)


@pytest.mark.parametrize("law", LAWS)
def test_gain_and_mean_are_those_of_quadrature(law):
    for amplitude, mean in np.random.default_rng(1).uniform([0.01, -0.3], [0.7, 0.3], (8, 2)):
        assert law.describing(amplitude, mean) == pytest.approx(Spring.describing(law, amplitude, mean), abs=2e-5)


@pytest.mark.parametrize("law", LAWS)
def test_the_slope_matches_differences(law):
    y = np.random.default_rng(2).uniform(-0.8, 0.8, 20)
    assert law.slope(y) == pytest.approx((law.force(y + 1e-7) - law.force(y - 1e-7)) / 2e-7, abs=1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Freeplay(-0.1),
        lambda: Cubic(math.nan),
        lambda: Hysteresis(0.0),
        lambda: MeasuredSpring([-1, 0, 0, 1], [-1, 0, 0.1, 1]),
    ],
)
def test_bad_laws_are_refused(make):
    with pytest.raises(InputError):
        make()
