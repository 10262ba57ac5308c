"""The distance that a rear vehicle needs to a front one, whichever of them we are."""

from cav_planner.model.braking import dead_time, leader_deceleration
from cav_planner.model.settings import Settings
from cav_planner.planning.perception.surroundings import Surroundings

MARGIN = 2.0  # m left once both stand; also covers what a gap can lose between two steps
AT_REST, GROWS_BY = 0.5, 0.4  # m, and s of its speed, that make up the margin of a vehicle that crawls
SPEEDS_UP_FOR = 2.0  # s of speeding up that must fit; the speed can then be held, as it is on joining a faster lane
STANDING_EARLY = 2.0  # s before an oncoming vehicle arrives by which we stand, since its speed is least certain


class Envelope:
    """If the front one brakes fully, the rear one must be able to react for a time gap and then stop behind it."""

    def __init__(self, settings: Settings, surroundings: Surroundings) -> None:
        self.time_gap, self.brake = settings.gap.platoon, settings.vehicle.emergency_deceleration
        """Ours."""
        self.their_brake = leader_deceleration(settings)
        self.uncertainty = surroundings.uncertainty
        self.margin = MARGIN + self.uncertainty
        self._speed_doubt, self._staleness = surroundings.speed_uncertainty, surroundings.staleness
        self._answers_in = dead_time(settings) - settings.planner.period

    def run_out(self, v: float, grace: float) -> float:
        """The least that a front vehicle drives on, if it holds its speed for `grace` seconds and then brakes fully."""
        if v < 0:
            return STANDING_EARLY * v
        surely = max(v - self._speed_doubt, 0.0)
        return surely * (grace + surely / (2 * self.their_brake)) - self._staleness * v

    def stopping(self, v: float, time_gap: float, brake: float) -> float:
        return v * (time_gap + v / (2 * brake))

    def distance(self, rear: float, front: float, time_gap: float, brake: float) -> float:
        """Between the bumpers, at these two speeds."""
        margin = min(AT_REST + GROWS_BY * rear, MARGIN) + self.uncertainty
        return margin + max(self.stopping(rear, time_gap, brake) - self.run_out(front, 0.0), 0.0)

    def steady(self, v: float, t: float, to_wall: float, to_bumper: float) -> float:
        """The most that we may speed up, and in t seconds be short of a bumper and able to stop short of a wall.

        Where it is negative, we must brake as hard for all that time.
        """
        room = min(to_wall, to_bumper)
        if room < v * t / 2:  # we must stand by then
            return -v * v / (2 * max(room, 0.1 * v + 0.05))
        gain = self._gain(v, t, t, to_wall, to_bumper)
        if gain <= 0:
            return gain / t
        # A vehicle that is speeding up goes on doing so until its brakes answer.
        lasts = min(t, SPEEDS_UP_FOR)
        return self._gain(v, lasts, t, to_wall, to_bumper) / (lasts + self._answers_in)

    def _gain(self, v: float, lasts: float, t: float, to_wall: float, to_bumper: float) -> float:
        """The most speed that we may gain evenly within `lasts`, and then hold until t."""
        held = t - lasts / 2
        lead = held + self.time_gap
        for_wall = self.brake * ((lead * lead + (2 * to_wall - v * lasts) / self.brake) ** 0.5 - lead)
        return min(for_wall - v, (to_bumper - v * t) / held)
