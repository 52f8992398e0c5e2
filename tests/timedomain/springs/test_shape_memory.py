import math
from dataclasses import replace

import numpy as np
import pytest

from timedomain.errors import InputError
from timedomain.integrate import query
from timedomain.integrate.coupled import Link, couple
from timedomain.integrate.flow import flow
from timedomain.springs.shape_memory import ShapeMemory
from timedomain.springs.shape_memory_alloy import ALLOYS

GEOMETRY = {"wire_radius": 0.5e-3, "coil_radius": 4e-3, "coils": 16.0, "lever": 0.1}
HOT = ShapeMemory(alloy="nitinol", temperature=333.15, **GEOMETRY)
PRELOADED = ShapeMemory(alloy="sousa", temperature=331.15, preload=3.5, **GEOMETRY)
PHASES = np.linspace(0.0, 2 * np.pi, 2001)


def shear_stress(pair, force):
    """In the wire of an unpreloaded pair with one ring, whose two springs carry the same load."""
    pull = force * pair.stiffness / (2 * pair.lever)
    return 2 * pull * pair.coil_radius / (math.pi * pair.wire_radius**3)


def random_pairs(count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        alloy, warmest = (("nitinol", 345.0), ("sousa", 345.0))[rng.integers(2)]
        pair = ShapeMemory(
            alloy=alloy,
            temperature=rng.uniform(270.0, warmest),
            preload=rng.choice([0.0, rng.uniform(0.0, 14.0)]),
            rings=int(rng.choice([1, 4])),
            **GEOMETRY,
        )
        yield pair, pair.scale * 10 ** rng.uniform(-1.5, 1.5), pair.scale * rng.normal(0.0, 2.0), rng


def oscillator(pair):
    """y'' = −force(y)."""
    link = Link(pair.block(), np.eye(2), np.array([[0.0], [-1.0]]))
    return couple(np.array([[0.0, 1.0], [0.0, 0.0]]), np.zeros(2), [link], np.ones(2))


def launched(pair, rate, duration, rtol):
    model = oscillator(pair)
    state, mode = query.fresh(model, np.pad([0.0, rate], (0, model.size - 2)))
    return flow(model, state, duration, mode, rtol=rtol)


@pytest.mark.parametrize("rings", [1, 2, 7])
def test_small_motions_have_the_stiffness_of_two_helical_springs(rings):
    rate = 67e9 / 2.6 * 0.5e-3**4 / (4 * 4e-3**3 * 16)
    pair = replace(HOT, rings=rings, preload=2.0)
    assert pair.stiffness == pytest.approx(2 * rate * 0.1**2, rel=1e-12)
    assert pair.force([-0.01, 0.02]) == pytest.approx([-0.01, 0.02], rel=1e-10)
    assert pair.describing(0.01) == pytest.approx((1.0, 0.0), abs=1e-10)


def test_the_corners_lie_at_the_critical_stresses_and_the_loop_closes():
    # Brinson's Nitinol at 60 °C, in tension: 100 + 8 × 41.6, 170 + 8 × 41.6, 13.8 × 25.5 and 13.8 × 11 MPa.
    critical = np.array([432.8e6, 502.8e6, 351.9e6, 151.8e6]) / math.sqrt(3)
    out = np.linspace(0.0, 16 * HOT.scale, 100_001)
    force, martensite = HOT.trace(np.concatenate([out, out[::-1]]))
    stress, fraction = shear_stress(HOT, force), martensite[:, 0]
    changing = np.flatnonzero(np.abs(np.diff(fraction)) > 1e-13)
    up, down = changing[changing < len(out)], changing[changing >= len(out)]
    np.testing.assert_allclose(stress[[up[0], up[-1], down[0], down[-1]]], critical, rtol=5e-4)
    assert fraction.max() == 1.0
    assert (force[-1], fraction[-1]) == pytest.approx((0.0, 0.0), abs=1e-12)


def test_the_fraction_follows_the_cosine_law():
    force, martensite = HOT.trace(np.linspace(1.0, 14.0, 50) * HOT.scale)
    share = np.clip((math.sqrt(3) * shear_stress(HOT, force) - 432.8e6) / 70e6, 0, 1)
    np.testing.assert_allclose(martensite[:, 0], (1 - np.cos(np.pi * share)) / 2, atol=1e-9)


def test_cold_wire_keeps_its_strain():
    cold = replace(HOT, temperature=293.15)
    far = 100 * cold.scale
    set_angle = math.sqrt(3) * 0.067 * 2 * math.pi * 4e-3**2 * 16 / (0.5e-3 * 0.1)
    force, martensite = cold.trace([far, set_angle])
    assert martensite[1] == pytest.approx([1.0, 1.0])
    assert force[1] == pytest.approx(0.0, abs=1e-9)
    assert "past full transformation" in cold.remarks(0.0, far)[0]
    assert cold.remarks(-set_angle, set_angle) == ()


def test_an_inner_loop_lies_inside_the_outer_one():
    outer = HOT.cycle(16 * HOT.scale, 0.0, PHASES)
    inner, y = HOT.cycle(3 * HOT.scale, 6 * HOT.scale, PHASES), (6 + 3 * np.cos(PHASES)) * HOT.scale
    edge = 16 * HOT.scale * np.cos(PHASES[1000:])
    assert (inner <= np.interp(y, edge, outer[1000:]) + 1e-6).all()
    assert (inner >= np.interp(y, edge, outer[1000::-1]) - 1e-6).all()
    assert HOT.describing(3 * HOT.scale, 6 * HOT.scale)[0].imag > 0.01


def test_preload_brings_transformation_to_smaller_motions():
    amplitude = 0.5 * PRELOADED.scale
    assert replace(PRELOADED, preload=0.0).describing(amplitude)[0] == pytest.approx(1.0)
    gain = PRELOADED.describing(amplitude)[0]
    assert gain.real < 0.95
    assert gain.imag > 0.02


def test_a_preload_past_transformation_is_carried():
    for rings in (1, 5):
        pair = replace(PRELOADED, preload=5.5, rings=rings)
        force, martensite = pair.trace([0.0])
        assert force[0] == pytest.approx(0.0, abs=1e-12)
        assert 0 < martensite[0, 0] == martensite[0, 1] < 1
        assert pair.stiffness < PRELOADED.stiffness


def test_rings_converge_and_carry_more_than_a_uniform_wire():
    amplitude = 4 * HOT.scale
    peak = [float(replace(HOT, rings=rings).force(amplitude)) for rings in (1, 8, 32)]
    assert peak[1] == pytest.approx(peak[2], rel=2e-3)
    assert 1.15 < peak[2] / peak[0] < 4 / 3  # the ratio of a fully plastic section


def test_a_move_gives_the_same_in_one_step_as_in_many():
    for pair, amplitude, mean, rng in random_pairs(60, seed=1):
        turns = np.append(0.0, mean + amplitude * rng.uniform(-1, 1, 8))
        fine = np.interp(np.arange(8 * 40 + 1) / 40, np.arange(9), turns)
        np.testing.assert_allclose(pair.trace(fine)[0][::40], pair.trace(turns)[0], atol=1e-8 * pair.scale)


def test_a_settled_loop_closes_and_never_gives_energy_back():
    for pair, amplitude, mean, _ in random_pairs(300, seed=2):
        force, gain = pair.cycle(amplitude, mean, PHASES), pair.describing(amplitude, mean)[0]
        assert pair.cycle(amplitude, mean, -1e-9) == pytest.approx(force[0], abs=1e-6 * pair.scale)
        work = np.trapezoid(force, mean + amplitude * np.cos(PHASES)) / (math.pi * amplitude**2)
        assert work > -1e-9
        assert gain.imag == pytest.approx(work, abs=2e-4)


def test_no_path_takes_out_more_work_than_it_put_in():
    for pair, amplitude, mean, rng in random_pairs(100, seed=3):
        turns = np.append(0.0, mean + amplitude * rng.uniform(-1, 1, 30))
        y = np.interp(np.arange(30 * 100 + 1) / 100, np.arange(31), turns)
        force = pair.trace(y)[0]
        work = np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(y))
        assert work.min() > -1e-9 * pair.scale**2


