import numpy as np
import pytest

from cav_planner.api import Feed, Piece, Road, Vehicle, Vehicles
from cav_tools.shadow.sensors import Tracks


def test_an_error_that_lasts_for_a_few_lists_is_measured_at_10_hz():
    random, tracks, errors, kept = np.random.default_rng(0), Tracks(), np.zeros(10), np.exp(-0.1 / 0.2)
    for t in np.arange(300) / 10:
        errors = kept * errors + np.sqrt(1 - kept**2) * random.normal(0, 0.3, 10)
        cars = Vehicles.of(Vehicle(number, 50.0, error, 0.0) for number, error in enumerate(errors))
        tracks.add(Feed(t, Road((Piece(0, 100, (30,)),)), cars), Vehicle(99, 0.0, 0.0, 0.0))
    assert tracks.figures()["position_noise_m"] == pytest.approx(0.3, rel=0.2)
