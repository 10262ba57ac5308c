"""Plans a recorded drive again, and says how the plans differ."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cav_planner.model.plan import Plan
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Trajectory
from cav_planner.planning.planner import Planner
from cav_tools.bags.cycles import RecordedCycle

SAMPLES = 101


class Difference(NamedTuple):
    """The largest over one plan's horizon."""

    t: float
    along: float
    across: float
    speed: float
    decisions: tuple[str, ...]
    from_start: bool
    """Whether the planner has seen all that the recorded one had."""

    @property
    def distance(self) -> float:
        return max(self.along, self.across)

    def __str__(self) -> str:
        motion = f"{self.along:.3g} m along, {self.across:.3g} m across, {self.speed:.3g} m/s"
        return "; ".join((f"t = {self.t:.3f} s: {motion}", *self.decisions))


def compare(cycles: Sequence[RecordedCycle], settings_at: Callable[[int], Settings]) -> Iterator[Difference]:
    """One for each cycle whose plan was recorded."""
    planner, before, from_start = None, None, False
    for cycle in cycles:
        is_first = cycle.number == 0 if cycle.number is not None else cycle.scene.t == 0
        if planner is None or before is None or is_first or cycle.scene.t < before.scene.t:
            planner, from_start = Planner(settings_at(cycle.position)), is_first
        elif cycle.number is not None and cycle.number - 1 != before.number:
            from_start = False
        plan, before = planner.step(cycle.scene), cycle
        if cycle.trajectory:
            decisions = _decisions(cycle.plan, plan) if cycle.plan else ()
            yield Difference(plan.t, *_apart(cycle.trajectory, plan.trajectory), decisions, from_start)


def _apart(recorded: Trajectory, replanned: Trajectory) -> tuple[float, float, float]:
    if recorded == replanned:
        return 0.0, 0.0, 0.0
    times = np.linspace(replanned.start, min(recorded.end, replanned.end), SAMPLES)
    old, new = recorded.sample(times), replanned.sample(times)
    return float(abs(new.x - old.x).max()), float(abs(new.y - old.y).max()), float(abs(new.v - old.v).max())


def _decisions(recorded: Plan, replanned: Plan) -> tuple[str, ...]:
    old, new = _decided(recorded), _decided(replanned)
    return tuple(f"{name} was {old[name]}, is {new[name]}" for name in old if old[name] != new[name])


def _decided(plan: Plan) -> dict[str, object]:
    return {
        "mode": plan.mode.value,
        "target": f"lane {plan.target.lane}" + (" in a platoon" if plan.target.in_platoon else ""),
        "role": plan.role.value,
        "platoon leader": plan.platoon_leader,
        "platoon follower": plan.platoon_follower,
    }
