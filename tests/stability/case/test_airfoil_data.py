import numpy as np
import pytest

from stability import InputError, StallConstants, load_case, read_measured, read_motion, read_polar
from timedomain.stall.kirchhoff import static_curve

DEGREES = np.arange(-6.0, 25)
# The nose stalls at the greatest lift, which is at 11°, as a fit takes it to.
AIRFOIL = StallConstants(alpha1=0.2, cn1=2 * np.pi * np.radians(11)).at(0.0)
POLAR = np.column_stack([DEGREES, *static_curve(AIRFOIL, np.radians(DEGREES))])


@pytest.fixture
def saved(tmp_path):
    def save(header, rows, separator=" ", name="data.txt", encoding="utf-8"):
        lines = [separator.join(f"{value:.8f}" for value in row) for row in rows]
        body = "\n".join(lines).replace(".", "," if separator == ";" else ".")
        (tmp_path / name).write_text(f"{header}\n{body}\n", encoding=encoding)
        return tmp_path / name

    return save


def test_a_polar_reads_the_same_however_it_is_saved(saved):
    expected = POLAR * [np.pi / 180, 1, 1, 1]
    xfoil = "XFOIL Version 6.99\n Mach = 0.000 Re = 1.000 e 6\n alpha CL CD CDp CM\n ----- -- -- --- --"
    for arguments in (
        ("", POLAR),
        ("My wing\nCM;AoA (°);C_L;C_D", POLAR[:, [3, 0, 1, 2]], ";", "a.csv", "utf-16"),
        ("alpha [rad],cl,cd,cm", expected, ","),
        (xfoil, POLAR[:, [0, 1, 2, 2, 3]]),
    ):
        polar = read_polar(saved(*arguments))
        np.testing.assert_allclose(np.column_stack(list(polar.values())), expected, atol=1e-7)


def test_a_case_fits_its_polar_and_then_takes_its_own_constants(saved):
    case = load_case("santos").vary({"aero.polar": str(saved("", POLAR)), "aero.form": "Leishman"})
    constants = case.vary({"aero.constants.tf": 4.0, "aero.constants.s2": "3 deg"}).system.aero.constants
    assert (constants.alpha1, constants.tf, constants.s2) == pytest.approx((0.2, 4.0, np.radians(3)), rel=1e-4)
    assert "rms error" in case.system.loads.notes[0]


def test_a_polar_without_stall_names_the_file(saved):
    with pytest.raises(InputError, match=r"data\.txt.*does not reach stall"):
        load_case("santos").vary({"aero.polar": str(saved("", POLAR[:12]))})


def test_small_angles_without_a_unit_are_ambiguous(saved):
    with pytest.raises(InputError, match="degrees or radians"):
        read_polar(saved("alpha cl", POLAR[:, :2] * [np.pi / 180, 1]))


def test_a_motion_takes_its_units_from_the_header(saved):
    time = np.arange(10.0)
    motion = read_motion(saved("h [mm],t [ms],pitch [deg]", np.column_stack([2 * time, 5 + time, time]), ","))
    np.testing.assert_allclose(motion.at(0.004)[0], [0.008, np.radians(4)])
    assert motion.origin == pytest.approx(0.005)


def test_columns_can_be_named_scaled_and_skipped(saved):
    path = saved("", np.arange(24.0).reshape(4, 6))
    with pytest.raises(InputError, match="no header"):
        read_measured(path)
    measured = read_measured(path, columns="t*, _, cl/2, _, -cm/2", chord_time=0.5)
    assert measured.against == "time"
    np.testing.assert_allclose(measured.curves["cm"], [[0, 3, 6, 9], [-8, -20, -32, -44]])
    with pytest.raises(InputError, match="no column 'cx'"):
        read_measured(path, columns="time,cx")
