"""The cut-ins, cut-outs and braking leaders of UN Regulation 157, as scene files.

Time counts from the moment at which the other vehicle begins its part, and x from our front bumper at that moment.

There are 120 cut-ins, from 30 to 120 km/h and at 0.5 to 1.5 m/s sideways, from 0.5 s below the line of paragraph
5.2.5.2 to 1 s above it. That line is the closing speed over 12 m/s², plus 0.35 s, and above it a hit must be avoided.
There are 36 cut-outs, and 24 leaders that brake at up to 1 g from a gap of 1.5 or 2 s. In those, a hit must be avoided
if the careful driver of Annex 4 stops in time, who takes 1.15 s to answer and then brakes at up to 0.774 g.
"""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_tools.suite.cases import Scene
from cav_traffic_sim.results.folder import write_whole

DEFAULTS = {"profile": "road", "controller": "OC"}
"""The regulation is for a system that keeps its lane."""
KPH, GRAVITY = 1 / 3.6, 9.81
LANE_WIDTH, LENGTH, WIDTH = 3.5, 5.0, 2.0  # m
SETTLING, AFTERMATH = 3.0, 4.0  # s of steady driving before a case, and of watching after we could have stopped
ROW = 0.05  # s between a scene file's rows

# Paragraph 5.2.5.2: a cut-in must be survived above a line, if the sideways motion showed for long enough.
LINE_BRAKING, LINE_DELAY = 6.0, 0.35  # m/s² and s
OVER_THE_MARKING = 0.3  # m at which the time to collision is taken
VISIBLE_FOR = 0.72  # s

# Annex 4, Appendix 3: otherwise the measure is a careful and competent driver.
WANDERS = 0.375  # m from its lane's centre within which a vehicle is no risk
ANSWERS_IN = 0.4 + 0.75  # s to judge the risk, and to reach the pedal
BUILDS_UP_IN, FULL_BRAKING = 0.6, 0.774 * GRAVITY  # s and m/s²


class Motion(NamedTuple):
    """Another vehicle's front, at each of a case's times."""

    x: Floats
    y: Floats
    v: Floats


class Situation(NamedTuple):
    name: str
    speed: float
    """Ours."""
    times: Floats
    others: dict[str, Motion]
    facts: dict[str, Any]


def least_ttc(closing: float) -> float:
    """The regulation's line: the time to collision above which a cut-in must be survived."""
    return closing / (2 * LINE_BRAKING) + LINE_DELAY


def situations() -> list[Situation]:
    return [*_cut_ins(), *_cut_outs(), *_braking_leaders()]


def write_scenes(folder: Path) -> list[Scene]:
    """Each has a seed of its own. Our speed is its limit, so that we meet it as it is meant."""
    folder.mkdir(exist_ok=True)
    scenes = []
    for seed, situation in enumerate(situations()):
        write_whole(file := folder.absolute() / f"{situation.name}.csv", _table(situation))
        values = {"traffic": str(file), "lanes": 2, "speed_limit": situation.speed}
        scenes.append(
            Scene(situation.name, values, {"speed_kph": round(situation.speed / KPH), **situation.facts}, seed)
        )
    return scenes


def _cut_ins() -> Iterator[Situation]:
    """Laid out around the line, where a planner's limit shows."""
    pairs = (30, 10), (60, 10), (60, 20), (60, 30), (60, 40), (100, 20), (100, 50), (120, 60)
    for (kph, slower), sideways, above in product(pairs, (0.5, 1.0, 1.5), (-0.5, -0.2, 0.1, 0.4, 1.0)):
        speed, closing = kph * KPH, slower * KPH
        ttc, intrudes = least_ttc(closing) + above, _moves_in((LANE_WIDTH - WIDTH) / 2 + OVER_THE_MARKING, sideways)
        times = _times(intrudes + ttc + closing / LINE_BRAKING)
        x = LENGTH + closing * (intrudes + ttc) + (speed - closing) * times
        other = Motion(x, LANE_WIDTH - _across(times, sideways), np.full_like(times, speed - closing))
        facts = {"kind": "cut-in", "required": above > 0 and intrudes >= VISIBLE_FOR, "sideways_mps": sideways}
        facts |= {"closing_mps": round(closing, 3), "ttc_s": round(ttc, 3)}
        yield Situation(f"cut_in_{kph}_{kph - slower}_{sideways:g}_{above:+g}", speed, times, {"cutter": other}, facts)


