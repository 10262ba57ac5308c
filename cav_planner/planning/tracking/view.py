"""Where the sensors can see, and so what a birth or a miss there means."""

from cav_planner.planning.tracking.box import Box

EDGE = 0.9  # share of the sensors' range from which an object may be out of it
MOST_SHADOWS = 16  # of the nearest vehicles; the farther ones are mostly in their shadows
BLUR = 0.3  # m by which a shadow's edge is uncertain
UNCOVERS = 0.3  # m/s across our line of sight from which a vehicle uncovers what was behind it

# The existence that a new track starts with
IN_PLAIN_VIEW = 0.0  # a real object would have been seen before
IN_A_SHADOW = 0.1  # it may have been hidden, but whatever hid it still drives there
COMES_INTO_VIEW = 2 / 3  # this is how real objects appear


class View:
    def __init__(self, ego: Box, reach: float, solid: list[Box]) -> None:
        self._ego, self._reach, self._solid = ego, reach, solid
        self._nearest: list[Box] | None = None

    def at_birth(self, report: Box, since_last_list: float) -> float:
        ego = self._ego
        if self._gap(report) + abs(report.v - ego.v) * since_last_list > EDGE * self._reach:
            return COMES_INTO_VIEW
        covers = self._covers(report, report.width / 2)
        for cover in covers:
            if abs(cover.vy - ego.vy) > UNCOVERS:
                return COMES_INTO_VIEW
        return IN_A_SHADOW if covers else IN_PLAIN_VIEW

    def shows(self, box: Box) -> bool:
        return self._gap(box) < EDGE * self._reach and not self._covers(box, 0.0)

    def _gap(self, box: Box) -> float:
        return max(box.x - box.length - self._ego.x, self._ego.x - self._ego.length - box.x, 0.0)

    def _shadowing(self) -> list[Box]:
        if self._nearest is None:
            by_gap = sorted([(self._gap(box), index) for index, box in enumerate(self._solid)])
            self._nearest = [self._solid[index] for _, index in by_gap[:MOST_SHADOWS]]
        return self._nearest

    def _covers(self, box: Box, by: float) -> list[Box]:
        """The vehicles whose shadow comes within some metres of a box's middle."""
        ego, covers = self._ego, []
        way = 1.0 if box.x > ego.x - ego.length / 2 else -1.0
        sensor = ego.x if way > 0 else ego.x - ego.length
        distance = way * (box.x - box.length / 2 - sensor)
        for other in self._shadowing() if distance > 0 else []:
            front, rear = way * (other.x - sensor), way * (other.x - other.length - sensor)
            near, far = min(front, rear), max(front, rear)
            if far > 0 and near < distance - box.length / 2:
                # Where our line of sight enters and leaves the stretch that the other takes up.
                enters = ego.y + (box.y - ego.y) * min(max(near / distance, 0.0), 1.0)
                leaves = ego.y + (box.y - ego.y) * min(far / distance, 1.0)
                aside = max(min(enters, leaves) - other.y, other.y - max(enters, leaves))
                if aside < other.width / 2 + BLUR + by * min(far / distance, 1.0):
                    covers.append(other)
        return covers
