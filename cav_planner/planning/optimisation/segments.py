"""Joins a longitudinal curve, a lateral path and the sub-actions' names into segments."""

from collections.abc import Sequence

from cav_planner.model.quintics import Quintic, shift
from cav_planner.model.trajectory import Action, Segment
from cav_planner.planning.optimisation.curves import Curve
from cav_planner.planning.optimisation.lateral import LateralPath

SHORTEST = 1e-4  # s; cuts closer than this are one cut


def build_segments(
    t: float, duration: float, along: Curve, path: LateralPath, actions: Sequence[tuple[float, Action]]
) -> tuple[Segment, ...]:
    """Segments from t on, cut wherever either quintic or the sub-action changes."""
    cuts = sorted(
        {*(start for start, _ in along), *(start for start, _ in path.curve), *(start for start, _ in actions)}
    )
    changing = (path.move.start - t, path.move.end - t) if path.move and path.move.changes_lane else (0.0, 0.0)
    segments = []
    start = 0.0
    for end in [*(cut for cut in cuts if cut < duration - SHORTEST), duration]:
        if end - start < SHORTEST:
            continue
        middle = (start + end) / 2
        action = Action.WAIT
        for since, begun in actions:
            if since < middle:
                action = begun
        if changing[0] < middle < changing[1]:
            action = Action.LANE_CHANGE
        segments.append(
            Segment(action, t + start, end - start, _at(along, start, middle), _at(path.curve, start, middle))
        )
        start = end
    return tuple(segments)


def _at(curve: Curve, start: float, middle: float) -> Quintic:
    for since, quintic in reversed(curve):
        if since < middle:
            return shift(quintic, start - since)
    raise ValueError("a curve must start at zero")
