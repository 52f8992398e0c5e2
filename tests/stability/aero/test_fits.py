import numpy as np
import pytest
from scipy.io import loadmat

from stability import (
    Aerodynamics,
    Edwards,
    Flap,
    InputError,
    Karpel,
    Loads,
    ModalModel,
    Roger,
    Section,
    System,
    Tabulated,
    Theodorsen,
    load_case,
    pk,
    root_locus,
)

K = np.geomspace(0.02, 3, 30)


@pytest.fixture(scope="module")
def conner():
    return load_case("conner").system.structure


def random_section(rng):
    flap = Flap(hinge=rng.uniform(0.4, 0.7), static_unbalance=0.005, gyration_radius=0.08, frequency=2.5)
    return Section(
        semichord=10 ** rng.uniform(-1.5, 0.5),
        mass_ratio=10 ** rng.uniform(0.7, 3),
        elastic_axis=rng.uniform(-0.55, -0.1),
        static_unbalance=rng.uniform(0.05, 0.3),
        gyration_radius=rng.uniform(0.45, 0.6),
        plunge_frequency=rng.uniform(0.1, 1.1),
        pitch_frequency=1.0,
        pitch_damping=0.002,
        flap=flap if rng.random() < 0.5 else None,
    )


def test_four_states_give_conners_flutter_speed(conner):
    fitted = root_locus(System(conner, Karpel(states=4)), speeds=(1, 30)).flutter
    assert fitted.speed == pytest.approx(24.148, rel=0.003)


@pytest.mark.parametrize("seed", range(8))
def test_fits_give_the_exact_flutter_speed_of_any_section(seed):
    section = random_section(np.random.default_rng(seed))
    speeds = (0.01 * section.semichord, 2 * section.semichord * section.mass_ratio**0.5)
    exact = System(section, Theodorsen())
    speed = root_locus(exact, speeds=speeds).flutter.speed
    fits = {
        System(section, Karpel(states=4)): 3e-3,
        System(section, Karpel()): 3e-4,
        System(section, Roger()): 1e-3,
        exact.realised(): 2e-4,
    }
    for system, tolerance in fits.items():
        assert root_locus(system, speeds=speeds).flutter.speed == pytest.approx(speed, rel=tolerance)


@pytest.mark.parametrize("fit", [Karpel(states=1), Karpel(states=4), Karpel(states=30), Roger(lags=3)])
def test_the_steady_value_is_exact_the_lags_are_stable_and_both_forms_agree(conner, fit):
    loads = fit.loads(conner)
    np.testing.assert_array_equal(loads.matrix(0.0), Theodorsen().loads(conner).matrix(0.0))
    assert (np.linalg.eigvals(loads.rational().r).real < 0).all()
    np.testing.assert_allclose(loads.rational()(0.1 + 1j * K), loads.matrix(0.1 + 1j * K), rtol=1e-9)
    assert f"{100 * loads.error:.2g}%" in loads.notes[0]


def test_more_states_give_less_error(conner):
    errors = [Karpel(states=states).loads(conner).error for states in (1, 2, 4, 6, 8)]
    assert (np.diff(np.log10(errors)) < -0.5).all()


def test_the_reported_error_is_the_real_one():
    model = ModalModel(mass=[[2.0]], stiffness=[[50.0]], semichord=1.0)
    source = OwnModel(lambda p, mach: Theodorsen().deficiency(p)[..., None, None] * (1 + p[..., None, None]))
    loads = Karpel(states=3, source=source).loads(model)
    k = np.geomspace(*loads.band, 500)
    error = np.abs(loads.matrix(1j * k) / source.matrix(1j * k) - 1).max()
    assert loads.error == pytest.approx(error, rel=0.03)


@pytest.mark.parametrize("fit", [Karpel(states=2, source=Edwards()), Roger(lags=2, source=Edwards())])
def test_the_lags_of_a_rational_source_are_found(conner, fit):
    loads = fit.loads(conner)
    np.testing.assert_allclose(loads.lags, [0.0455, 0.3], rtol=1e-5)
    assert loads.error < 1e-7


class OwnModel(Aerodynamics, Loads):
    def __init__(self, function, speed_of_sound=None):
        self.function, self.speed_of_sound = function, speed_of_sound

    def loads(self, structure):
        return self

    def matrix(self, p, mach=0.0):
        return self.function(np.asarray(p, dtype=complex), np.asarray(mach))


def test_alternation_recovers_terms_that_act_in_different_directions():
    rng = np.random.default_rng(3)
    lags, d, e, a = np.array([0.05, 0.2, 0.9]), rng.normal(size=(4, 3)), rng.normal(size=(3, 4)), np.eye(4)

    def forces(p, mach):
        p = p[..., None, None]
        return a * (1 - p) + (d * p / (p + lags)) @ e

    model = ModalModel(mass=np.eye(4), stiffness=np.diag([1, 4, 9, 16]), semichord=1.0)
    loads = Karpel(states=3, source=OwnModel(forces)).loads(model)
    np.testing.assert_allclose(loads.lags, lags, rtol=1e-4)
    assert loads.error < 1e-5


