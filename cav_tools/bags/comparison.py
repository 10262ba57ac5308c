"""Plans a recorded drive again, and says how the plans differ."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cav_planner.model.plan import Plan
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Trajectory
from cav_planner.planning.memory import Memory
from cav_planner.planning.planner import Planner
from cav_tools.bags.cycles import RecordedCycle, usual_interval

SAMPLES = 101
TOLERANCE = 1e-6
"""Metres. Another processor or numpy can round differently."""
TOLERANCE_MID_TRIP = 0.01
"""Metres. The filter of noisy positions only converges to the recorded planner's."""
CATCHING_UP = 10.0
"""Seconds in which a planner that has missed some cycles takes the recorded one's memory, and regains its tracks."""


class Difference(NamedTuple):
    """The largest over one plan's horizon."""

    t: float
    along: float
    across: float
    speed: float
    decisions: tuple[str, ...]
    catching_up: bool
    """Whether the cycles just before are not in the bag."""
    has_history: bool
    """Whether every cycle since the recorded planner's start is in the bag."""

    @property
    def distance(self) -> float:
        return max(self.along, self.across)

    def agrees(self, tolerance: float | None) -> bool:
        if tolerance is None:
            tolerance = TOLERANCE if self.has_history else TOLERANCE_MID_TRIP
        return self.distance <= tolerance and not self.decisions

    def __str__(self) -> str:
        motion = f"{self.along:.3g} m along, {self.across:.3g} m across, {self.speed:.3g} m/s"
        return "; ".join((f"t = {self.t:.3f} s: {motion}", *self.decisions))


def compare(cycles: Sequence[RecordedCycle], settings_at: Callable[[int], Settings]) -> Iterator[Difference]:
    """One for each cycle whose plan was recorded.

    The vehicle drove the recorded plans, so each cycle starts from those. Else one difference would spoil all after it.
    """
    period = settings_at(cycles[0].position if cycles else 0).planner.period
    allowance = min(round(CATCHING_UP / usual_interval(cycles, period)), len(cycles) // 2)
    planner, before, to_catch_up, has_history = None, None, 0, False
    for cycle in cycles:
        is_first = cycle.number == 0 if cycle.number is not None else cycle.scene.t == 0
        if planner is None or before is None or is_first or cycle.scene.t < before.scene.t:
            planner = Planner(settings_at(cycle.position))
            to_catch_up, has_history = 0 if is_first else allowance, is_first
        else:
            follows_a_gap = cycle.number is not None and cycle.number - 1 != before.number
            if cycle.has_new_settings or (
                follows_a_gap and settings_at(cycle.position) != settings_at(before.position)
            ):
                planner.configure(settings_at(cycle.position))
            if before.plan:
                planner.resume(before.plan)
            if to_catch_up > 0 and (memory := Memory.read(before.memory)):
                planner.recall(memory)
            if follows_a_gap:
                to_catch_up, has_history = allowance, False
        plan = planner.step(cycle.scene)
        if cycle.plan:
            decisions = _decisions(cycle.plan, plan, cycle.has_signals) if cycle.number is not None else ()
            apart = _apart(cycle.plan.trajectory, plan.trajectory)
            yield Difference(plan.t, *apart, decisions, to_catch_up > 0, has_history)
        before, to_catch_up = cycle, to_catch_up - 1


def _apart(recorded: Trajectory, replanned: Trajectory) -> tuple[float, float, float]:
    if recorded == replanned:
        return 0.0, 0.0, 0.0
    times = np.linspace(replanned.start, min(recorded.end, replanned.end), SAMPLES)
    old, new = recorded.sample(times), replanned.sample(times)
    return float(abs(new.x - old.x).max()), float(abs(new.y - old.y).max()), float(abs(new.v - old.v).max())


def _decisions(recorded: Plan, replanned: Plan, with_signals: bool) -> tuple[str, ...]:
    old, new = (_decided(plan) | (_signalled(plan) if with_signals else {}) for plan in (recorded, replanned))
    return tuple(f"{name} was {old[name]}, is {new[name]}" for name in old if old[name] != new[name])


def _decided(plan: Plan) -> dict[str, object]:
    return {
        "mode": plan.mode.value,
        "target": f"lane {plan.target.lane}" + (" in a platoon" if plan.target.in_platoon else ""),
        "role": plan.role.value,
        "platoon leader": plan.platoon_leader,
        "platoon follower": plan.platoon_follower,
    }


def _signalled(plan: Plan) -> dict[str, object]:
    cause, vehicle = plan.bound
    return {
        "bound": cause.value + ("" if vehicle is None else f" {vehicle}"),
        "announcement": None if plan.announced_for is None else f"{plan.announced_for:.3f} s old",
        "indicator": plan.indicator,
        "hazard lights": plan.hazard_lights,
        "request to take over": plan.takeover and plan.takeover.value,
        "command": plan.command,
    }
