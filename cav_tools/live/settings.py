"""The live page's settings. Free of ROS."""

from dataclasses import dataclass

from cav_planner.model.settings import setting


@dataclass(frozen=True)
class ViewSettings:
    view_port: int = setting(8642, "", "The live page's port on 127.0.0.1; any free one if 0 or taken", 0, 65535)
