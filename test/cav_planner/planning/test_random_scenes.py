"""Seeded property tests."""

import numpy as np
import pytest
from closed_loop import LANE, assert_no_jumps, assert_sound, car, drive, scene

from cav_planner.model.settings import Controller
from cav_planner.planning.planner import Planner


def random_scene(seed, duration=12.0):
    """Up to four lanes of vehicles that brake, speed up and change lane with no regard for the subject."""
    rng = np.random.default_rng(seed)
    lanes, v = int(rng.integers(1, 5)), rng.choice([0.0, rng.uniform(0, 8), *rng.uniform(8, 35, 3)])
    cars = []
    for lane in range(lanes):
        gap, speed = rng.uniform(-150, -30), max(v + rng.normal(0, 5), 0)
        while gap < 300:
            change = rng.normal(0, 6)
            start = rng.uniform(0.1, duration)
            speeds = {0.0: speed, start: speed, start + abs(change) / rng.uniform(0.5, 6): max(speed + change, 0)}
            to = int(np.clip(lane + rng.choice([-1, 1]), 0, lanes - 1))
            moves = (rng.uniform(0, duration), rng.uniform(2.5, 5), to) if rng.random() < 0.2 else None
            size = {"length": 16.0, "width": 2.5} if rng.random() < 0.15 else {}
            if not -30 < gap < 4:
                cars.append(car(gap, speeds, lane, moves, until=100.0, **size))
            gap += rng.uniform(25, 150)
    y = LANE * rng.integers(lanes) + rng.choice([0, 0, rng.uniform(-0.8, 0.8)])
    settings = {"controller": list(Controller)[rng.integers(7)].value, "value_of_time": float(rng.choice([0, 5, 20]))}
    return scene(v, *cars, lanes=lanes, y=y, duration=duration, speed_limit=rng.uniform(15, 38)), settings


@pytest.mark.parametrize("seed", range(60))
def test_whatever_is_published_passes_a_dense_check(seed):
    recording, settings = random_scene(seed)
    run = drive(recording, **settings, **({"radio__loss": 0.3, "radio__position_noise": 0.5} if seed % 3 == 0 else {}))
    assert_no_jumps(run)
    for plan in run.plans:
        assert_sound(plan, run.settings)
    assert -0.86 < run.y.min() <= run.y.max() < (recording.lanes - 1) * LANE + 0.86


def choices(plans):
    return [(plan.trajectory, plan.mode, plan.target, plan.requests) for plan in plans]


@pytest.mark.parametrize("seed", range(60))
def test_pruning_does_not_change_the_answer(seed):
    recording, settings = random_scene(seed)
    run = drive(recording, **{**settings, "controller": "OC_LM0"})
    exhaustive = Planner(run.settings, exhaustive=True)
    assert choices(exhaustive.step(given) for given in run.scenes) == choices(run.plans)


@pytest.mark.parametrize(("state", "price"), [("free", 20), ("onset", 0), ("congested", 0)])
def test_a_pruned_target_costs_at_least_what_was_claimed(state, price):
    run = drive(state=state, duration=100, value_of_time=price)
    exhaustive, pruned = Planner(run.settings, exhaustive=True), 0
    for given, plan in zip(run.scenes, run.plans, strict=True):
        for quick, full in zip(plan.verdicts, exhaustive.step(given).verdicts, strict=True):
            if quick.reason.startswith("would cost at least $"):
                pruned += 1
                assert full.cost >= float(quick.reason.split("$")[1].split(",")[0]) - 1e-4
    assert pruned > 0
