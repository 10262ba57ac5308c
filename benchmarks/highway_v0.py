"""The planner in highway-env's highway-v0, beside its IDMVehicle (IDM with MOBIL) on the same seeds.

`OC_L` drives an episode of 40 s under the road profile. The IDMVehicle then takes the ego's place, once wishing for its
starting speed of 25 m/s, as it does by default, and once for the limit of 30 m/s. Leaving the road counts as a crash.
The cost is fuel, by the paper's formula and by the petrol car, plus time at $20 an hour, per 10 km, over the seeds on
which neither driver crashed.

Two things differ from a plain episode. The ego is given a desired speed, without which MOBIL lets nobody cut in ahead
of it. And the search for neighbours and collisions skips vehicles that cannot matter; a test checks that the motion is
the same to the last bit, and --stock switches it off.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.common import print_head, print_row
from benchmarks.runs import Figures, gather, options_of, parser_for, positive, road_settings
from cav_planner.model.energy import energy_model
from cav_planner.model.settings import FuelModel, FuelSettings
from cav_planner.planning.planner import Planner
from cav_tools.batch.statistics import compare, estimate
from cav_traffic_sim.highway_env_driver import CONFIG, SETTINGS, HighwayEnvDriver
from cav_traffic_sim.settings import TripSettings

VALUE_OF_TIME = 20.0
"""Dollars an hour."""
DT = 1 / CONFIG["policy_frequency"]
PRICED_BY = (FuelModel.PAPER, FuelModel.PETROL)
IDM_USES = ("benchmarks/highway_v0.py", "benchmarks/quick_road.py", "cav_traffic_sim/highway_env_driver.py")


def started(density: float, seed: int, stock: bool, **config: Any) -> Any:
    import gymnasium

    from benchmarks.quick_road import QuickRoad  # importing highway-env registers its environments

    env = gymnasium.make(
        "highway-v0", disable_env_checker=True, config={**CONFIG, "vehicles_density": density, **config}
    )
    env.reset(seed=seed)
    if not stock:
        QuickRoad.take_over(env.unwrapped.road)
    return env


def planner_drives(density: float, seed: int, stock: bool, settings: TripSettings) -> Figures:
    env = started(density, seed, stock)
    ego, driver = env.unwrapped.vehicle, HighwayEnvDriver(env, Planner(settings).step, settings)
    # Without one, MOBIL expects the vehicle to brake without end, and so nobody would ever cut in.
    ego.target_speed = ego.lane.speed_limit
    return _episode(env, driver.act)


def idm_drives(density: float, seed: int, stock: bool, wish: float) -> Figures:
    from highway_env.vehicle.behavior import IDMVehicle

    # It reads no observation, so it gets one that costs nothing.
    env = started(density, seed, stock, observation={"type": "AttributesObservation", "attributes": ["time"]})
    world = env.unwrapped
    rival = IDMVehicle(
        world.road, world.vehicle.position, world.vehicle.heading, world.vehicle.speed, target_speed=wish
    )
    world.road.vehicles[world.road.vehicles.index(world.vehicle)] = world.vehicle = rival
    return _episode(env, lambda _: None)


def _episode(env: Any, act: Callable[[Any], Any]) -> Figures:
    ego, is_over = env.unwrapped.vehicle, False
    rows, observation, left_road = [(ego.position[0], ego.speed)], env.unwrapped.observation_type.observe(), False
    while not is_over:
        observation, _, terminated, truncated, _ = env.step(act(observation))
        rows.append((ego.position[0], ego.speed))
        is_over, left_road = terminated or truncated, left_road or not ego.on_road
    x, v = np.array(rows).T
    speed = (x[-1] - x[0]) / (DT * (len(x) - 1))
    return {"crashed": bool(ego.crashed or left_road), "speed": speed, "x": x.tolist(), "v": v.tolist()}


def _cost_per_10km(trip: Figures, model: FuelModel) -> float:
    x, v = np.array(trip["x"]), np.array(trip["v"])
    fuel = energy_model(FuelSettings(model=model)).along(x, v, DT).sum() / (x[-1] - x[0])
    return 10_000 * (fuel + VALUE_OF_TIME / 3600 / trip["speed"])


def _cells(trips: list[Figures], planners: list[Figures], seeds: range) -> list[Any]:
    """The costs are over the seeds on which neither crashed."""
    crashed = [seed for seed, trip in zip(seeds, trips, strict=True) if trip["crashed"]]
    whole = [row for row, trip in enumerate(trips) if not (trip["crashed"] or planners[row]["crashed"])]
    cells = [len(crashed), f"{estimate([trips[row]['speed'] for row in whole]).mean:.1f}"]
    for model in PRICED_BY:
        ours, own = ({row: _cost_per_10km(driver[row], model) for row in whole} for driver in (planners, trips))
        result = compare(ours, own)
        cells += [f"{result.baseline:.3f}", "" if trips is planners else result.ratio.text(3)]
    return [*cells, " ".join(map(str, crashed))]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=positive, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--densities", nargs="+", type=float, default=[1.0, 2.0])
    parser.add_argument("--wishes", nargs="+", type=float, default=[25.0, 30.0], help="IDM's desired speeds, m/s")
    parser.add_argument("--stock", action="store_true", help="highway-env's own search for neighbours, which is slower")
    with options_of(parser, "highway_env", extra="highway-env") as options:
        settings = road_settings(options, {"controller": "OC_L", "value_of_time": VALUE_OF_TIME, **SETTINGS})
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        print_head(
            "Density", "Driver", "Crashes", "Mean speed, m/s", "$/10 km by the paper", "Planner ÷ it",
            "$/10 km by the petrol car", "Planner ÷ it", "Seeds that crash",
        )  # fmt: skip
        for density in options.densities:
            ours = gather(planner_drives, [(density, seed, options.stock, settings) for seed in seeds], options)
            print_row([f"{density:g}", "Planner", *_cells(ours, ours, seeds)])
            for wish in options.wishes:
                own = gather(idm_drives, [(density, seed, options.stock, wish) for seed in seeds], options, IDM_USES)
                print_row([f"{density:g}", f"IDM for {wish:g} m/s", *_cells(own, ours, seeds)])


if __name__ == "__main__":
    main()
