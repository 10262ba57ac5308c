"""Which report belongs to which track: by id first, and by place second."""

from bisect import bisect_left
from collections.abc import Iterable

from cav_planner.planning.tracking.box import Box

ALONG, ACROSS = 3.0, 1.0  # m from where a track is expected, besides the noise: less than one vehicle from the next
STRIP = 3.5  # m across the road, which is farther than a report can be from its track
NEAREST = 2  # boxes on either side in a strip that can be a report's, which bounds the work for each
STICKS_OUT = 1.0  # m by which noise may put a piece outside its box


class Neighbourhood:
    """Finds the few boxes near a place without looking at the others."""

    def __init__(self, boxes: list[Box], among: Iterable[int]) -> None:
        self._strips: dict[float, list[tuple[float, int]]] = {}
        for index in among:
            self._add(boxes[index], index)
        for strip in self._strips.values():
            strip.sort()

    def near(self, box: Box) -> list[int]:
        found = []
        for side in range(-1, 2):
            if strip := self._strips.get(box.y // STRIP + side):
                place = bisect_left(strip, (box.x,))
                found += [index for _, index in strip[max(place - NEAREST, 0) : place + NEAREST]]
        return found

    def _add(self, box: Box, index: int) -> None:
        self._strips.setdefault(box.y // STRIP, []).append((box.x, index))


def associate(expected: list[Box], reports: list[Box], noise: float) -> dict[int, int]:
    """Each report's track, if it has one. The tracks are as `expected` now, to within `noise` metres."""
    along, across = ALONG + noise, ACROSS + noise
    namesakes = {box.id: index for index, box in enumerate(expected)}
    track_of: dict[int, int] = {}
    lost, strays = set(range(len(expected))), []
    for index, report in enumerate(reports):
        track = namesakes.get(report.id, -1)
        if track in lost and _apart(report, expected[track], along, across) < 1:
            track_of[index] = track
            lost.remove(track)
        else:
            strays.append(index)
    if not (lost and strays):
        return track_of

    neighbourhood, pairs = Neighbourhood(expected, lost), []
    for index in strays:
        # A track that is nowhere near keeps its id's report, since a simulator may move a vehicle at a stroke.
        namesake = namesakes.get(reports[index].id, -1)
        for track in lost.intersection((namesake, *neighbourhood.near(reports[index]))):
            apart = _apart(reports[index], expected[track], along, across)
            if apart < 1 or track == namesake:
                pairs.append((apart, index, track))
    for _, index, track in sorted(pairs):
        if track in lost and index not in track_of:
            track_of[index] = track
            lost.remove(track)
    return track_of


def _apart(report: Box, track: Box, along: float, across: float) -> float:
    """In gates. A box that has changed its length still has one end in place."""
    ahead = report.x - track.x
    return max(min(abs(ahead), abs(ahead - report.length + track.length)) / along, abs(report.y - track.y) / across)


def is_piece(report: Box, box: Box) -> bool:
    return (
        abs(report.y - box.y) < box.width / 2
        and box.x - box.length - STICKS_OUT < report.x - report.length
        and report.x < box.x + STICKS_OUT
    )


def joined(report: Box, piece: Box) -> Box:
    whole = report.copy()
    whole.x = max(report.x, piece.x)
    whole.length = whole.x - min(report.x - report.length, piece.x - piece.length)
    return whole
