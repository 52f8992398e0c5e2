import pytest

from stability import InputError
from stability.core.files import write_whole
from stability.core.table import Table

TABLE = Table("<b>T</b>", ["name", "x (m)"], [["=1+1", -0.5], ["<script>", float("nan")]], ["a & b"])


def test_text_stays_text_in_csv_and_html():
    assert TABLE.csv() == "name,x (m)\n'=1+1,-0.5\n<script>,\n"
    assert "<script>" not in TABLE._repr_html_()
    assert "&lt;b&gt;T" in TABLE._repr_html_()


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def pieces():
        yield "half"
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "result", "old")
    with pytest.raises(InputError, match="No space"):
        write_whole(tmp_path / "result", pieces())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
