"""The demo car's buttons and pedals, the command that they add up to, and who is driving."""

import math
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from cav_planner.model.command import LONGEST_TIME_GAP, DriverCommand
from cav_planner.model.road import Road
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.human import Human
from cav_traffic_sim.settings import TripSettings

SPEED_STEP, GAP_STEP = 1.0, 0.5
"""What one press changes, in m/s and seconds."""
CENTRED = 0.3
"""Metres from the new lane's centre at which the stalk springs back."""


class Control(str, Enum):
    ENGAGE = "engage"
    TAKE_OVER = "take_over"
    BRAKE = "brake"
    """It overrides the planner, as a real pedal does."""
    SLOWER = "slower"
    FASTER = "faster"
    NO_SET_SPEED = "no_set_speed"
    CLOSER = "closer"
    FURTHER = "further"
    LEFT = "left"
    RIGHT = "right"
    KEEP_LANE = "keep_lane"


class Outlook(NamedTuple):
    """The ground truth."""

    t: float
    ego: Vehicle
    others: Vehicles


class Cockpit:
    def __init__(self, settings: TripSettings, road: Road, engaged: bool = True) -> None:
        self.command = DriverCommand(engaged)
        """In force. One from elsewhere may be put in its place."""
        self._settings, self._road, self._y = settings, road, 0.0
        self._human: Human | None = None
        self._stalk_lane: int | None = None
        """The lane that the stalk asks for, while it is held."""

    def press(self, control: Control, now: Outlook) -> None:
        command, sign = self.command, 1 if control in (Control.FASTER, Control.FURTHER, Control.LEFT) else -1
        match control:
            case Control.ENGAGE:
                self.command = replace(command, engaged=True)
            case Control.TAKE_OVER:
                self._take_over(now)
            case Control.BRAKE:
                self._take_over(now).brake(now.t)
            case Control.SLOWER | Control.FASTER:
                speed = round(now.ego.v) if command.set_speed == math.inf else command.set_speed
                self.command = replace(command, set_speed=max(speed + sign * SPEED_STEP, 0.0))
            case Control.NO_SET_SPEED:
                self.command = replace(command, set_speed=math.inf)
            case Control.CLOSER | Control.FURTHER:
                gap = (command.time_gap or self._settings.gap.free) + sign * GAP_STEP
                self.command = replace(command, time_gap=min(max(gap, GAP_STEP), LONGEST_TIME_GAP))
            case Control.LEFT | Control.RIGHT:
                self._turn(sign, now)
            case Control.KEEP_LANE:
                self.command = replace(command, keep_lane=not command.keep_lane)

    def follow(self, road: Road, y: float) -> None:
        """A new route may give the lanes new numbers. They have moved across as far as the car seems to have."""
        by = round((y - self._y) / road.lane_width) if road.numbering != self._road.numbering else 0
        self._road, self._y = road, y
        if self._stalk_lane is not None:
            self._stalk_lane += by
        if self._human:
            self._human.follow(road, by)

    def course(self, now: Outlook) -> tuple[list[float], list[State]] | None:
        """Call it once a cycle. The person's course, or None while the planner drives."""
        if self._stalk_lane is not None and abs(now.ego.y - self._road.centre(self._stalk_lane)) < CENTRED:
            self._release_stalk()
        if self.command.engaged:
            self._human = None
            return None
        return self._at_the_wheel(now).course(*now)

    def _take_over(self, now: Outlook) -> Human:
        self._release_stalk()
        self.command = replace(self.command, engaged=False)
        return self._at_the_wheel(now)

    def _at_the_wheel(self, now: Outlook) -> Human:
        self._human = self._human or Human(self._settings.drivers, self._road, now.t, now.ego)
        return self._human

    def _turn(self, side: int, now: Outlook) -> None:
        lane = self._road.lane_at(now.ego.y) + side
        if not self.command.engaged:
            self._at_the_wheel(now).change_lane(side, *now)
        elif self.command.lane_request:
            self._release_stalk()
        elif 0 <= lane < self._road.lanes:
            self.command, self._stalk_lane = replace(self.command, lane_request=side), lane

    def _release_stalk(self) -> None:
        self.command, self._stalk_lane = replace(self.command, lane_request=0), None