def test_a_fit_follows_the_mach_number(conner):
    exact = Theodorsen().loads(conner)
    source = OwnModel(lambda p, mach: exact.matrix(p) / np.sqrt(1 - mach**2)[..., None, None], 340.0)
    loads = System(conner, source).realised().loads
    for mach in (0.07, 0.333, 0.61):
        np.testing.assert_allclose(loads.rational(mach)(1j * K), source.matrix(1j * K, mach), rtol=3e-3)
        np.testing.assert_allclose(loads.matrix(1j * K, mach), loads.rational(mach)(1j * K), rtol=1e-9)


def test_weights_and_range_move_the_accuracy(conner):
    def error(fit, k):
        exact = Theodorsen().loads(conner).matrix(1j * k)
        return np.abs(fit.loads(conner).matrix(1j * k) / exact - 1).max()

    near = np.linspace(0.25, 0.35, 5)
    plain = error(Karpel(states=2), near)
    assert error(Karpel(states=2, k_range=(0.2, 0.4)), near) < plain / 3
    assert error(Karpel(states=2, weights=lambda k: 1 + 100 * (abs(k - 0.3) < 0.1)), near) < plain / 3


def test_units_and_coordinates_change_no_fit():
    wing = load_case("goland").system.structure
    k = np.array([0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2])
    forces, linear = Theodorsen().loads(wing).matrix(1j * k), wing.matrices
    change = np.random.default_rng(1).normal(size=(6, 6)) * np.logspace(-2, 2, 6)

    def fit(t, length, mass):
        model = ModalModel(
            mass=t.T @ linear.mass @ t * mass * length**2,
            stiffness=t.T @ linear.stiffness @ t * mass * length**2,
            semichord=linear.semichord * length,
            density=linear.density * mass / length**3,
            aerodynamics=Tabulated(k, t.T @ forces @ t * length**3),
        )
        return Karpel(states=6).loads(model)

    plain, other = fit(np.eye(6), 1.0, 1.0), fit(change, 39.37, 0.0057)
    np.testing.assert_allclose(other.lags, plain.lags, rtol=1e-4)
    assert other.error == pytest.approx(plain.error, rel=1e-4)


def test_loads_without_lag_need_no_states(conner):
    source = OwnModel(lambda p, mach: np.eye(3) * (1 - p + p * p)[..., None, None])
    for fit in (Karpel(source=source), Karpel(states=3, source=source), Roger(source=source)):
        assert fit.loads(conner).error < 1e-12
    assert len(System(conner, source).plant(5.0).a) == 6


def test_agard_forces_are_fitted_and_flutter_where_the_table_does(shared_data):
    data = loadmat(shared_data / "nastran" / "agard445_gaf.mat")
    table = Tabulated(data["k"], data["Ha"].transpose(2, 0, 1))
    # The file has no structure, so any plausible one will do.
    stiffness = np.diag([60.0, 240, 300, 570, 740, 880]) ** 2
    model = ModalModel(mass=np.eye(6), stiffness=stiffness, semichord=0.28, aerodynamics=table)
    speed = pk(System(model, table), speeds=(30, 200)).flutter.speed
    for fit in (Karpel(), Roger()):
        system = System(model, fit)
        assert system.loads.error < 0.01
        assert root_locus(system, speeds=(30, 200)).flutter.speed == pytest.approx(speed, rel=1e-3)


def test_the_plot_shows_the_given_and_the_fitted_values(conner):
    figure = Karpel(states=4).loads(conner).figures()["fit"]()
    assert len(figure.axes) == 9
    given, fitted = figure.axes[4].lines[:2]
    np.testing.assert_allclose(given.get_ydata(), fitted.get_ydata()[::10], rtol=0.02, atol=1e-4)
    assert "4 lag states" in figure.get_suptitle()


def test_a_case_file_sets_the_options():
    case = load_case("conner").vary({"aero.model": "roger", "aero.lags": [0.1, 0.4]})
    np.testing.assert_array_equal(case.system.loads.lags, [0.1, 0.4])
    assert len(case.vary({"aero.lags": 3}).system.loads.lags) == 3
    options = {"aero.model": "karpel", "aero.states": 3, "aero.k_range": [0.1, 1]}
    plain = load_case("conner").vary(options)
    assert plain.system.loads.band == (0.1, 1)
    weighted = plain.vary({"aero.weights": [[0.1, 1], [1, 50]]})
    assert weighted.system.loads.lags[0] > plain.system.loads.lags[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Karpel(states=0), "states is 0"),
        (lambda: Karpel(states=2.5), "whole number"),
        (lambda: Karpel(k_range=(1, 0.1)), "k_range"),
        (lambda: Karpel(weights=lambda k: -k), "weights"),
        (lambda: Roger(lags=[0.2, -0.1]), "stable"),
        (lambda: Roger(lags=[0.2, 0.2]), "once"),
        (lambda: Roger(lags=99), "count"),
        (lambda: Karpel(source=OwnModel(lambda p, m: np.full((*p.shape, 3, 3), np.nan))), "not finite"),
    ],
)
def test_bad_options_are_refused(conner, make, message):
    with pytest.raises(InputError, match=message):
        make().loads(conner)
