"""Plays a bag's inputs into a live planner node, which has the recorded settings unless they are overridden."""

from dataclasses import replace
from typing import Any

from cav_planner.loading.config import flatten, override
from cav_planner.model.settings import Settings
from cav_planner.ros.arguments import parameter_arguments
from cav_tools import launching
from cav_tools.bags.player_node import PlayerSettings
from cav_traffic_sim.settings import TripSettings
from launch import LaunchDescription

PLAYER_ARGUMENTS = tuple(flatten(PlayerSettings()))
SHORTCUTS = ("controller", "value_of_time", "profile")


def nodes(context: Any) -> list[Any]:
    player = launching.with_arguments(context, PlayerSettings())
    _, recorded, _ = player.read()
    # As a trip's settings, so that a trip's file will do for `config`.
    given = launching.given_settings(context, override(TripSettings(), flatten(recorded)))
    player = replace(player, keep=(*player.keep, *given.values))
    playing = parameter_arguments(player, PlayerSettings(), use_sim_time=True)
    planning = parameter_arguments(given.settings, Settings(), given.values, use_sim_time=True)
    return [
        *launching.displays(context, use_sim_time=True),
        launching.node("player_node", playing, on_exit=launching.end_launch),
        launching.node("planner_node", planning, on_exit=launching.end_launch),
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.description(
        [
            *launching.declare_each(PlayerSettings(), PLAYER_ARGUMENTS),
            *launching.declare_settings(Settings(), SHORTCUTS),
            *launching.declare_displays(),
        ],
        nodes,
    )
