"""Keeps the tracks: who is heard again, who is new, and who has gone."""

import math

from cav_planner.model.scene import Feed
from cav_planner.model.settings import PerceptionSettings
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.tracking.association import Neighbourhood, associate, is_piece, joined
from cav_planner.planning.tracking.box import Box, boxes_of, outline_of
from cav_planner.planning.tracking.track import Sighting, Track
from cav_planner.planning.tracking.view import View

GATE = 4.0  # standard deviations of a position within which a report may be a track's
LEARNING = 0.15  # 1/s; slow beside one lane change, which would pass for noise
MEDIAN = 0.674  # standard deviations that half of a normal noise exceeds
INSIDE = 1.5  # m of overlap with our own box that no noise between two bumpers explains
ECHO_LEAD = 0.2  # s by which a tracker's picture of us may be newer than its stamp
ECHO_MATCH = 0.1  # share of our speed by which that picture's may differ
STOOD_FOR, CLOSE_AHEAD = 2.0, 30.0  # s and m: no ghost lasts so long so near


class Tracker:
    """With exact reports, a track is its newest report."""

    def __init__(self, settings: PerceptionSettings) -> None:
        self.settings = settings
        self.feed: Feed | None = None
        """The newest."""
        self.tracks: list[Track] = []
        self.sideways_noise = settings.speed_noise
        """Of the reported sideways speeds: as assumed, or as measured if that is more."""

    @property
    def position_noise(self) -> float:
        """As the feed states it, or else as the settings assume it."""
        return (self.feed.position_noise if self.feed else 0.0) or self.settings.position_noise

    def absorb(self, feed: Feed, t: float, ego: Vehicle) -> None:
        """`ego` is our own vehicle at t. A feed that is not the newest is ignored."""
        if self.feed is not None and feed.t <= self.feed.t:
            return
        settings, old, reports = self.settings, self.tracks, boxes_of(feed.vehicles.typed())
        elapsed = feed.t - self.feed.t if self.feed else math.inf
        if self.feed:
            self._learn_noise(reports, elapsed)
        self.feed, us = feed, outline_of(ego)
        us.x -= us.v * (t - feed.t)
        sighting = Sighting(feed, us, self.position_noise, self.sideways_noise, settings)
        expected = [track.at(sighting.t) for track in old]
        report_of, strangers = self._sorted_out(reports, expected, us, min(t - feed.t, ECHO_LEAD))

        heard = []
        for index, report in report_of.items():
            track = old[index]
            track.hear(report, sighting, elapsed)
            heard.append(track)
        view = View(us, settings.range, [track.box for track in heard if track.is_sure])
        # Without a recent list, nothing speaks against what is new.
        is_doubted = settings.confirm_after and elapsed < max(settings.memory, settings.confirm_after)
        born = [Track(report, sighting, view.at_birth(report, elapsed) if is_doubted else 1.0) for report in strangers]
        missed = [(track, expected[index]) for index, track in enumerate(old) if index not in report_of]
        self.tracks = heard + born + (self._kept(missed, heard, view, sighting, elapsed) if missed else [])

    def _sorted_out(
        self, reports: list[Box], expected: list[Box], ego: Box, lead: float
    ) -> tuple[dict[int, Box], list[Box]]:
        """The report of each track that has one, and the reports of something new."""
        track_of = associate(expected, reports, GATE * self.position_noise)
        report_of, strays = {}, []
        for index, report in enumerate(reports):
            track = track_of.get(index)
            # What we have tracked from outside and then run into is no echo.
            if _is_inside(report, ego, lead) and (
                track is None or not self.tracks[track].is_sure or abs(report.v - ego.v) < ECHO_MATCH * ego.v
            ):
                continue
            if track is None:
                strays.append(report)
            else:
                report_of[track] = report
        if not strays:
            return report_of, strays
        known = Neighbourhood(expected, [index for index, one in enumerate(self.tracks) if one.is_sure])
        strangers = []
        for report in strays:
            for whole in known.near(report):
                if is_piece(report, expected[whole]):
                    report_of[whole] = joined(report_of.get(whole, report), report)
                    break
            else:
                strangers.append(report)
        return report_of, strangers

    def _kept(
        self, missed: list[tuple[Track, Box]], heard: list[Track], view: View, sighting: Sighting, elapsed: float
    ) -> list[Track]:
        """Of the tracks without a report, each with where it is expected, those that may still be there."""
        settings, kept = self.settings, []
        solid = [sighting.ego, *[track.box for track in heard]]
        neighbourhood = Neighbourhood(solid, range(len(solid)))
        for track, box in missed:
            if [other for other in neighbourhood.near(box) if box.overlaps(solid[other])]:
                continue
            silent_for = sighting.t - track.heard
            if silent_for < settings.standing_memory and _cannot_have_gone(track, sighting):
                if _is_seen_leaving(track, heard, sighting):
                    continue
                track.hold()
            elif silent_for >= settings.hidden_memory or not track.is_sure or view.shows(box):
                track.miss(elapsed, settings.memory)
            if not track.is_gone():
                kept.append(track)
        return kept

    def _learn_noise(self, reports: list[Box], elapsed: float) -> None:
        """Most vehicles keep their lane, so their median sideways speed is noise."""
        if self.sideways_noise and reports:
            above = sum([abs(report.vy) > MEDIAN * self.sideways_noise for report in reports]) / len(reports)
            learnt = self.sideways_noise * math.exp(min(LEARNING * elapsed, LEARNING) * (above - 0.5))
            self.sideways_noise = max(learnt, self.settings.speed_noise)


def _is_inside(report: Box, ego: Box, lead: float) -> bool:
    """Whether a report is so far inside our own box that it may be an echo of it."""
    if abs(report.y - ego.y) >= ego.width / 2:
        return False
    shared = min(report.x, ego.x + ego.v * lead) - max(report.x - report.length, ego.x - ego.length)
    return shared > min(INSIDE, report.length / 2)


def _cannot_have_gone(track: Track, sighting: Sighting) -> bool:
    box, ego = track.box, sighting.ego
    is_in_front = abs(box.y - ego.y) < (box.width + ego.width) / 2 and 0 < box.x - box.length - ego.x < CLOSE_AHEAD
    return is_in_front and track.is_sure and track.heard - track.moved >= STOOD_FOR


def _is_seen_leaving(held: Track, heard: list[Track], sighting: Sighting) -> bool:
    """Whether something that is new since drives away from there, and could have got to where it is."""
    box, silent_for = held.box, sighting.t - held.heard
    for track in heard:
        is_new = track.is_sure and track.first_seen > held.heard
        is_in_line = abs(track.box.y - box.y) < sighting.lane_width / 2
        if is_new and is_in_line and 0 < track.box.x - box.x < track.box.v * silent_for:
            return True
    return False
