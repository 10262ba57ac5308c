"""The demo's cockpit on its topics: presses come in, and commands go both ways."""

from collections import deque
from typing import Any

from cav_planner.model.command import DriverCommand
from cav_planner.ros import decode, encode, topics
from cav_traffic_sim.car.cockpit import Cockpit, Control, Outlook
from cav_traffic_sim.ros.wire import Wire
from cav_traffic_sim.simulation import Simulation


class CockpitLink:
    def __init__(self, wire: Wire, simulation: Simulation, engaged: bool) -> None:
        self._simulation = simulation
        self._cockpit = Cockpit(simulation.settings, simulation.road, engaged)
        self._told = DriverCommand()
        """What the planner has been told. While that is the default, nothing need be said."""
        self._echoes: deque[Any] = deque(maxlen=topics.DRIVER_COMMAND.depth)
        """Our own messages that have yet to come back. A late one must not undo a newer press."""
        # Latched, for a planner that starts later or again.
        self._commands = wire.advertise(topics.DRIVER_COMMAND._replace(latched=True, depth=1))
        wire.listen(topics.DRIVER_COMMAND, self._on_command, only=self._is_from_elsewhere)
        wire.listen(topics.DEMO_CONTROLS, self._on_control)
        self._tell()

    def drive(self) -> None:
        """Before each step of the world. While the person drives, the car has that course in place of the path."""
        car = self._simulation.car
        if car and (course := self._cockpit.course(self._outlook())):
            car.path = car.path_through(*course)
        self._tell()

    def _outlook(self) -> Outlook:
        """What the cockpit needs, once it knows the road as it is now."""
        ego, everyone = self._simulation.ego, self._simulation.vehicles
        self._cockpit.follow(self._simulation.road, ego.y)
        return Outlook(self._simulation.t, ego, everyone.take(everyone.id != ego.id))

    def _on_control(self, message: Any) -> None:
        self._cockpit.press(decode.choice(Control, "the control", message.data), self._outlook())
        self._tell()

    def _is_from_elsewhere(self, message: Any) -> bool:
        if message not in self._echoes:
            return True
        self._echoes.remove(message)
        return False

    def _on_command(self, message: Any) -> None:
        self._cockpit.command = self._told = decode.command(message)

    def _tell(self) -> None:
        if self._cockpit.command != self._told:
            self._told = self._cockpit.command
            self._echoes.append(encode.command(self._told))
            self._commands.publish(self._echoes[-1])
