"""MapView, to and from what the pages draw."""

from typing import Any

import numpy as np

from cav_planner import msg
from cav_planner.maps.overhead import Overhead
from cav_planner.maps.sketch import Patch
from cav_planner.ros.decode import BadMessageError


def patch(one: Patch) -> Any:
    right, left = (np.column_stack((edge.real, edge.imag)).ravel().tolist() for edge in (one.right, one.left))
    return msg.MapPatch(right=right, left=left, line=one.line, level=one.level)


def message(header: Any, lanes: list[Any], shown: Overhead, goal: complex | None) -> Any:
    return msg.MapView(
        header=header,
        lanes=lanes,
        bearing=shown.bearing,
        vehicle=shown.vehicle,
        ids=[number for number, *_ in shown.others],
        tracks=[value for _, *pose in shown.others for value in pose],
        path=[value for point in shown.path for value in point],
        gap=[value for point in shown.gap for value in point],
        goal=[] if goal is None else [goal.real, goal.imag],
    )


def content(view: Any) -> tuple[list[Patch], Overhead, complex | None]:
    """Raises BadMessageError."""
    lanes = [
        Patch(_rows(one.right, 2) @ (1, 1j), _rows(one.left, 2) @ (1, 1j), one.line, one.level) for one in view.lanes
    ]
    if len(tracks := _rows(view.tracks, 3).tolist()) != len(view.ids):
        raise BadMessageError("tracks needs three numbers for each id")
    ((x, y, heading, bearing),) = _rows([*view.vehicle, view.bearing], 4).tolist()
    others = [(number, *pose) for number, pose in zip(view.ids, tracks, strict=True)]
    shown = Overhead(bearing, (x, y, heading), others, _rows(view.path, 2).tolist(), _rows(view.gap, 2).tolist())
    return lanes, shown, next((complex(*place) for place in _rows(view.goal, 2).tolist()), None)


def _rows(values: Any, length: int) -> np.ndarray:
    if len(values) % length or not np.isfinite(values).all():
        raise BadMessageError(f"it has a list that is not made of {length} finite numbers at a time")
    return np.reshape(values, (-1, length))
