import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from stability import InputError, ModalModel, Tabulated

MODEL = ModalModel(mass=np.eye(2), stiffness=np.diag([100.0, 900.0]), semichord=1.0)
K = np.array([0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 1.5])


def random_forces(count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(count, 2, 2)) + 1j * rng.normal(size=(count, 2, 2))


@pytest.mark.parametrize("count", [2, 3, 4, 7])
def test_within_the_table_it_is_the_cubic_spline(count):
    forces = random_forces(count)
    loads = Tabulated(K[:count], forces).loads(MODEL)
    for samples in (9, 6000):
        k = np.linspace(K[0], K[count - 1], samples)
        np.testing.assert_allclose(loads.matrix(1j * k), CubicSpline(K[:count], forces)(k), atol=1e-11)


def test_the_slope_is_continuous_at_every_knot_and_at_zero():
    loads = Tabulated(K, random_forces(7)).loads(MODEL)
    k, step = np.r_[0.0, K], 1e-8
    here, left, right = (loads.matrix(1j * (k + shift)) for shift in (0, -step, step))
    np.testing.assert_allclose((right - here) / step, (here - left) / step, atol=1e-3)
    assert not here[0].imag.any()


def test_damping_keeps_its_sign_far_past_the_table():
    # Carried on as a cubic, this damping would change sign at k = 2.
    forces = (1 - K**2 - 1j * K * (4 - K**2))[:, None, None] * np.eye(2)
    k = np.geomspace(1.5, 1e6, 50)
    values = Tabulated(K, forces).loads(MODEL).matrix(1j * k)[:, 0, 0]
    assert (values.imag / k < -1).all()
    assert (np.abs(values.real) < 2).all()


def test_round_off_at_a_tiny_first_k_does_not_bend_the_curve():
    k = np.array([1e-6, 0.001, 0.05, 0.1, 0.2])
    forces = (1 - 2j * k)[:, None, None] * np.eye(2)
    forces[0] += 1e-6j
    loads = Tabulated(k, forces).loads(MODEL)
    assert loads.matrix(0.02j)[0, 0] == pytest.approx(1 - 0.04j, abs=1e-12)
    assert loads.k_range == (0.0, 0.2)


def test_unsorted_and_repeated_k_give_the_same_loads():
    forces, order = random_forces(7), [3, 0, 6, 3, 1, 5, 2, 4]
    plain, mixed = Tabulated(K, forces).loads(MODEL), Tabulated(K[order], forces[order]).loads(MODEL)
    np.testing.assert_array_equal(mixed.matrix(0.33j), plain.matrix(0.33j))
    assert mixed.k_range == (0.02, 1.5)


def test_mach_numbers_have_their_own_k_and_are_interpolated():
    k, machs = np.r_[K, K[:5]], [0.2] * 7 + [0.6] * 5
    forces = ((1 + np.array(machs)) * (1 - 1j * k))[:, None, None] * np.eye(2)
    fixed = Tabulated(k, forces, machs=machs, mach=0.3).loads(MODEL)
    assert fixed.matrix(0.3j)[0, 0] == pytest.approx(1.3 * (1 - 0.3j))
    assert fixed.k_range[1] == 0.5
    assert Tabulated(k, forces, machs=machs, mach=0.2).loads(MODEL).k_range[1] == 1.5
    following = Tabulated(k, forces, machs=machs, speed_of_sound=300.0).loads(MODEL)
    values = following.matrix(0.3j, np.array([0.1, 0.4, 0.6]))[:, 1, 1]
    np.testing.assert_allclose(values, np.array([1.2, 1.4, 1.6]) * (1 - 0.3j))
    with pytest.raises(InputError, match="under 180"):
        following.check(0.7)


@pytest.mark.parametrize(
    ("k", "forces", "options", "message"),
    [
        ([0.1, 0.1, 0.2], random_forces(3), {}, "stands twice"),
        ([0.1, 0.2], random_forces(3), {}, "shape"),
        ([0.1], random_forces(1), {}, "two reduced frequencies"),
        ([-0.1, 0.2], random_forces(2), {}, "zero or more"),
        ([0.1, 0.2], random_forces(2) * np.nan, {}, "NaN"),
        ([0.1, 0.2], random_forces(2).real, {}, "imaginary"),
        ([0.1, 0.2], np.ones((2, 3, 3)) * 1j, {}, "same modes"),
        ([0.1, 0.2] * 2, random_forces(4), {"machs": [0, 0, 0.5, 0.5]}, "choose with mach"),
        ([0.1, 0.2] * 2, random_forces(4), {"machs": [0, 0, 0.5, 0.5], "mach": 0.8}, "stay within"),
        ([0.1, 0.2], random_forces(2), {"speed_of_sound": 340.0}, "two Mach numbers"),
    ],
)
def test_bad_tables_are_refused(k, forces, options, message):
    with pytest.raises(InputError, match=message):
        Tabulated(k, forces, **options).loads(MODEL)
