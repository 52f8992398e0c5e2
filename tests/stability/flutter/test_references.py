"""The reference table of flutter speeds, to the digits given, by every method."""

import math

import pytest

from stability import load_case, pk, root_locus, vg

HZ = 2 * math.pi
LINEAR_STALL = {"aero.model": "beddoes-leishman"}
# The case, its changes, the speed, the frequency, and the frequency's unit in rad/s.
SECTIONS = [
    ("hodges-pierce", {}, "2.183915", "0.648984", 1),
    ("hodges-pierce", {"aero.model": "peters", "aero.states": 6}, "2.16542", "0.65452", 1),
    ("hodges-pierce", {"aero.model": "edwards"}, "2.17036", "0.64433", 1),
    ("lee", {}, "6.285092", "0.528225", 1),
    ("lee", {"aero.model": "theodorsen"}, "6.25662", "0.52326", 1),
    ("karpel", {}, "301.668", "70.571", 1),
    ("conner", {}, "23.968", "6.105", HZ),
    ("conner", {"aero.model": "theodorsen"}, "24.148", "6.090", HZ),
    ("erturk", {"section.circuit.resistance": "short"}, "8.948", "5.169", HZ),
    ("erturk", {}, "9.362", "5.148", HZ),
    ("erturk", {"section.circuit.resistance": "open"}, "8.987", "5.190", HZ),
    ("bae-inman", {"aero.model": "theodorsen"}, "4.8969", "0.7721", 1),
    ("santos", LINEAR_STALL, "14.468", "21.66", 1),
    ("santos", {"aero.model": "edwards"}, "14.245", "21.95", 1),
    ("sousa", LINEAR_STALL, "11.575", "31.94", 1),
]


def to_its_digits(value, text):
    return f"{value:.{len(text.partition('.')[2])}f}"


@pytest.mark.parametrize("solver", [root_locus, pk, vg])
@pytest.mark.parametrize(("name", "changes", "speed", "frequency", "unit"), SECTIONS)
def test_sections(solver, name, changes, speed, frequency, unit):
    case = load_case(name).vary(changes)
    result = solver(case.system, case.speeds)
    assert to_its_digits(result.flutter.speed, speed) == speed
    assert to_its_digits(result.flutter.omega / unit, frequency) == frequency
    assert result.confirmed
    assert result.flutter.slope > 0


@pytest.mark.parametrize("solver", [root_locus, pk, vg])
@pytest.mark.parametrize(("unbalance", "speed"), [(0.05, "0.35033"), (0.2, "0.70589")])
def test_ramesh_on_his_own_scale_of_speed(solver, unbalance, speed):
    case = load_case("ramesh").vary({"aero.model": "theodorsen", "section.static_unbalance": unbalance})
    assert to_its_digits(solver(case.system, case.speeds).flutter.speed / 2, speed) == speed


@pytest.mark.parametrize("solver", [root_locus, pk, vg])
@pytest.mark.parametrize("model", ["theodorsen", "edwards", "peters", "karpel", "roger", "quasi-steady", "steady"])
def test_divergence_has_its_closed_form(solver, model):
    case = load_case("hodges-pierce").vary({"aero.model": model})
    static = [c.speed for c in solver(case.system, case.speeds).crossings if c.omega == 0]
    assert static == pytest.approx([math.sqrt(20 * 0.24 / (1 + 2 * -0.2))], rel=1e-8)


def test_the_harvester_flutters_latest_near_the_published_resistance():
    case = load_case("bae-inman").vary({"aero.model": "theodorsen"})
    speeds = {
        r: root_locus(case.vary({"section.circuit.scaled_resistance": r}).system, case.speeds).flutter.speed
        for r in (0.005, 0.0125, 0.025, 0.05, 0.125)
    }
    assert max(speeds, key=speeds.get) == 0.025
