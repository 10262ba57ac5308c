from dataclasses import replace

import pytest
from closed_loop import trip_settings
from scripted import cruise

from cav_planner.model.errors import InputError
from cav_planner.model.quintics import coming_to_rest
from cav_planner.model.trajectory import Action, Segment, Trajectory
from cav_traffic_sim.highway_env_driver import CONFIG, SETTINGS, HighwayEnvDriver

pytest.importorskip("highway_env")
import gymnasium


def drive(plan, steps, **config):
    env = gymnasium.make("highway-v0", config={**CONFIG, "initial_lane_id": 3, **config})
    observation, _ = env.reset(seed=1)
    driver = HighwayEnvDriver(env, plan, trip_settings(**SETTINGS))
    for _ in range(steps):
        observation, *_ = env.step(driver.act(observation))
    return env.unwrapped


def test_the_vehicle_follows_a_lane_change_while_braking():
    scenes = []

    def plan(scene):
        scenes.append(scene)
        along, across = (scenes[0].ego.x, 25, -0.5, 0, 0, 0), coming_to_rest(0, 0, 0, 4, 4)
        move = Trajectory((Segment(Action.LANE_CHANGE, 0, 4, along, across),))
        assert scene.ego[1:4] == pytest.approx([getattr(move.state(scene.t), name) for name in "xyv"], abs=0.15)
        return replace(cruise(scene), trajectory=move)

    world = drive(plan, 20, vehicles_count=0)
    assert [scene.t for scene in scenes[:3]] == [0, 0.4, 0.8]
    assert world.vehicle.lane_index[2] == 2


def test_everyone_in_range_is_reported_and_keeps_an_id():
    feeds = []
    world = drive(lambda scene: feeds.extend(scene.feeds) or cruise(scene), 5, vehicles_count=10, vehicles_density=2)
    assert [sorted(feed.vehicles.id.tolist()) for feed in feeds] == [[*range(2, 12)]] * 3
    truth = sorted(one.position[0] + 2.5 - 0.2 * one.speed for one in world.road.vehicles[1:])
    assert sorted(feeds[-1].vehicles.x) == pytest.approx(truth, abs=0.2)


def test_the_default_observation_is_refused():
    with pytest.raises(InputError, match="observation is not that of CONFIG"):
        drive(cruise, 1, observation={"type": "Kinematics"})


def test_time_passes_as_it_does_in_the_simulation():
    scenes = []
    drive(lambda scene: scenes.append(scene) or cruise(scene), 13, vehicles_count=0, policy_frequency=10)
    assert [scene.t for scene in scenes] == [0, 0.4, 0.8]
    assert scenes[-1].ego.x - scenes[0].ego.x == pytest.approx(25 * 0.8, abs=0.01)
    with pytest.raises(InputError, match="policy_frequency above its simulation_frequency, 15"):
        drive(cruise, 1, policy_frequency=20)
