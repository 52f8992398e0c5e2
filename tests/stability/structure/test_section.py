from dataclasses import replace

import numpy as np
import pytest

from stability import InputError, Section, System, Theodorsen, load_case, root_locus

CONNER = load_case("conner").system.structure


def test_conner_has_his_coupled_frequencies_and_their_damping():
    linear = CONNER.matrices
    assert linear.modes[0] / (2 * np.pi) == pytest.approx([4.449, 9.213, 19.442], abs=5e-4)
    inverse = np.linalg.inv(linear.mass)
    roots = np.linalg.eigvals(
        np.block([[0 * inverse, np.eye(3)], [-inverse @ linear.stiffness, -inverse @ linear.damping]])
    )
    roots = np.array(sorted(roots[roots.imag > 0], key=abs))
    assert -roots.real / abs(roots) == pytest.approx([0.0113, 0.01626, 0.0115])


def test_dimensional_values_come_back_as_given():
    mass, stiffness = CONNER.matrices.mass, CONNER.matrices.stiffness
    assert [*mass[0], mass[1, 1], mass[2, 2]] == pytest.approx([3.3843, 0.08587, 0.00395, 0.01347, 0.0003264])
    assert np.diag(stiffness) == pytest.approx([2818.8, 37.34, 3.9])


def test_a_section_can_be_given_in_dimensional_values():
    values = {"mass": 2.0, "static_moment": 0.1, "inertia": 0.05, "plunge_stiffness": 900.0, "pitch_stiffness": 40.0}
    linear = Section.dimensional(semichord=0.2, elastic_axis=-0.3, span=0.6, plunging_mass=3.0, **values).matrices
    assert linear.mass == pytest.approx(np.array([[3.0, 0.1], [0.1, 0.05]]))
    assert linear.stiffness == pytest.approx(np.diag([900.0, 40.0]))


def test_ratios_on_the_springs_equal_their_matrix():
    section = replace(load_case("hodges-pierce").system.structure, plunge_damping=0.02, pitch_damping=0.05)
    mass = section.matrices.mass
    matrix = np.diag([2 * 0.02 * 0.4 * mass[0, 0], 2 * 0.05 * mass[1, 1]])
    same = replace(section, plunge_damping=0.0, pitch_damping=0.0, damping_matrix=matrix)
    first, second = (root_locus(System(each, Theodorsen()), (0.1, 3)).flutter.speed for each in (section, same))
    assert first == pytest.approx(second, rel=1e-9)


def test_a_mass_matrix_that_is_not_positive_definite_is_refused():
    with pytest.raises(InputError, match="positive definite"):
        _ = replace(CONNER, static_unbalance=1.5).matrices
