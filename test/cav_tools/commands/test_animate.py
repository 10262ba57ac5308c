import pytest
from command_line import refusal, succeeds
from PIL import Image, ImageChops


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trip")
    succeeds("trip", "--duration", 4, "--out", folder)
    return folder


def test_each_cycle_becomes_a_picture_and_nothing_is_overwritten(results):
    succeeds("animate", results, "--start", 1.9, "--duration", 1)
    with Image.open(results / "trip.gif") as gif:
        first = gif.convert("RGB")
        assert gif.n_frames == 3
        gif.seek(2)
        assert ImageChops.difference(first, gif.convert("RGB")).getbbox()
    assert "--overwrite" in refusal("animate", results)


def test_refusals(results, tmp_path):
    assert "0 cycles of a trip of 4 s" in refusal("animate", results, "--start", 9, "--out", tmp_path / "late.gif")
    assert "no report of a trip" in refusal("animate", results / "summary.json")
    assert "report.html: No such file" in refusal("animate", tmp_path)
