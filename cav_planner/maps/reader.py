"""Reads a map in a process of its own, so that a library which crashes or hangs takes nothing with it."""

import os
import pickle
import signal
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from cav_planner.files.markup import LARGEST_FILE, Format, format_of, read_markup
from cav_planner.files.text import read_text
from cav_planner.maps.crossings import mark_crossings
from cav_planner.maps.graph import NARROWEST, LaneGraph
from cav_planner.maps.lanelet import read_lanelet2
from cav_planner.maps.opendrive import read_opendrive
from cav_planner.maps.waypoints import Waypoints
from cav_planner.model.errors import InputError

PATIENCE = 300.0  # s: several times what the largest map takes
LIBRARIES = {Format.OPENDRIVE: ("carla", "carla"), Format.LANELET2: ("lanelet2", "simple-lanelet2")}
"""The module that reads each format, and the package that has it."""
_CHILD = "import sys; sys.path[:] = sys.argv[2:]; from cav_planner.maps.reader import answer; answer(sys.argv[1])"


@dataclass(frozen=True, eq=False)
class RoadMap:
    path: Path
    waypoints: Waypoints
    notes: tuple[str, ...] = ()
    """What the user should be told about the reading."""


def check_map(path: Path) -> Format:
    """Refuses at once what is plainly no map, or cannot be read here."""
    if (kind := format_of(path)) is None or not kind.is_map:
        is_empty = not read_text(path, LARGEST_FILE).strip()
        found = "the file is empty" if is_empty else f"this is {kind.described if kind else 'no map'}"
        raise InputError(f"{path}: {found}; expected OpenDRIVE (.xodr) or Lanelet2 (.osm)")
    module, package = LIBRARIES[kind]
    if not find_spec(module):
        raise InputError(f"{path}: reading {kind.described} needs an extra: pip install {package}")
    return kind


def read_map(path: Path) -> RoadMap:
    """Raises InputError."""
    module, _ = LIBRARIES[check_map(path)]
    command = [sys.executable, "-c", _CHILD, str(path), *sys.path]
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{path}: {module} has not read it within {PATIENCE:g} s") from error
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = signal.strsignal(-child.returncode) if child.returncode < 0 else last_words
        raise InputError(f"{path}: {module} failed on it ({cause}), so the map is probably damaged")
    if isinstance(result := pickle.loads(child.stdout), InputError):
        raise result
    return result


def answer(name: str) -> None:
    """The other process's part. What the libraries print is kept out of its answer."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as pipe:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        try:
            pickle.dump(read_here(Path(name)), pipe)
        except InputError as error:
            pickle.dump(error, pipe)


def read_here(path: Path) -> RoadMap:
    root = read_markup(path)
    try:
        lanes, notes = (read_opendrive if root.tag == Format.OPENDRIVE.value else read_lanelet2)(root)
        for lane in lanes.values():
            if not (np.isfinite(lane.centre).all() and np.isfinite(lane.width).all()):
                raise InputError(f"{lane.name} has a place or a width that is no number")
        if not any((lane.width >= NARROWEST).any() for lane in lanes.values()):
            raise InputError(f"it has no lane for cars that is at least {NARROWEST:g} m wide")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    waypoints = Waypoints(LaneGraph(lanes))
    mark_crossings(waypoints)
    return RoadMap(path, waypoints, tuple(notes))
