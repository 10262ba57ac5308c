"""Two sources of commands, the driver and the vehicle's own stack, as one. Free of ROS."""

from cav_planner.model.command import DriverCommand


def together(driver: DriverCommand | None, stack: DriverCommand | None) -> DriverCommand | None:
    """Neither can undo what the other forbids. Where both have a wish, the driver's counts."""
    if driver is None or stack is None:
        return driver or stack
    return DriverCommand(
        engaged=driver.engaged and stack.engaged,
        set_speed=min(driver.set_speed, stack.set_speed),
        time_gap=driver.time_gap or stack.time_gap,
        lane_request=driver.lane_request or stack.lane_request,
        keep_lane=driver.keep_lane or stack.keep_lane,
    )
