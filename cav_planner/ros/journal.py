"""What the nodes log of their settings and of the planner's decisions. Free of ROS."""

from typing import Any

from cav_planner.loading.config import PROFILE, defaults, flatten
from cav_planner.model.plan import Plan


def settings_line(settings: Any) -> str:
    values = flatten(settings)
    profile = values.get(PROFILE)
    usual = flatten(defaults(type(settings), profile) if profile else type(settings)())
    given = ", ".join(f"{name}={value}" for name, value in values.items() if value != usual[name])
    base = f"the {profile} profile" if profile else "the defaults"
    return f"Settings: {base}" + (f", with {given}" if given else "")


def changes(before: Plan | None, plan: Plan) -> list[str]:
    """A line for each of the mode, the lane, the platoon and the driver's part that differs from the plan before."""
    because = f": {plan.reason}" if plan.reason else ""
    if before is None:
        return [f"t = {plan.t:.1f} s: first plan, {plan.mode.value}, for lane {plan.target.lane}{because}"]
    lines = []
    if plan.mode is not before.mode:
        lines.append(f"mode {before.mode.value} -> {plan.mode.value}{because}")
    if plan.target.lane != before.target.lane:
        lines.append(f"lane {before.target.lane} -> {plan.target.lane}")
    if _platoon(plan) != _platoon(before):
        lines.append(f"platoon {_platoon(before)} -> {_platoon(plan)}")
    if plan.command.engaged != before.command.engaged:
        lines.append("engaged" if plan.command.engaged else "disengaged")
    if plan.takeover is not before.takeover:
        lines.append(f"take over: {plan.takeover.value}" if plan.takeover else "the request to take over has ended")
    return [f"t = {plan.t:.1f} s: {line}" for line in lines]


def _platoon(plan: Plan) -> str:
    partners = (("behind", plan.platoon_leader), ("ahead of", plan.platoon_follower))
    return " ".join([plan.role.value, *(f"{where} {who}" for where, who in partners if who is not None)])
