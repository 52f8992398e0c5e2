"""The path follower on curves whose every feature is known."""

import numpy as np
import pytest

from stability.arclength.curve import Curve, Linearisation, Steps, turning
from stability.arclength.follow import follow, follow_both_ways
from timedomain.errors import SolverError


@pytest.mark.parametrize("sizes", [(1.0, 1.0), (1e-6, 1e5)])
def test_an_ellipse_closes_with_two_folds_in_any_units(sizes):
    ellipse = Curve(lambda u: np.sum((u / sizes) ** 2) - 1, scale=sizes, tests={"fold": turning(0)})
    path = follow(ellipse, [0.0, 1.2 * sizes[1]], [1.0, 0.0])
    assert path.reason == "closed loop"
    folds = np.array([point.u / sizes for point in path.events("fold")])
    assert folds == pytest.approx(np.array([[1, 0], [-1, 0]]), abs=1e-7)


def test_marks_are_exact_and_found_on_both_sides_of_a_fold():
    circle = Curve(lambda u: u @ u - 1, tests={"fold": turning(0)}, marks={0: [0.0, 0.999999]})
    marks = follow(circle, [0.0, 1.0], [1.0, 0.0]).events("mark")
    assert [point.u[0] for point in marks] == [0.0, 0.999999, 0.999999, 0.0]
    height = np.sqrt(1 - 0.999999**2)
    assert [point.u[1] for point in marks] == pytest.approx([1, height, -height, -1], abs=1e-9)


def test_an_s_curve_is_followed_to_both_bounds():
    def cubic(u):
        return Linearisation(np.array([u[0] ** 3 - u[0] - u[1]]), np.array([[3 * u[0] ** 2 - 1, -1]]), u[0])

    curve = Curve(cubic, tests={"fold": turning(1)}, bounds={1: (-6.0, 6.0)}, marks={1: [6.0]})
    points, reasons = follow_both_ways(curve, [0.0, 0.0], [1.0, 0.0])
    assert reasons == ("bound", "bound")
    assert (points[0].u[1], points[-1].u[1]) == (-6.0, 6.0)
    assert [p.data for p in points if p.event == "fold"] == pytest.approx([-(3**-0.5), 3**-0.5], abs=1e-7)
    assert [p.u[0] for p in points if p.event == "mark"] == pytest.approx([2.0])


@pytest.mark.parametrize("slope", [0.5, 3.0, 20.0])
def test_corners_are_rounded_however_sharp(slope):
    def vee(u):
        return Linearisation(np.array([u[1] - slope * abs(u[0])]), np.array([[-slope * np.sign(u[0]), 1]]))

    path = follow(Curve(vee, bounds={0: (-1, 1)}, tests={"fold": turning(1)}), [-0.9, 0.9 * slope], [1, 0])
    assert path.reason == "bound"
    assert path.points[-1].u == pytest.approx([1, slope])
    assert [point.u[1] for point in path.events("fold")] == pytest.approx([0], abs=1e-3)


def test_a_branch_point_is_crossed_and_changes_the_orientation():
    curve = Curve(lambda u: u[0] * (u[1] - u[0] ** 2), bounds={1: (-1, 1)})
    path = follow(curve, [0.0, -0.95], [0.0, 1.0])
    assert np.abs(path.u[:, 0]).max() < 1e-9
    assert path.points[0].orientation == -path.points[-1].orientation


def test_every_ending_has_its_reason():
    def line(u):
        if u[0] > 2:
            raise SolverError("undefined here")
        return u[:1] - u[1:]

    start, up = [0.0, 0.0], [1.0, 0.0]
    stuck = follow(Curve(line), start, up)
    assert (stuck.reason, stuck.points[-1].u[0]) == ("no convergence", pytest.approx(2, abs=1e-4))
    limited = follow(Curve(line, limits={"too large": lambda p: 1 - p.u[1] ** 2}), start, up)
    assert (limited.reason, limited.points[-1].u[1]) == ("too large", pytest.approx(1))
    assert follow(Curve(line, watch=lambda p: "seen" if p.u[0] > 1 else None), start, up).reason == "seen"
    assert follow(Curve(line), start, up, Steps(count=3)).reason == "step limit"
    assert follow(Curve(line, bounds={0: (-1, 0)}), start, up).reason == "bound"
    assert follow(Curve(lambda u: u @ u + 1), [1.0, 1.0], up).reason == "no solution at the start"
