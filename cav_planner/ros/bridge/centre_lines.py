"""Centre lines from a topic. A long one takes many cycles to prepare, and is often sent again unchanged."""

import struct
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

import numpy as np

from cav_planner.frames.carriageway import Carriageway
from cav_planner.frames.centre_line import CentreLine
from cav_planner.frames.jobs import Runner, at_once
from cav_planner.frames.localiser import Localiser
from cav_planner.model.arrays import Floats
from cav_planner.model.errors import InputError
from cav_planner.ros import topics
from cav_planner.ros.bridge import perception
from cav_planner.ros.decode import BadMessageError, check_size

_ENCAPSULATION, _STAMP, _POSE = 4, 8, 56  # bytes


class CentreLines:
    def __init__(
        self, localiser: Localiser, map_frame: str, run: Runner, drop: Callable[[BadMessageError], None]
    ) -> None:
        self._localiser, self._map_frame, self._run, self._drop = localiser, map_frame, run, drop
        self._points = np.empty((0, 3))
        self._last = self._waiting = b""
        self._job: Future[tuple[Floats, Carriageway | None]] | None = None

    def add(self, data: bytes) -> None:
        """A serialised nav_msgs/Path. Only the newest waits its turn."""
        check_size(data, topics.CENTRE_LINE)
        if data != self._last:
            self._last = self._waiting = data
        self.catch_up()

    def catch_up(self) -> None:
        """Hands the localiser a line that has become ready, and begins on the next."""
        while self._job.done() if self._job else self._waiting:
            if self._job:
                self._finish(self._job)
            else:
                # Until there is a first line, there are no plans that it could hold up.
                run = self._run if self._localiser.carriageway else at_once
                self._job, self._waiting = run(partial(self._prepared, self._waiting)), b""

    def _finish(self, job: Future[tuple[Floats, Carriageway | None]]) -> None:
        self._job = None
        try:
            self._points, carriageway = job.result()
        except (BadMessageError, InputError) as error:
            self._last = b""
            self._drop(BadMessageError(str(error)))
        else:
            self._localiser.carriageway = carriageway or self._localiser.carriageway

    def _prepared(self, data: bytes) -> tuple[Floats, Carriageway | None]:
        frame, points = path_points(data)
        perception.check_frame_id(frame, self._map_frame)
        if len(points) and np.array_equal(points, self._points):
            return points, None
        return points, self._localiser.along(CentreLine(points))


def path_points(data: bytes) -> tuple[str, Floats]:
    """The frame and the positions of a serialised nav_msgs/Path. Making objects of its poses takes 50 times as long."""
    try:
        order = "<" if struct.unpack_from("x?", data)[0] else ">"
        count_at, position_at = struct.Struct(f"{order}I").unpack_from, struct.Struct(f"{order}3d").unpack_from
        body = memoryview(data)[_ENCAPSULATION:]
        (length,) = count_at(body, _STAMP)
        at = _STAMP + 4 + length
        frame = bytes(body[_STAMP + 4 : at]).rstrip(b"\0").decode(errors="replace")
        at += -at % 4
        (count,), at, points = count_at(body, at), at + 4, []
        for _ in range(count):
            at += _STAMP + 4 + count_at(body, at + _STAMP)[0]
            at += -at % 8
            points.append(position_at(body, at))
            at += _POSE
    except struct.error as error:
        raise BadMessageError("it cannot be unpacked: it ends too soon") from error
    return frame, np.array(points).reshape(-1, 3)
