"""From the chosen manoeuvre to a trajectory that the guard lets through."""

from collections.abc import Iterable

from cav_planner.model.platoon import Role
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Trajectory
from cav_planner.planning.behaviour.schedule import Schedule
from cav_planner.planning.driving.manoeuvre import RuledOut
from cav_planner.planning.optimisation.curves import Curve
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.optimisation.optimiser import Drive, Following, Optimiser
from cav_planner.planning.optimisation.segments import build_segments
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.safety.fallback import Answer, Fallback
from cav_planner.planning.safety.guard import Guard


class Checking:
    def __init__(
        self, settings: Settings, optimiser: Optimiser, guard: Guard, context: PlanningContext, is_easing: bool
    ) -> None:
        self._optimiser, self._guard, self._context = optimiser, guard, context
        self._fallback = Fallback(settings, guard, context, is_easing)

    def first_safe(self, drives: Iterable[Drive], schedule: Schedule | str, leader: int | None, role: Role) -> Answer:
        """Each way to drive is tried within comfort and then firmly, before any is tried with emergency braking.

        In place of a schedule comes the reason why there is nothing to optimise.
        """
        tried, reason = [], schedule if isinstance(schedule, str) else ""
        for drive in drives:
            path = drive.path
            assert path is not None
            if not isinstance(schedule, str):
                try:
                    return self._fallback.optimal(self._optimal(drive, path, schedule, leader), drive, path.move)
                except RuledOut as ruled_out:
                    reason = f"no feasible plan: {ruled_out}"
            if drive.may_wait:
                continue
            if answer := self._fallback.firm(drive, path, reason, role is Role.MEMBER):
                return answer
            tried.append(drive)
        return self._fallback.hard(tried, reason)

    def sketch(self, drive: Drive, path: LateralPath, schedule: Schedule) -> Trajectory:
        """To be shown, and not to be driven."""
        return self._trajectory(self._optimiser.sketch(self._context.start, drive.outcome), path, schedule)

    def _trajectory(self, curve: Curve, path: LateralPath, schedule: Schedule) -> Trajectory:
        context, actions = self._context, [(stage.start, stage.action) for stage in schedule.stages]
        return Trajectory(context.lead_in + build_segments(context.begin, context.horizon, curve, path, actions))

    def _optimal(self, drive: Drive, path: LateralPath, schedule: Schedule, leader: int | None) -> Trajectory:
        following = None
        if schedule.closes_from is not None and leader is not None:
            following = Following(leader, schedule.closes_from, schedule.opens_from)
        curve = drive.curve or self._optimiser.best(self._context, drive.outcome, path, following)
        trajectory = self._trajectory(curve, path, schedule)
        if objection := self._guard.check(trajectory, self._context, comfort=True):
            raise RuledOut(f"the guard objects that {objection.value}")
        return trajectory
