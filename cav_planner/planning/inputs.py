"""Checks what a program gives the planner, so that a mistake is named where it is made."""

import dataclasses
import math
import re
import warnings
from collections.abc import Sequence
from numbers import Real
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from cav_planner.loading import config
from cav_planner.model.command import DriverCommand
from cav_planner.model.errors import InputError
from cav_planner.model.road import Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.behaviour.cost_terms import CostTerm
from cav_planner.planning.perception.prediction import Predictor

S = TypeVar("S", bound=Settings)

_MEASURED = ("x", "y", "v", "a", "vy", "length", "width")
_measured = attrgetter(*_MEASURED)
_FEWEST_PERIODS = 5  # in a plan, so that each of its four quintics has one
_ABOVE_ZERO = re.compile(
    r"vehicle\.(max_|emerg|braking)|planner\.(period|settle|lane_ch)|.*_weight|idm|fuel\.(air|price|beta)|.*closing"
    r"|gap\.buffer_loss"
)
"""The settings that are divided by."""
_FINITE = re.compile(r"gap\.(free|platoon)|planner\.(period|horizon)|vehicle\.max_heading|.*_weight")
"""Those that shape the QP. For the others, infinity means no limit."""


def checked_settings(settings: S) -> S:
    """With a choice that was given as text taken by its name.

    The ranges of a settings file are advice to people. A program is refused only what no planner can work with.
    """
    _expect(settings, Settings, "settings")
    for field in dataclasses.fields(Settings):
        if callable(field.default_factory):
            _expect(getattr(settings, field.name), type(field.default_factory()), f"settings.{field.name}")
    values, texts = config.flatten(settings), {}
    settings_class: type = type(settings)
    for key in config.describe(settings_class):
        value = values[key.name]
        if key.choices:
            texts[key.name] = value
        elif key.kind is float and not _is_workable(key.name, value):
            raise InputError(f"settings.{key.name}: expected {key.expected}, got {value!r}")
    if settings.planner.horizon < _FEWEST_PERIODS * settings.planner.period:
        raise InputError(f"settings.planner.horizon: expected at least {_FEWEST_PERIODS} times planner.period")
    return config.override(settings, texts)


def checked_parts(predictor: Predictor, cost_terms: Sequence[CostTerm]) -> tuple[Predictor, tuple[CostTerm, ...]]:
    if not callable(predictor):
        raise InputError(f"predictor: expected a function of (vehicles, road, times), got {predictor!r}")
    _expect(cost_terms, Sequence, "cost_terms")
    for index, term in enumerate(cost_terms):
        _expect(term, CostTerm, f"cost_terms[{index}]")
    return predictor, tuple(cost_terms)


def checked_scene(scene: Scene) -> Scene:
    _expect(scene, Scene, "scene")
    _expect(scene.ego, Vehicle, "scene.ego")
    _check_finite(scene.t, "scene.t")
    state = _measured(scene.ego)
    is_plain = {type(scene.t), *map(type, state)} == {float} and math.isfinite(sum(state))
    for name, value in () if is_plain else zip(_MEASURED, state, strict=True):
        _check_finite(value, f"scene.ego.{name}")
    if isinstance(scene.feeds, Feed):
        raise InputError("scene.feeds: expected several feeds, got one Feed; write (feed,)")
    for index, feed in enumerate(scene.feeds):
        place = f"scene.feeds[{index}]"
        _expect(feed, Feed, place)
        _check_finite(feed.t, f"{place}.t")
        _check_finite(feed.position_noise, f"{place}.position_noise")
        _expect(feed.road, Road, f"{place}.road")
        if feed.road.fault:
            raise InputError(f"{place}.road.{feed.road.fault}")
        _check_vehicles(feed.vehicles, f"{place}.vehicles")
    if is_plain:
        return scene
    # One float32 would round every sum that it enters, and Unix time to two minutes.
    measured: dict[str, Any] = {name: float(getattr(scene.ego, name)) for name in _MEASURED}
    return dataclasses.replace(scene, t=float(scene.t), ego=scene.ego._replace(**measured))


def command_in_force(given: DriverCommand | None, before: DriverCommand) -> DriverCommand:
    """A bad one comes from a lever or a topic while the vehicle drives, so it must not stop the plans."""
    if given is None or given is before:
        return before
    _expect(given, DriverCommand, "scene.command")
    if given.fault:
        warnings.warn(f"scene.command.{given.fault}; the last good command holds", RuntimeWarning, stacklevel=5)
        return before
    time_gap = None if given.time_gap is None else float(given.time_gap)
    return DriverCommand(
        bool(given.engaged), float(given.set_speed), time_gap, int(given.lane_request), bool(given.keep_lane)
    )


def _is_workable(name: str, value: Any) -> bool:
    if not isinstance(value, Real | np.floating) or math.isnan(value) or (math.isinf(value) and _FINITE.match(name)):
        return False
    if _ABOVE_ZERO.match(name):
        return float(value) > 0
    return name != "value_of_time" or float(value) >= 0


def _check_vehicles(vehicles: Vehicles, place: str) -> None:
    if not isinstance(vehicles, Vehicles):
        raise InputError(f"{place}: expected Vehicles, got {type(vehicles).__name__}; write Vehicles.of(...)")
    columns = _measured(vehicles)
    if len(set(map(len, vehicles.columns()))) > 1:
        raise InputError(f"{place}: expected arrays of one length")
    if not np.isfinite(columns).all():
        column, row = np.argwhere(~np.isfinite(columns))[0]
        _check_finite(columns[column].item(row), f"{place}.{_MEASURED[column]} of vehicle {vehicles.id[row]}")


def _check_finite(value: Any, place: str) -> None:
    try:
        if math.isfinite(value):
            return
    except TypeError:
        pass
    raise InputError(f"{place}: expected a finite number, got {value!r}")


def _expect(value: object, kind: type, place: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{place}: expected {kind.__name__}, got {type(value).__name__}")
