"""What a program may give the planner: scenes, settings, a predictor and cost terms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cav_planner.api import (
    COST_TERMS,
    Controller,
    CostTerm,
    Feed,
    InputError,
    Piece,
    Planner,
    Prediction,
    Road,
    Scene,
    Settings,
    Vehicle,
    Vehicles,
)
from cav_planner.model.settings import FuelSettings, GapSettings, PlannerSettings, VehicleSettings
from cav_tools.api import load_settings, run_trip

ROAD = Road((Piece(0, 5000, (30, 30)),))
EGO, SLOW = Vehicle(1, 100, 0, 18), Vehicle(2, 185, 0, 15)


def scene(ego=EGO, road=ROAD, others=(SLOW,), t=0):
    return Scene(t, ego, (Feed(0, road, Vehicles.of(others)),))


BAD_SETTINGS = {
    "value_of_time": Settings(value_of_time=-1),
    "controller": Settings(controller="OCL"),
    "gap.free": Settings(gap=GapSettings(free=math.nan)),
    "gap.platoon": Settings(gap=GapSettings(platoon="0.5")),
    "planner.period": Settings(planner=PlannerSettings(period=0)),
    "planner.horizon": Settings(planner=PlannerSettings(horizon=1)),
    "vehicle.max_jerk": Settings(vehicle=VehicleSettings(max_jerk=-1)),
    "settings.gap": Settings(gap={"free": 2}),
    "settings: expected Settings": {"controller": "OC"},
}
BAD_SCENES = {
    "ego.v": scene(EGO._replace(v=math.nan)),
    "ego.x": scene(EGO._replace(x="100")),
    "scene.t": scene(t=math.inf),
    "road.pieces: ": scene(road=Road(())),
    r"pieces\[0\].speed_limits": scene(road=Road((Piece(0, 5000, 30),))),
    r"pieces\[1\].speed_limits": scene(road=Road((Piece(0, 200, (30, 30)), Piece(200, 900, (30,))))),
    "lane_width": scene(road=replace(ROAD, lane_width=0)),
    "vehicles.y of vehicle 2": scene(others=[SLOW._replace(y=math.nan)]),
    "Vehicles.of": Scene(0, EGO, (Feed(0, ROAD, [SLOW]),)),
    r"\(feed,\)": Scene(0, EGO, Feed(0, ROAD, Vehicles.of())),
}


@pytest.mark.parametrize("field", BAD_SETTINGS)
def test_a_bad_setting_is_named(field):
    with pytest.raises(InputError, match=field):
        Planner(BAD_SETTINGS[field])


@pytest.mark.parametrize("field", BAD_SCENES)
def test_a_bad_scene_is_named_and_leaves_the_planner_as_it_was(field):
    planner = Planner()
    with pytest.raises(InputError, match=field):
        planner.step(BAD_SCENES[field])
    assert planner.step(scene()) == Planner().step(scene())


def test_an_ego_of_float32_numbers_plans_the_same_in_unix_time():
    def plan(ego):
        return Planner().step(Scene(1.8e9, ego, (Feed(1.8e9, ROAD, Vehicles.of([SLOW])),)))

    narrow = plan(Vehicle(1, *map(np.float32, EGO[1:6])))
    assert narrow == plan(EGO)
    assert {type(number) for segment in narrow.trajectory.segments for number in segment.x} == {float}


def test_a_controller_may_be_text():
    assert Planner(Settings("oc_l")).step(scene()) == Planner(Settings(Controller.OC_L)).step(scene())
    assert run_trip(replace(load_settings(), controller="OC", duration=1))["settings"]["controller"] == "OC"


def test_values_beyond_a_files_ranges_still_work():
    odd = Settings(
        value_of_time=np.float32(2000), gap=GapSettings(free=0.7, longest=math.inf), fuel=FuelSettings(grade=-50)
    )
    assert Planner(odd).step(scene()).mode == "optimal"


@pytest.mark.parametrize(("period", "horizon"), [(0.1, 0.6), (0.4, 60)])
def test_any_horizon_of_five_periods_works(period, horizon):
    assert Planner(Settings(planner=PlannerSettings(period, horizon))).step(scene()).mode == "optimal"


def test_the_plan_keeps_clear_of_what_the_predictor_expects():
    def stopping(vehicles, road, times):
        return Prediction(np.maximum(vehicles.v[:, None] - 2 * times, 0), vehicles.y[:, None] + 0 * times)

    settings = Settings(Controller.OC)
    assert Planner(settings).step(scene()).trajectory.state(10).x > 240
    assert Planner(settings, predictor=stopping).step(scene()).trajectory.state(10).x < 180 + 15**2 / 4


def test_a_prediction_of_the_wrong_shape_is_named():
    with pytest.raises(InputError, match="predictor"):
        Planner(predictor=lambda vehicles, road, times: Prediction(vehicles.v, vehicles.y)).step(scene())


class Toll(CostTerm):
    def __init__(self, dollars):
        self.dollars = dollars

    def cost(self, option, motion):
        return self.dollars if option.target.lane == 1 else 0.0


def test_a_reward_that_has_no_lower_bound_is_not_pruned():
    settings, empty = Settings(Controller.OC_L), scene(others=())
    assert Planner(settings).step(empty).verdicts[1].reason.startswith("would cost at least")
    assert Planner(settings, cost_terms=(*COST_TERMS, Toll(-1))).step(empty).target.lane == 1


def test_an_infinite_cost_forbids_and_nan_is_named():
    plan = Planner(Settings(Controller.OC_L), cost_terms=(*COST_TERMS, Toll(math.inf))).step(scene())
    assert (plan.target.lane, plan.verdicts[1].reason) == (0, "Toll forbids it")
    with pytest.raises(InputError, match=r"Toll\.cost gave nan"):
        Planner(Settings(Controller.OC_L), cost_terms=[Toll(math.nan)]).step(scene())
