import numpy as np
import pytest

LOOP = ("--k", "0.1", "--mean", "12 deg", "--amplitude", "10 deg")


def test_a_loop_stalls_unless_told_not_to(cli, tmp_path):
    full = cli("loads", *LOOP, "--mach", "0.3", "--json", "--out", str(tmp_path)).json
    linear = cli("loads", *LOOP, "--mach", "0.3", "--set", "aero.stall=false", "--json").json
    assert full["min"]["cm"] < -0.15 < linear["min"]["cm"]
    assert {"loads-loops.png", "loads-histories.png", "loads-history.csv"} <= {p.name for p in tmp_path.iterdir()}


def test_a_case_gives_the_model_the_chord_and_the_pivot(cli):
    result = cli("loads", "hodges-pierce", "--speed", "2", *LOOP, "--json").json
    assert (result["aero"], result["semichord"], result["elastic_axis"]) == ("theodorsen", 1.0, -0.2)
    assert result["omega"] == pytest.approx(0.2)


def test_a_ramp_read_back_from_a_file_matches_itself(cli, tmp_path):
    history = cli("loads", "--ramp", "0.02", "--amplitude", "25 deg", "--pivot", "0", "--json").json["history"]
    path = tmp_path / "run.csv"
    columns = np.column_stack([np.add(history["time"], 7.0), history["pitch"], history["cl"]])
    np.savetxt(path, columns, delimiter=",", header="time [s],pitch [rad],cl")
    again = cli("loads", "--motion", str(path), "--measured", str(path), "--pivot", "0", "--json").json
    assert again["errors"]["cl"]["rms"] < 1e-3 * again["max"]["cl"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "give one motion"),
        (("--k", "0.1", "--amplitude", "10"), '"10 deg"'),
        (("--k", "0.1"), "--amplitude"),
        (("--k", "-1", "--amplitude", "0.1"), "--k"),
        ((*LOOP, "--mach", "1.2"), "subsonic"),
        ((*LOOP, "--hold", "2"), "does not apply"),
        ((*LOOP, "--measured", "nowhere.csv"), "nowhere.csv"),
        (("goland", *LOOP), "[section]"),
    ],
)
def test_bad_input_is_explained(cli, words, message):
    run = cli("loads", *words)
    assert run.status == 2
    assert message in run.err