def _cut_outs() -> Iterator[Situation]:
    """The leader, 2 s ahead, swerves round a vehicle that stands. Whether we see that sooner is up to the sensors."""
    for kph, sideways, spare in product((30, 60, 90, 120), (1.0, 2.0, 3.0), (2, 10, 30)):
        speed = kph * KPH
        front = LENGTH + 2 * speed
        standing = front + speed * _moves_in(WIDTH, sideways) + spare + LENGTH
        times = _times(standing / speed + speed / LINE_BRAKING)
        leader = Motion(front + speed * times, _across(times, sideways), np.full_like(times, speed))
        stopped = Motion(np.full_like(times, standing), np.zeros_like(times), np.zeros_like(times))
        required = _careful_driver_stops(speed, times, _moves_in(WANDERS, sideways), stopped)
        facts = {"kind": "cut-out", "required": required, "sideways_mps": sideways}
        others = {"leader": leader, "stopped": stopped}
        yield Situation(f"cut_out_{kph}_{sideways:g}_{spare}", speed, times, others, facts)


def _braking_leaders() -> Iterator[Situation]:
    for kph, headway, braking in product((30, 60, 90, 120), (1.5, 2.0), (3.0, 6.0, GRAVITY)):
        speed = kph * KPH
        times = _times(headway + speed / braking)
        v = (speed - braking * times).clip(0.0, speed)
        x = LENGTH + speed * (headway + times.clip(max=0.0)) + (speed**2 - v**2) / (2 * braking)
        leader = Motion(x, np.zeros_like(times), v)
        facts = {"kind": "braking leader", "required": _careful_driver_stops(speed, times, 0.0, leader)}
        facts["braking_mps2"] = braking
        yield Situation(f"braking_{kph}_{headway:g}_{braking:g}", speed, times, {"leader": leader}, facts)


def _times(lasts: float) -> Floats:
    return np.arange(-SETTLING, lasts + AFTERMATH, ROW, dtype=float)


def _across(times: Floats, peak_speed: float) -> Floats:
    """A lane change along half a cosine."""
    return LANE_WIDTH * np.sin((peak_speed * times / LANE_WIDTH).clip(0.0, math.pi / 2)) ** 2


def _moves_in(distance: float, peak_speed: float) -> float:
    """Its inverse."""
    return math.asin(math.sqrt(distance / LANE_WIDTH)) * LANE_WIDTH / peak_speed


def _careful_driver_stops(speed: float, times: Floats, risk_shows: float, ahead: Motion) -> bool:
    braking = np.interp(times - risk_shows - ANSWERS_IN, (0.0, BUILDS_UP_IN), (0.0, FULL_BRAKING))
    v = (speed - ROW * braking.cumsum()).clip(0.0)
    return bool((speed * times[0] + ROW * v.cumsum() < ahead.x - LENGTH).all())


def _table(situation: Situation) -> str:
    lead, size = SETTLING * situation.speed, f"{LENGTH:g},{WIDTH:g}"
    lines = ["t,id,x,y,v,length,width", f"0,ego,0,0,{situation.speed:.3f},{size}"]
    for name, path in situation.others.items():
        rows = zip(situation.times + SETTLING, path.x + lead, path.y, path.v, strict=True)
        lines += [f"{t:.2f},{name},{x:.3f},{y:.3f},{v:.3f},{size}" for t, x, y, v in rows]
    return "\n".join(lines) + "\n"
