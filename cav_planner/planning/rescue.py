"""What to drive when no optimal plan passes the guard: IDM if that passes, else the least braking that does."""

from collections.abc import Callable
from dataclasses import dataclass

from cav_planner.model.plan import Mode
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, Segment, State, Trajectory
from cav_planner.planning import fallback, lateral
from cav_planner.planning.guard import Guard, Objection
from cav_planner.planning.lateral import Curve, LateralPath, Shift
from cav_planner.planning.situation import Situation
from cav_planner.planning.weave import weave

BRAKING_LADDER = (0.25, 0.4, 0.55, 0.75, 1.0)  # shares of the emergency deceleration
PHYSICAL_FAULTS = (Objection.NOT_FINITE, Objection.JUMP, Objection.BOUNDS, Objection.OFF_ROAD)


@dataclass(frozen=True, slots=True)
class Drive:
    """A trajectory that is about to be published, and how it came about."""

    trajectory: Trajectory
    shift: Shift | None
    mode: Mode
    reason: str = ""


class Rescue:
    def __init__(
        self, settings: Settings, guard: Guard, situation: Situation, lead_in: tuple[Segment, ...], shift: Shift | None
    ) -> None:
        self._settings, self._guard, self._situation, self._lead_in = settings, guard, situation, lead_in
        self._now = lead_in[0].state(situation.t)
        # A lane change that has not begun is simply dropped.
        self._shift = shift if shift is not None and shift.start < situation.begin - INSTANT else None
        self._objection: Objection | None = None

    def drive(self, along: Callable[[LateralPath], Curve], reason: str) -> Drive:
        situation = self._situation
        horizon = float(situation.forecast.times[-2])

        def gently(path: LateralPath) -> Trajectory:
            return Trajectory(self._lead_in + weave(situation.begin, horizon, along(path), path, ()))

        paths = self._paths(situation.begin, situation.start)
        if found := self._first_safe(paths, gently) or self._first_safe([lateral.staying(situation.start)], gently):
            return Drive(*found, Mode.FALLBACK, reason)
        why = self._objection.value if self._objection else ""
        return self._emergency(f"{reason}, and without hard braking {why}")

    def _emergency(self, reason: str) -> Drive:
        """Braking that starts now, inside the committed window."""
        situation, now = self._situation, self._now
        duration, hardest = float(situation.forecast.times[-1]), self._settings.vehicle.emergency_deceleration

        def at(share: float) -> Callable[[LateralPath], Trajectory]:
            curve = fallback.braking(now, share * hardest, duration)
            return lambda path: Trajectory(weave(situation.t, duration, curve, path, ()))

        paths, staying = self._paths(situation.t, now), lateral.staying(now)
        # Stopping astride two lanes comes last.
        for options in (paths, [staying]):
            for share in BRAKING_LADDER:
                if found := self._first_safe(options, at(share)):
                    return Drive(*found, Mode.EMERGENCY, reason)
        fully = at(1.0)
        path = next((path for path in paths if self._check(fully(path)) not in PHYSICAL_FAULTS), staying)
        return Drive(fully(path), path.shift, Mode.EMERGENCY, f"{reason}; even full braking leaves no margin")

    def _paths(self, t: float, state: State) -> list[LateralPath]:
        """Ways to end on a lane's centre: on with the move under way, or else to the nearer lane before the other."""
        situation, shift = self._situation, self._shift
        if lateral.is_centred(situation, state) or not situation.surroundings.heard:
            return []
        nearer = situation.road.lane_at(state.y)
        if shift is None:
            return lateral.settling(nearer, nearer, situation, t, state)
        paths = [lateral.along(shift, situation, t, state)]
        if not shift.changes_lane:
            return paths + lateral.settling(nearer, nearer, situation, t, state)
        other = shift.origin if nearer == shift.lane else shift.lane
        return (
            paths
            + lateral.settling(other, nearer, situation, t, state)
            + lateral.settling(nearer, other, situation, t, state)
        )

    def _first_safe(
        self, paths: list[LateralPath], build: Callable[[LateralPath], Trajectory]
    ) -> tuple[Trajectory, Shift | None] | None:
        cutting_off = None
        for path in paths:
            trajectory = build(path)
            self._objection = self._check(trajectory)
            if self._objection is None:
                return trajectory, path.shift
            if self._objection is Objection.CUTS_OFF:
                cutting_off = cutting_off or (trajectory, path.shift)
        # If every path cuts somebody off, braking harder would only make it worse.
        return cutting_off

    def _check(self, trajectory: Trajectory) -> Objection | None:
        return self._guard.check(trajectory, self._situation, self._now, comfort=False)
