"""What to drive when no optimal plan passes the guard: the rollout itself, or else emergency braking."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cav_planner.model.plan import Bound, Mode
from cav_planner.model.settings import Controller, Settings
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.planning.driving.manoeuvre import FIRM, Outcome
from cav_planner.planning.optimisation import lateral
from cav_planner.planning.optimisation.curves import Curve, braking, ramps
from cav_planner.planning.optimisation.lateral import LateralMove, LateralPath
from cav_planner.planning.optimisation.optimiser import Drive
from cav_planner.planning.optimisation.pull_out import halt
from cav_planner.planning.optimisation.segments import build_segments
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.prediction import STEP
from cav_planner.planning.safety import baseline
from cav_planner.planning.safety.guard import Guard, Objection

BRAKING_LADDER = (0.25, 0.4, 0.55, 0.75, 1.0)  # shares of the emergency deceleration, tried if what is needed fails
SPEED_SPARE = 1.1  # times the least speed at which a path across the road can be finished
EASING = "easing off the brakes"
PHYSICAL_FAULTS = (Objection.NOT_FINITE, Objection.JUMP, Objection.BOUNDS, Objection.OFF_ROAD, Objection.SOLID_LINE)


@dataclass(frozen=True, slots=True)
class Answer:
    """A trajectory that is about to be published, and how it came about."""

    trajectory: Trajectory
    drive: Drive
    move: LateralMove | None
    mode: Mode
    reason: str = ""

    @property
    def bound(self) -> Bound:
        outcome = self.drive.outcome
        return outcome.nearest if self.mode is Mode.EMERGENCY and outcome.nearest != Bound() else outcome.bound


class Fallback:
    def __init__(self, settings: Settings, guard: Guard, context: PlanningContext, is_easing: bool) -> None:
        """If it `is_easing`, the context's lead-in lets go of an emergency brake: right only if comfort will do."""
        self._settings, self._guard, self._context, self._is_easing = settings, guard, context, is_easing
        self._why = "it would brake too late"
        self._cutting_off: Answer | None = None

    def optimal(self, trajectory: Trajectory, drive: Drive, move: LateralMove | None) -> Answer:
        """The optimiser's plan counts as optimal once the vehicle is back inside the comfort bounds."""
        context = self._context
        if self._is_easing:
            return Answer(trajectory, drive, move, Mode.EMERGENCY, EASING)
        if max(abs(context.start.a), abs(context.now.a)) <= self._settings.vehicle.max_acceleration + 1e-6:
            return Answer(trajectory, drive, move, Mode.OPTIMAL)
        return Answer(trajectory, drive, move, Mode.FALLBACK, "returning to the comfort bounds")

    def firm(self, drive: Drive, path: LateralPath, reason: str, in_platoon: bool) -> Answer | None:
        """From the end of the committed window, if the guard agrees that no emergency is called for."""
        settings, context = self._settings, self._context
        if path.move is not None and path.move.shape:
            curve, path = halt(settings, context, path.move)
        elif settings.controller is Controller.CF or context.surroundings.blindness:
            curve = baseline.curve_for(settings, context, path, in_platoon)
        elif drive.outcome.urgent_braking <= settings.vehicle.max_acceleration * (1 if self._is_easing else FIRM):
            curve = self._as_rolled_out(drive.outcome)
        else:
            return None
        trajectory = Trajectory(context.lead_in + build_segments(context.begin, context.horizon, curve, path, ()))
        mode, reason = (Mode.EMERGENCY, f"{reason}; {EASING}") if self._is_easing else (Mode.FALLBACK, reason)
        return self._first_safe([Answer(trajectory, drive, path.move, mode, reason)])

    def hard(self, drives: Sequence[Drive], reason: str) -> Answer:
        """From now, inside the committed window, on the first path on which any braking passes."""
        # If every path cuts somebody off, braking harder would only make it worse.
        if self._cutting_off:
            return self._cutting_off
        reason = f"{reason}, and without hard braking {self._why}"
        paths = [(drive, self._from_now(drive.path)) for drive in drives]
        paths.append((drives[-1], lateral.staying(self._context.now)))
        if found := self._first_safe(self._ladder(paths, reason)) or self._cutting_off:
            return found
        hardest, reason = self._settings.vehicle.emergency_deceleration, f"{reason}; even full braking leaves no margin"
        answers = [self._braking(drive, path, hardest, reason) for drive, path in paths]
        answers.sort(key=self._settles_towards_it)
        return next((one for one in answers if self._check(one.trajectory) not in PHYSICAL_FAULTS), answers[-1])

    def _settles_towards_it(self, answer: Answer) -> bool:
        """Whether making for our lane's centre would take us towards the vehicle that we brake for."""
        move, y, vehicles = answer.move, self._context.now.y, self._context.surroundings.vehicles
        if move is None or move.changes_lane:
            return False
        aside = vehicles.y[vehicles.id == answer.bound.vehicle] - y
        return bool((aside * (self._context.road.centre(move.lane) + move.offset - y) > 0).any())

    def _as_rolled_out(self, outcome: Outcome) -> Curve:
        return ramps(self._context.start, outcome.a[1 : len(self._context.forecast.times) - 1].tolist(), STEP)

    def _from_now(self, path: LateralPath | None) -> LateralPath:
        context = self._context
        if path is None or path.move is None or path.move.end < context.begin + INSTANT:
            return lateral.staying(context.now)
        return lateral.along(path.move, context, context.t, context.now)

    def _ladder(self, paths: list[tuple[Drive, LateralPath]], reason: str) -> Iterator[Answer]:
        """It starts at what the envelope asks for, since the least that the guard passes would spend all margin."""
        vehicle = self._settings.vehicle
        for drive, path in paths:
            rungs = (share * vehicle.emergency_deceleration for share in BRAKING_LADDER)
            for rate in sorted({max(rung, drive.outcome.urgent_braking) for rung in rungs}):
                yield self._braking(drive, path, rate, reason)
                if self._why == Objection.BOUNDS.value and path.move is not None:
                    _, vy = path.sample(self._context.forecast.times)
                    rolling = SPEED_SPARE * float(np.abs(vy).max()) / math.tan(vehicle.max_heading)
                    yield self._braking(drive, path, rate, reason, down_to=rolling)

    def _braking(self, drive: Drive, path: LateralPath, rate: float, reason: str, down_to: float = 0.0) -> Answer:
        context, duration = self._context, self._context.forecast.times.item(-1)
        segments = build_segments(context.t, duration, braking(context.now, rate, down_to), path, ())
        return Answer(Trajectory(segments), drive, path.move, Mode.EMERGENCY, reason)

    def _first_safe(self, answers: Iterable[Answer]) -> Answer | None:
        for answer in answers:
            if (objection := self._check(answer.trajectory)) is None:
                return answer
            self._why = objection.value
            if objection is Objection.CUTS_OFF:
                self._cutting_off = self._cutting_off or answer
        return None

    def _check(self, trajectory: Trajectory) -> Objection | None:
        return self._guard.check(trajectory, self._context, comfort=False)
