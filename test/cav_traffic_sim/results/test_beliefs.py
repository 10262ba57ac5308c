from types import SimpleNamespace

import pytest

from cav_planner.api import Vehicle, Vehicles
from cav_traffic_sim.results.beliefs import beliefs_of

CAR, LORRY = Vehicle(2, 50.0, 0.0, 20.0), Vehicle(3, 60.0, 3.5, 20.0, length=16.0)


@pytest.mark.parametrize(
    ("tracks", "truth"),
    [
        pytest.param([CAR._replace(id=9, x=51.0, v=0.0)], [2], id="a new id, born at rest"),
        pytest.param([CAR._replace(y=2.5)], [2], id="its own id, nearer to the next lane"),
        pytest.param([CAR._replace(x=20.0)], [None], id="held where the car no longer is"),
        pytest.param([LORRY, LORRY._replace(id=9, x=50.0, length=5.0)], [3, 3], id="a lorry in two boxes"),
        pytest.param([CAR, CAR._replace(id=9, v=0.0)], [2, None], id="a ghost that a car drives through"),
    ],
)
def test_a_track_is_of_the_vehicle_in_its_place(tracks, truth):
    plan = SimpleNamespace(tracks=Vehicles.of(tracks), doubts=())
    assert beliefs_of(plan, Vehicles.of([CAR, LORRY])).truth == truth


def test_only_a_sure_and_exact_track_goes_without_saying():
    plan = SimpleNamespace(tracks=Vehicles.of([CAR, CAR._replace(x=51.0)]), doubts=(LORRY,))
    assert beliefs_of(plan, Vehicles.of([CAR, LORRY])).is_plain.tolist() == [True, False, False]
