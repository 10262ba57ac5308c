"""A trip whose planner is a process of its own: straight from the simulator, or through the bridge."""

import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cav_planner.model.errors import InputError
from cav_planner.ros.distro import check_distro
from cav_tools.live.settings import ViewSettings
from cav_tools.planner_processes import bridge_process, planner_processes, view_process
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.results.writer import Outcome
from cav_traffic_sim.ros.demo_settings import DemoSettings
from cav_traffic_sim.ros.run_settings import RunSettings
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

Watch = Callable[[Simulation], None]


class Ending(NamedTuple):
    outcome: Outcome
    fault: str
    """Why nodes that have exited cut the trip short; empty if none did."""


def run_highway(
    settings: TripSettings,
    how: RunSettings,
    interrupted: Callable[[], bool],
    watch: Watch,
    *,
    view: ViewSettings | None = None,
) -> Ending:
    with _ros():
        from cav_planner.ros.running import destroying
        from cav_traffic_sim.simulator_node import SimulatorNode

        with (
            destroying(SimulatorNode(settings, how)) as node,
            node.ready(),  # first, or our planners would join a trip that is already on these topics
            planner_processes(settings, settings.fleet) as planners,
            view_process(view),
        ):

            def fault() -> str:
                return "no planner node is left" if all(one.poll() is not None for one in planners) else ""

            return Ending(node.drive(lambda: interrupted() or bool(fault()), watch), fault())


def run_demo(
    settings: TripSettings,
    how: RunSettings,
    interrupted: Callable[[], bool] = lambda: False,
    watch: Watch = lambda _: None,
    *,
    demo: DemoSettings | None = None,
    traffic: Recording | None = None,
    view: ViewSettings | None = None,
) -> Ending:
    """`watch` is called after each cycle. `traffic` replaces `settings.traffic`, and `view` serves the live page."""
    with _ros():
        from cav_planner.ros.running import destroying
        from cav_traffic_sim.demo_node import DemoNode

        with (
            destroying(DemoNode(settings, how, demo or DemoSettings(), traffic)) as node,
            node.ready(),
            bridge_process(node.bridge) as (bridge,),
            planner_processes(settings, 1) as (planner,),
            view_process(view),
        ):

            def fault() -> str:
                nodes = {"bridge": bridge, "planner": planner}
                return " and ".join(
                    f"the {name} node has exited" for name, one in nodes.items() if one.poll() is not None
                )

            return Ending(node.drive(lambda: interrupted() or bool(fault()), watch), fault())


def serve_view(settings: ViewSettings, namespace: str, interrupted: Callable[[], bool]) -> None:
    with _ros():
        from rclpy.exceptions import InvalidNamespaceException
        from rclpy.validate_namespace import validate_namespace

        from cav_tools.live.view_node import run_view

        try:
            validate_namespace(namespace := "/" + namespace.strip("/"))
        except InvalidNamespaceException as error:
            raise InputError(f"--namespace: {error}") from error
        run_view(settings, interrupted, namespace=namespace)


@contextmanager
def _ros() -> Iterator[None]:
    """ROS is imported only inside, so that `--help` and the other commands work without it."""
    check_distro()
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("cav_planner.msg")):
        raise InputError("the nodes need ROS 2 Jazzy, which is not installed; `cav-planner trip` drives without it")
    # A simulated /clock should not reach a robot on the same network unasked.
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if sys.stderr.isatty():  # each line of the nodes' logs first wipes the progress bar
        os.environ.setdefault("RCUTILS_CONSOLE_OUTPUT_FORMAT", "\r\x1b[K[{severity}] [{name}]: {message}")
    from cav_planner.ros.running import ros_context

    with ros_context(["--ros-args", "-p", "use_sim_time:=true"]):
        yield