def test_repeated_cycles_reach_the_settled_loop():
    pair, amplitude, mean = replace(PRELOADED, rings=3), 1.2 * PRELOADED.scale, 0.3 * PRELOADED.scale
    path = mean + amplitude * np.cos(np.tile(PHASES[:-1:100], 2000))
    settled = pair.cycle(amplitude, mean, PHASES[:-1:100])
    np.testing.assert_allclose(pair.trace(path)[0][-20:], settled, atol=1e-4 * amplitude)


def test_marching_loses_the_energy_of_the_traced_loops():
    pair, rate = replace(PRELOADED, rings=3), 2 * PRELOADED.scale
    run = launched(pair, rate, 40.0, rtol=1e-10)
    times = np.sort([*np.linspace(0.0, 40.0, 40_001), *run.trajectory().switch_times])
    y, speed = run.trajectory().sample(times)[:, :2].T
    force = pair.trace(y)[0]
    assert run.trajectory().switches > 6
    assert np.trapezoid(force, y) == pytest.approx((rate**2 - speed[-1] ** 2) / 2, rel=1e-5)


def test_a_trial_step_leaves_the_memory_alone():
    run = launched(PRELOADED, 2 * PRELOADED.scale, 40.0, rtol=1e-4)
    state, mode = run.states[0], run.modes[0]
    before = query.rates(run.model, state, mode)
    query.rates(run.model, state + np.pad([50 * PRELOADED.scale], (0, len(state) - 1)), mode)
    assert (query.rates(run.model, state, mode) == before).all()
    assert not before[2:].any()
    # A coarse run tries, and rejects, steps far past each reversal.
    exact = launched(PRELOADED, 2 * PRELOADED.scale, 40.0, rtol=1e-11).states[0]
    np.testing.assert_allclose(state, exact, atol=0.01 * PRELOADED.scale)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"temperature": 58.0}, "degC"),
        ({"temperature": 450.0}, "lower the temperature"),
        ({"alloy": "steel"}, "nitinol"),
        ({"rings": 0}, "rings"),
        ({"preload": -1.0}, "preload"),
        ({"coil_radius": 1e-4}, "coil_radius"),
    ],
)
def test_bad_springs_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(HOT, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recoverable_strain": 6.7}, "percentage"),
        ({"austenite_modulus": 25.0}, "units"),
        ({"austenite_finish": 290.0}, "order"),
        ({"start_stress": 2e8}, "finish_stress"),
    ],
)
def test_bad_alloys_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(ALLOYS["nitinol"], **changes)
