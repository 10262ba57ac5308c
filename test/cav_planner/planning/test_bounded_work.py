"""A cycle's work is bounded by the counts that docs/planning.md gives, however much traffic there is."""

import gc
from collections import Counter

import pytest
from closed_loop import LANE, trip_settings
from scene_table import SCENES

from cav_planner.api import Feed, InputError, Piece, Planner, Road, Scene, Vehicle, Vehicles, predict_motion
from cav_planner.planning import planner
from cav_planner.planning.behaviour import proposals
from cav_planner.planning.optimisation import qp

MOST = Counter(rollouts=52, solves=8, checks=115)


class Counting:
    """Stands before an object, and counts the calls of its methods. Compiled classes cannot be patched."""

    def __init__(self, inner, counts, name):
        self._inner, self._counts, self._name = inner, counts, name

    def __getattr__(self, method):
        self._counts[self._name] += 1
        return getattr(self._inner, method)


@pytest.fixture
def most(monkeypatch):
    """The greatest count of each kind of work in any cycle."""
    counts, most, step = Counter(), Counter(), Planner.step

    def count(module, kind, name):
        make = getattr(module, kind)
        monkeypatch.setattr(module, kind, lambda *arguments: Counting(make(*arguments), counts, name))

    def counted_step(self, scene):
        counts.clear()
        plan = step(self, scene)
        most.update(counts - most)
        return plan

    count(proposals, "Rollout", "rollouts")
    count(qp, "Projector", "solves")
    count(planner, "Guard", "checks")
    monkeypatch.setattr(Planner, "step", counted_step)
    return most


def crowded(cars_in_a_lane):
    """We are about to hit a standing car in the middle one of three full lanes, so every manoeuvre is tried."""
    road, reach = Road((Piece(-1e5, 1e5, (30.0,) * 3),)), range(-cars_in_a_lane // 2, cars_in_a_lane // 2)
    places = [(45.0 * n + 20, lane * LANE) for n in reach for lane in (0, 2)]
    cars = [Vehicle(3 + n, x, y, 22.0) for n, (x, y) in enumerate(places)]
    return Scene(0.0, Vehicle(1, 0.0, LANE, 25.0), (Feed(0.0, road, Vehicles.of([Vehicle(2, 50, LANE, 0), *cars])),))


def test_ten_times_the_vehicles_take_no_more_rollouts_solves_or_checks(most):
    Planner(trip_settings(profile="road"), exhaustive=True).step(crowded(20))
    usual = most.copy()
    Planner(trip_settings(profile="road"), exhaustive=True).step(crowded(200))
    assert most == usual
    assert 10 < most["rollouts"] <= MOST["rollouts"]


@pytest.mark.parametrize("name", ["both lanes stop during a change", "cut-out reveals a stopped car", "an on-ramp"])
def test_hard_scenes_stay_within_the_bounds(name, most):
    SCENES[name].drive(profile="road")
    assert most.keys() == MOST.keys()
    assert most <= MOST


def test_the_garbage_collector_waits_for_the_end_of_a_cycle():
    collects = []

    def predictor(*arguments):
        collects.append(gc.isenabled())
        return predict_motion(*arguments)

    Planner(predictor=predictor).step(crowded(2))
    with pytest.raises(InputError):
        Planner().step(None)
    assert (collects, gc.isenabled()) == ([False], True)


def test_a_collector_that_the_caller_has_switched_off_stays_off():
    gc.disable()
    try:
        Planner().step(crowded(2))
        assert not gc.isenabled()
    finally:
        gc.enable()
