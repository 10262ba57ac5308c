"""The driver's command, from one cycle to the next, and the lane changes that it asks for or forbids."""

import math
from dataclasses import replace
from typing import NamedTuple

from cav_planner.model.command import DriverCommand
from cav_planner.model.settings import Controller, Settings
from cav_planner.planning.behaviour.route import Route


class Wheel(NamedTuple):
    command: DriverCommand = DriverCommand()
    asked_lane: int | None = None
    """The one that the driver waits to be in."""

    def told(self, command: DriverCommand, lane: int) -> "Wheel":
        """With this cycle's command, in the lane that the plan starts in."""
        asked = self.asked_lane if command.lane_request == self.command.lane_request else lane + command.lane_request
        is_waiting = command.engaged and asked is not None and abs(asked - lane) == 1
        return Wheel(command, asked if is_waiting else None)

    def forbids(self, lane: int, controller: Controller, route: Route) -> str:
        """Why we may not change to a lane; empty if we may."""
        if not self.command.engaged:
            return "the driver drives"
        if lane == route.asked_lane:
            return ""
        if not controller.changes_lane:
            return "the controller changes no lane"
        # While a request is held, undoing it takes more than a few cents.
        if self.command.keep_lane or (self.command.lane_request and not route.urgency(lane)):
            return "the driver keeps the lane"
        return ""

    def takes_back(self, lane: int, before: "Wheel", controller: Controller, route: Route) -> bool:
        """Whether a change to a lane, which was chosen under an earlier command, is no longer wanted."""
        return lane == before.asked_lane != route.asked_lane or bool(self.forbids(lane, controller, route))

    @property
    def allows_platoons(self) -> bool:
        """A platoon keeps its lane, and a shorter gap than any driver's."""
        return self.command.engaged and self.command.time_gap is None and self.asked_lane is None


def as_commanded(settings: Settings, command: DriverCommand) -> Settings:
    if command.time_gap is not None:
        settings = replace(settings, gap=replace(settings.gap, free=max(command.time_gap, settings.gap.platoon)))
    if command.set_speed < math.inf:
        settings = replace(settings, planner=replace(settings.planner, cruise_speed=command.top_speed))
    return settings
