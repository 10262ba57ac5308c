"""CommonRoad scenarios of a highway, straightened along a through lane. The library's objects are untyped."""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cav_planner.files.text import MEGABYTE, read_bytes
from cav_planner.files.words import counted, listed
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_traffic_sim.recordings.lanelets import LaneletRoad
from cav_traffic_sim.recordings.map_coordinates import FROM_SUMO
from cav_traffic_sim.recordings.planning_problem import PlanningProblem
from cav_traffic_sim.recordings.recording import Recording, Start, Track
from cav_traffic_sim.recordings.tracks import find_subject, is_oncoming, lifetime, start_of
from cav_traffic_sim.settings import TripSettings

LARGEST_FILE = 200 * MEGABYTE
SHORTEST_TRIP = 1.0
"""s."""
_SAME_PLACE = 0.1
"""Metres within which two states of one time step are one state written twice."""
_SPEEDS_AGREE, _LONG_ENOUGH = 0.15, 5.0
"""The share by which places and velocities may differ over so many metres. At 25 and 30 Hz they differ by more."""


def read_commonroad(path: Path, settings: TripSettings) -> Recording:
    scenario, problems = _open(path)
    network = scenario.lanelet_network
    if not network.lanelets:
        raise InputError(f"{path}: the map has no lanes: it is no highway")
    moving = [_in_map(path, obstacle, scenario.dt) for obstacle in scenario.dynamic_obstacles]
    _check_time_step(path, moving, scenario.dt)
    repeating = [
        track.name
        for track, obstacle in zip(moving, scenario.dynamic_obstacles, strict=True)
        if len(track.t) < len(_states(obstacle))
    ]
    if settings.subject:
        subject = find_subject(path, moving, settings.subject)
        moving.remove(subject)
        duration, origin = lifetime(subject), f"in the place of vehicle {subject.name}"
    elif problems:
        subject = _planned(problems[0], scenario.dt, settings)
        opens, closes = (step * scenario.dt for step in _goal_times(problems[0]))
        end = max(opens, *(track.t.item(-1) for track in moving)) if moving else closes
        duration, origin = max(end - subject.t.item(0), SHORTEST_TRIP), "at the planning problem's start"
    else:
        raise InputError(f"{path}: no planning problem gives a start; pick a vehicle with --subject ID")

    road = LaneletRoad(path, network, np.array([subject.x.item(0), subject.y.item(0)]))
    start = start_of(_on_road(road, subject))
    problem = None if settings.subject else PlanningProblem(scenario.scenario_id, problems[0], scenario.dt)
    if problem:
        start = _facing(road, start, problems[0].initial_state)
    until = start.t + max(duration or 0, settings.duration, SHORTEST_TRIP)
    standing = [_standing(_in_map(path, obstacle, scenario.dt), until) for obstacle in scenario.static_obstacles]
    placed = [_on_road(road, track) for track in (*moving, *standing)]
    tracks = tuple(track for track in placed if _shares_road(road, track))
    found = f"{counted(road.lanes, 'lane')} and {counted(len(tracks), 'vehicle')}"
    notes = [f"CommonRoad, {found}; the subject starts {origin}"]
    if left_out := [track.name for track in placed if track not in tracks]:
        notes.append(f"left out as oncoming or on another road: {listed(left_out)}")
    if repeating:
        notes.append(f"skipped the repeated states of obstacle {listed(repeating)}")
    recording = Recording(
        tracks, start, duration, road.lanes, road.speed_limit, road.lane_width,
        closures=road.closures, solid_lines=road.solid_lines, place=road.place, problem=problem,
    )  # fmt: skip
    if not settings.subject and (ends := _goal(road, problems[0].goal)) is not None:
        recording, note = _bound_for(recording, ends, road.crossing)
        notes.append(note)
    notes += [f"lane {lane} ends at x = {x:.0f} m" for lane, x, _ in recording.closures if start.x < x < road.crossing]
    if road.crossing < math.inf:
        notes.append(f"the road ends at a crossing or a signal at x = {road.crossing:.0f} m")
    return replace(recording, notes=tuple(f"{path.name}: {note}" for note in notes))


def _check_time_step(path: Path, tracks: list[Track], step: float) -> None:
    """The places give away a time step that is not the recording's, as some conversions state."""
    tracks = [track for track in tracks if track.v.any()]
    # From every tenth state, since a queue's jitter would add up to a distance.
    moved = sum(abs(np.diff((track.x + 1j * track.y)[np.r_[: len(track.t) : 10, -1]])).sum() for track in tracks)
    driven = sum(track.driven for track in tracks)
    if min(moved, driven) > _LONG_ENOUGH and abs(moved / driven - 1) > _SPEEDS_AGREE:
        raise InputError(
            f"{path}: timeStepSize is {step:g} s, but the obstacles' places advance at {moved / driven:.2f} times"
            f" their velocities; a time step of {step * moved / driven:.2g} s would fit them"
        )


def _goal(road: LaneletRoad, goal: Any) -> dict[int, float] | None:
    """Where the goal ends in each of its lanes; None if it names no place."""
    lanelets, ends = goal.lanelets_of_goal_position or {}, []
    for index, state in enumerate(goal.state_list):
        if index in lanelets:
            ends += [road.ends_of(lanelet) for lanelet in lanelets[index]]
        elif (place := getattr(state, "position", None)) is not None:
            ends += map(road.ends_within, _outlines(place))
    return dict(sorted(end for some in ends for end in some.items())) if ends else None


def _outlines(place: Any) -> list[Floats]:
    if isinstance(place, np.ndarray):
        return [place[np.newaxis, :2]]
    shape = place.shapely_object
    return [np.array(part.exterior.coords)[:, :2] for part in getattr(shape, "geoms", [shape])]


