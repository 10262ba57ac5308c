import pytest

from cav_planner.api import Scene, Vehicle
from cav_tools.bags.cycles import RecordedCycle, usual_interval


@pytest.mark.parametrize(("times", "interval"), [((0, 0.4, 0.8, 9, 0, 0.4), 0.4), ((5,), 0.1)])
def test_a_bag_keeps_the_pace_of_its_bridge_whatever_the_planners_period(times, interval):
    cycles = [RecordedCycle(0, Scene(t, Vehicle(1, 0.0, 0.0, 0.0)), None) for t in times]
    assert usual_interval(cycles, 0.1) == pytest.approx(interval)
