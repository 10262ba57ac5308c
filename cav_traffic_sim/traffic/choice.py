"""Picks the traffic that the settings name."""

from pathlib import Path

from cav_planner.model.errors import InputError
from cav_traffic_sim.recordings import read_recording
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import Traffic
from cav_traffic_sim.traffic.paper.traffic import PaperTraffic
from cav_traffic_sim.traffic.recorded import RecordedTraffic
from cav_traffic_sim.traffic.recording import Recording


def open_traffic(settings: TripSettings, recording: Recording | None = None) -> Traffic:
    if recording is None and not settings.traffic:
        if settings.subject:
            raise InputError("subject names a vehicle of a traffic file or a SUMO scenario, but no traffic is given")
        return PaperTraffic(settings)
    if settings.penetration:
        raise InputError("penetration works in the paper's traffic only: leave out traffic, or use fleet")
    if recording is None:
        recording = read_recording(Path(settings.traffic), settings)
    return RecordedTraffic(settings, recording)