def _bound_for(recording: Recording, ends: dict[int, float], crossing: float) -> tuple[Recording, str]:
    ahead = {lane: x for lane, x in ends.items() if x > recording.subject.x}
    if not ahead:
        return recording, "the goal is left out, as it is not on the road ahead"
    if len(ahead) == recording.lanes:
        return recording, "the goal may be reached in any lane"
    x, lanes = round(min(ahead.values()), 1), tuple(ahead)
    # An exit lane leaves the road but leads on to the goal, so the subject must not stop for its end.
    closures = tuple(
        closure
        for closure in recording.closures
        if closure.lane not in lanes or closure.start < x or closure.start == crossing
    )
    bound = replace(recording, closures=closures, destination=x, destination_lanes=lanes)
    return bound, f"the goal is to reach x = {x:.0f} m in lane {' or '.join(map(str, lanes))}"


def _open(path: Path) -> tuple[Any, list[Any]]:
    content = read_bytes(path, LARGEST_FILE)
    top = content[:100_000].replace(b"\0", b"")
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    if b"<fcd-export" in top:
        raise InputError(f"{path}: {FROM_SUMO}")
    if b"<commonRoad" not in top:
        raise InputError(f"{path}: not a CommonRoad scenario; a SUMO scenario is given by its .sumocfg")
    try:
        from commonroad.common.file_reader import CommonRoadFileReader

        from cav_traffic_sim.recordings.commonroad_words import misspelling
    except ImportError as error:
        raise InputError(f"{path}: reading CommonRoad needs an extra: pip install 'commonroad-io>=2026.1'") from error
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Not a valid scenario ID")  # many published ones are not
            scenario, problems = CommonRoadFileReader(content).open()
    except Exception as error:  # the library raises whatever its parsing runs into
        words = str(error).replace(f"{content!r} ", "") or type(error).__name__  # it quotes a whole file as its name
        cause = f"{misspelling(content)} commonroad-io cannot read it: {words}".lstrip()
        raise InputError(f"{path}: {cause}") from error
    return scenario, list(problems.planning_problem_dict.values())


def _states(obstacle: Any) -> list[Any]:
    trajectory = getattr(getattr(obstacle, "prediction", None), "trajectory", None)
    return [obstacle.initial_state, *(trajectory.state_list if trajectory else ())]


def _in_map(path: Path, obstacle: Any, step: float) -> Track:
    """A track whose x and y are still those of the vehicle's centre on the map."""
    states, shape = _states(obstacle), obstacle.obstacle_shape
    try:
        t = np.array([state.time_step for state in states], dtype=float) * step
        x, y = np.array([state.position for state in states], dtype=float).T
        v = np.array([getattr(state, "velocity", None) or 0 for state in states], dtype=float)
        length, width = (2 * shape.radius,) * 2 if hasattr(shape, "radius") else (shape.length, shape.width)
    except (AttributeError, TypeError, ValueError) as error:
        cause = "expected a rectangle or circle with exact states, not sets of them"
        raise InputError(f"{path}: obstacle {obstacle.obstacle_id}: {cause}") from error
    step_of = f"{path}: obstacle {obstacle.obstacle_id}: time step"
    if (wrong := ~np.isfinite([x, y, v]).all(axis=0)).any():
        raise InputError(f"{step_of} {states[wrong.argmax()].time_step}: expected a finite position and velocity")
    _, rows, first = np.unique(t, return_index=True, return_inverse=True)
    if (wrong := np.hypot(x - x[rows][first], y - y[rows][first]) > _SAME_PLACE).any():
        raise InputError(f"{step_of} {states[wrong.argmax()].time_step} is repeated, with another position")
    return Track(str(obstacle.obstacle_id), t[rows].round(6), x[rows], y[rows], np.maximum(v[rows], 0), length, width)


def _planned(problem: Any, step: float, settings: TripSettings) -> Track:
    state, size = problem.initial_state, settings.vehicle
    values = (state.time_step * step, *state.position, max(state.velocity, 0))
    t, x, y, v = (np.array([value], dtype=float) for value in values)
    return Track("ego", t, x, y, v, size.length, size.width)


def _facing(road: LaneletRoad, start: Start, state: Any) -> Start:
    """With the speeds along and across the road that the scene's heading gives."""
    ahead = np.array((math.cos(state.orientation), math.sin(state.orientation)))
    (x, y) = road.locate(np.array((state.position - ahead, state.position + ahead)))
    angle = math.atan2(y[1] - y[0], x[1] - x[0])
    return replace(start, v=start.v * max(math.cos(angle), 0.0), vy=start.v * math.sin(angle))


def _goal_times(problem: Any) -> tuple[int, int]:
    """The first and the last time step at which it can be reached."""
    steps = [getattr(goal, "time_step", None) or 0 for goal in problem.goal.state_list] or [0]
    return min(getattr(step, "start", step) for step in steps), max(getattr(step, "end", step) for step in steps)


def _standing(track: Track, until: float) -> Track:
    return replace(track, t=np.array([0.0, until]), x=track.x.repeat(2), y=track.y.repeat(2), v=np.zeros(2))


def _on_road(road: LaneletRoad, track: Track) -> Track:
    x, y = road.locate(np.column_stack((track.x, track.y)))
    return replace(track, x=x + track.length / 2, y=y)


def _shares_road(road: LaneletRoad, track: Track) -> bool:
    beside = (track.y > -1.5 * road.lane_width) & (track.y < (road.lanes + 0.5) * road.lane_width)
    return bool(beside.any()) and not is_oncoming(track)
