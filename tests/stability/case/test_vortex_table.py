"""The ldvm model in a case file, and camber from designations and coordinate files."""

import math

import numpy as np
import pytest

from stability import load_case
from stability.case.vortex import read_camber
from timedomain.errors import InputError
from timedomain.vortex.camber import Camber

X = (1 - np.cos(np.linspace(0, np.pi, 31))) / 2
MEAN = 0.12 * X * (1 - X) * (1.3 - X)
HALF = 0.6 * (0.2969 * np.sqrt(X) - 0.126 * X - 0.3516 * X**2 + 0.2843 * X**3 - 0.1015 * X**4)
UPPER, LOWER = np.column_stack([X, MEAN + HALF]), np.column_stack([X, MEAN - HALF])
SELIG = np.vstack([UPPER[::-1], LOWER[1:]])
CASE = """
format = 1
[section]
semichord = 1
mass_ratio = 20
elastic_axis = -0.3
static_unbalance = 0.05
gyration_radius = 0.5
plunge_frequency = 1
pitch_frequency = 1
[speeds]
min = 0.4
max = 1
[aero]
model = "LDVM"
"""


def rows(points):
    return "".join(f" {x:.6f} {y:9.6f}\n" for x, y in points)


def aero(folder, keys):
    (folder / "case.toml").write_text(CASE + keys)
    return load_case(folder / "case.toml").system.aero


@pytest.mark.parametrize(
    "text",
    [
        "MY 2412 AIRFOIL\n" + rows(SELIG),
        rows(SELIG[::-1]),
        rows(SELIG * 250 + [40, -3]),
        rows(np.vstack([UPPER[::-1], LOWER])),
        rows(np.vstack([UPPER[:0:-1], LOWER[1:]])),
        "LEDNICER\n 31. 31.\n\n" + rows(UPPER) + "\n" + rows(LOWER),
        rows(UPPER) + rows(np.delete(LOWER, [15, 20], axis=0)),
        "x;y\n" + rows(SELIG).replace(".", ",").replace("\n ", "\n").strip().replace("  ", " ").replace(" ", ";"),
    ],
    ids=["selig", "reversed", "millimetres", "nose twice", "no nose", "lednicer", "no counts", "european"],
)
def test_every_layout_of_an_outline_gives_its_mean_line(tmp_path, text):
    (tmp_path / "foil.dat").write_text(text)
    assert read_camber(tmp_path / "foil.dat").height(X) == pytest.approx(MEAN, abs=2e-4)


@pytest.mark.parametrize("points", [UPPER, SELIG[:, ::-1], np.random.default_rng(0).permutation(SELIG), UPPER[:3]])
def test_points_that_are_no_outline_are_refused_by_file_name(tmp_path, points):
    (tmp_path / "foil.dat").write_text(rows(points))
    with pytest.raises(InputError, match=r"foil\.dat"):
        read_camber(tmp_path / "foil.dat")


@pytest.mark.parametrize(("name", "most", "place"), [("NACA 4412", 0.04, 0.4), ("naca23012", 0.0184, 0.15)])
def test_a_designation_gives_its_camber_and_the_place_of_it(name, most, place):
    line = Camber.naca(name)
    assert max(line.heights) == pytest.approx(most, abs=2e-4)
    assert line.stations[np.argmax(line.heights)] == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize("name", ["22112", "23112", "24112", "25112"])
def test_a_reflexed_line_has_its_design_lift_and_next_to_no_moment(name):
    theta = np.linspace(0, np.pi, 2001)
    x = (1 - np.cos(theta)) / 2
    slope, middle = np.diff(Camber.naca(name).height(x)) / np.diff(x), (theta[1:] + theta[:-1]) / 2
    a1, a2 = (2 * np.mean(slope * np.cos(n * middle)) for n in (1, 2))
    assert (np.pi * a1, np.pi / 4 * (a2 - a1)) == pytest.approx((0.3, 0.0), abs=0.01)


def test_the_keys_reach_the_model(tmp_path):
    (tmp_path / "naca2412.dat").write_text(rows(SELIG))
    model = aero(tmp_path, 'camber = "naca2412.dat"\nform = "Published"\nhold = "steady"\ncritical_lesp = 0.2')
    assert (model.form, model.scheme, model.far_wake) == ("published", "adams-bashforth", "cut")
    assert (model.hold, model.critical_lesp) == (math.inf, 0.2)
    assert model.mean_line.height(X) == pytest.approx(MEAN, abs=2e-4)
    assert aero(tmp_path, "camber = 2412").mean_line == Camber.naca("2412")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('camber = "NACA 63-412"', "four- or five-digit"),
        ('camber = "NACA 2012"', "second digit"),
        ('camber = "absent.dat"', "there is no file"),
        ("camber = 0.02", "give a designation"),
        ("critical_lesp = -1", "critical_lesp"),
        ('coupling = "loose"', "implicit"),
    ],
)
def test_a_wrong_value_is_explained(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        aero(tmp_path, keys)
