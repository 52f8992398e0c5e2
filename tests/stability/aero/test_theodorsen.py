from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

from stability import Edwards, Flap, InputError, Peters, QuasiSteady, Theodorsen, load_case

SECTION = load_case("karpel").system.structure
P = np.array([0.05j, 0.3j, 2j, 0.2 + 0.4j, -0.1 + 0.5j])


def with_flap(hinge, axis=-0.4):
    flap = Flap(hinge=hinge, static_unbalance=0.0, gyration_radius=0.05, frequency=1.0)
    return replace(SECTION, elastic_axis=axis, flap=flap)


def test_the_deficiency_is_that_of_the_hankel_functions():
    k = np.geomspace(1e-4, 1e3, 30)
    exact = hankel2(1, k) / (hankel2(1, k) + 1j * hankel2(0, k))
    assert Theodorsen().deficiency(1j * k) == pytest.approx(exact, rel=1e-10)
    assert Theodorsen().deficiency(np.array([0.0, 1e12j])) == pytest.approx([1.0, 0.5])
    assert Theodorsen().deficiency(P.conj()) == pytest.approx(Theodorsen().deficiency(P).conj())


@pytest.mark.parametrize(("aero", "error"), [(Edwards(), 0.02), (Peters(6), 0.02), (Peters(8), 0.011)])
def test_finite_states_approach_the_exact_function(aero, error):
    k = np.geomspace(0.01, 3, 40)
    assert abs(aero.deficiency(1j * k) - Theodorsen().deficiency(1j * k)).max() < error


@pytest.mark.parametrize("aero", [Edwards(), QuasiSteady(), *map(Peters, (1, 4, 10))])
def test_the_state_space_form_is_stable_and_equals_the_transfer_matrix(aero):
    loads = aero.loads(SECTION)
    assert loads.rational()(P) == pytest.approx(loads.matrix(P), rel=1e-6, abs=1e-8)
    assert (np.linalg.eigvals(loads.rational().r).real < 0).all()


def test_too_many_inflow_states_are_refused():
    with pytest.raises(InputError, match="10"):
        Peters(12)


def test_the_apparent_mass_is_symmetric_and_positive():
    mass = -QuasiSteady().loads(SECTION).rational().a2
    assert mass == pytest.approx(mass.T)
    assert np.linalg.eigvalsh(mass).min() > 0


def test_a_vanishing_flap_has_no_loads():
    matrix = Theodorsen().loads(with_flap(1 - 1e-9)).matrix(P)
    assert max(abs(matrix[:, 2]).max(), abs(matrix[:, :, 2]).max()) < 1e-3
    assert matrix[:, :2, :2] == pytest.approx(Theodorsen().loads(replace(SECTION, flap=None)).matrix(P))


def test_a_flap_hinged_at_the_nose_is_the_airfoil():
    matrix = Theodorsen().loads(with_flap(-1 + 1e-12, axis=-1 + 1e-12)).matrix(P)
    assert matrix[:, 2] == pytest.approx(matrix[:, 1], abs=1e-4)
    assert matrix[:, :, 2] == pytest.approx(matrix[:, :, 1], abs=1e-4)
