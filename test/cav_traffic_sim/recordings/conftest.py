import pytest

from cav_traffic_sim.recordings import read_recording
from cav_traffic_sim.settings import TripSettings


@pytest.fixture
def read(tmp_path):
    """Reads a path, or a text as if it were in my.csv."""

    def read(source, **settings):
        if isinstance(source, str):
            (tmp_path / "my.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "my.csv"
        return read_recording(source, TripSettings(**settings))

    return read
