import numpy as np
import pytest

from stability import InputError, ModalModel, ModalPoint, System, Tabulated

MASS, STIFFNESS = np.diag([2.0, 3.0, 5.0]), np.diag([800.0, 0.0, 500.0])


def model(**options):
    return ModalModel(**{"mass": MASS, "stiffness": STIFFNESS, "semichord": 1.0, **options})


def test_damping_follows_the_order_of_the_modes_as_given():
    matrices = model(modal_damping=[0.01, 0.02, 0.03], loss_factor=[0.04, 0.05, 0.06]).matrices
    np.testing.assert_allclose(matrices.damping, np.diag([2 * 0.01 * 20 * 2, 0, 2 * 0.03 * 10 * 5]), atol=1e-12)
    np.testing.assert_allclose(matrices.loss, np.diag([32.0, 0, 30.0]), atol=1e-12)


def test_coupled_coordinates_get_the_ratio_in_each_natural_mode():
    mass, stiffness = np.array([[2.0, 0.5], [0.5, 1.0]]), np.array([[300.0, -100.0], [-100.0, 200.0]])
    damping = model(mass=mass, stiffness=stiffness, modal_damping=[0.01, 0.04]).matrices.damping
    state = np.block([[np.zeros((2, 2)), np.eye(2)], [-np.linalg.solve(mass, np.hstack([stiffness, damping]))]])
    roots = sorted((s for s in np.linalg.eigvals(state) if s.imag > 0), key=abs)
    np.testing.assert_allclose([-s.real / abs(s) for s in roots], [0.01, 0.04])


def test_a_complex_stiffness_is_structural_damping():
    np.testing.assert_allclose(model(stiffness=STIFFNESS * (1 + 0.03j)).matrices.loss, 0.03 * STIFFNESS)


@pytest.mark.parametrize("noise", [-1e-6, 1e-10])
def test_round_off_in_a_rigid_body_mode_is_removed(noise):
    assert model(stiffness=STIFFNESS + np.diag([0, noise, 0])).matrices.stiffness[1, 1] == 0


def test_a_choice_of_modes_cuts_the_table_and_the_points_too():
    forces = np.arange(18).reshape(2, 3, 3) * (1 + 1j)
    table = Tabulated([0.1, 0.2], forces)
    chosen = model(modes=[3, 1], points={"tip": ModalPoint([1, 2, 3])})
    assert chosen.matrices.coordinates == ("mode 1", "mode 3")
    np.testing.assert_array_equal(chosen.matrices.points["tip"].row, [1, 3])
    np.testing.assert_allclose(System(chosen, table).loads.matrix(0.1j), forces[0][::2, ::2])


def test_a_spring_is_either_held_by_the_stiffness_or_added_to_it():
    row = np.array([1.0, 0.0, -0.5])
    held = model(points={"hinge": ModalPoint(row, stiffness=100.0)}).matrices
    added = model(points={"hinge": ModalPoint(row, added_stiffness=100.0)}).matrices
    np.testing.assert_allclose(added.stiffness - held.stiffness, 100 * np.outer(row, row))
    assert held.points["hinge"].stiffness == added.points["hinge"].stiffness == 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mass": np.diag([1.0, 0.0, 1.0])}, "not positive definite"),
        ({"mass": np.triu(np.ones((3, 3))) + np.eye(3)}, "not symmetric"),
        ({"mass": 3.0}, "rows"),
        ({"mass": np.eye(301)}, "limit of 300"),
        ({"stiffness": np.eye(2)}, "shape"),
        ({"stiffness": np.diag([1.0, -1.0, 1.0])}, "negative eigenvalue"),
        ({"damping": np.eye(3) * 1j}, "complex"),
        ({"modes": [0, 1]}, "from 1 to 3"),
        ({"modes": [1, 1]}, "each once"),
        ({"modes": [2]}, "rigid-body"),
        ({"modal_damping": [0.01, 0.02]}, "one for each"),
        ({"loss_factor": -0.01}, "zero or more"),
        ({"points": {"tip": ModalPoint([1, 2])}}, "3 finite numbers"),
        ({"points": {"tip": ModalPoint([1, 0, 1], stiffness=400.0)}}, "added_stiffness"),
    ],
)
def test_bad_models_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        model(**options)
