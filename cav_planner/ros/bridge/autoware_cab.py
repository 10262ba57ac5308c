"""Autoware's side of the driver's controls: its operation mode and velocity limit in, the vehicle's lights out."""

from dataclasses import replace
from typing import Any

from rclpy.node import Node

from cav_planner.model.command import DriverCommand
from cav_planner.model.errors import InputError
from cav_planner.ros import decode, topics
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_planner.ros.decode import BadMessageError
from cav_planner.ros.endpoints import Inputs, advertise, message_class

TOPICS = (topics.OPERATION_MODE, topics.VELOCITY_LIMIT, topics.TURN_INDICATORS, topics.HAZARD_LIGHTS)


class AutowareCab:
    """Each of the four is used only if its topic is named."""

    def __init__(self, node: Node, settings: BridgeSettings, inputs: Inputs) -> None:
        self.lacking: list[str] = []
        """Why a topic that is named is not used."""
        mode, limit, *lights = (self._if_usable(settings.topic(topic)) for topic in TOPICS)
        self.awaits_mode = mode is not None
        self.command = DriverCommand(engaged=not mode) if mode or limit else None
        """None if Autoware has no say."""
        for topic, handle in ((mode, self._on_mode), (limit, self._on_limit)):
            if topic:
                inputs.listen_held(topic, handle)
        self._indicators, self._hazards = (advertise(node, topic) if topic else None for topic in lights)
        if self._indicators or self._hazards:
            inputs.listen(topics.PLANNER_STATUS, self._on_status)

    def _if_usable(self, topic: topics.Topic) -> topics.Topic | None:
        if not topic.name:
            return None
        try:
            message_class(topic.type)
        except InputError as error:
            self.lacking.append(f"{topic.name} is not used, since {error}")
            return None
        return topic

    def _on_mode(self, state: Any) -> None:
        # Autoware drives during its transition too, and completes it only once the vehicle follows the plan.
        self._change(engaged=state.mode == state.AUTONOMOUS and state.is_autoware_control_enabled)
        self.awaits_mode = False

    def _on_limit(self, limit: Any) -> None:
        if not limit.max_velocity >= 0:
            raise BadMessageError(f"max_velocity is {limit.max_velocity}")
        self._change(set_speed=limit.max_velocity)

    def _change(self, **fields: Any) -> None:
        self.command = replace(self.command or DriverCommand(), **fields)

    def _on_status(self, status: Any) -> None:
        stamp, side = status.header.stamp, decode.indicator(status)
        if self._indicators:
            kind = self._indicators.msg_type
            command = {1: kind.ENABLE_LEFT, 0: kind.DISABLE, -1: kind.ENABLE_RIGHT}[side]
            self._indicators.publish(kind(stamp=stamp, command=command))
        if self._hazards:
            kind = self._hazards.msg_type
            self._hazards.publish(kind(stamp=stamp, command=kind.ENABLE if status.hazard_lights else kind.DISABLE))
