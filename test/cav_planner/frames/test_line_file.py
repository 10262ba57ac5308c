import numpy as np
import pytest

from cav_planner.frames.line_file import read_centre_line
from cav_planner.model.errors import InputError


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "line.csv").write_text(text, encoding)
    return read_centre_line(tmp_path / "line.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("x,y\n691000.5,5334000\n691030.5,5334040\n", "utf-8-sig"),
        ("691000.5 5334000\n691030.5 5334040\n", "utf-8"),
        ("Straße A9\n\nNorthing;Easting;Z\n5334000;691000,5;3\n;;\n5334040;691030,5;3\n", "cp1252"),
        ("X (km)\tY (km)\n691.0005\t5334\n691.0305\t5334.04\n", "utf-16"),
    ],
)
def test_a_line_reads_as_people_save_it(tmp_path, text, encoding):
    line = read(tmp_path, text, encoding)
    ends = line.at(np.array([0.0, line.length])).position
    assert ends == pytest.approx(np.array([[691000.5, 5334000], [691030.5, 5334040]]), rel=0, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon\n48.1,11.5\n48.2,11.6\n", "latitude and longitude cannot be used"),
        ("x,z\n0,0\n50,0\n", "no column named y"),
        ("0,0,0\n50,0,0\n", "no header"),
        ("x,y\n0,0\n50,north\n", "line 3: y: expected a number"),
        ("x,y\n11.5,48.1\n11.6,48.2\n", "expected 10 m to"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"line\.csv: .*{cause}"):
        read(tmp_path, text)
