"""Picks the traffic that the settings name."""

from importlib.util import find_spec
from pathlib import Path

from cav_planner.files.words import listed
from cav_planner.model.errors import InputError
from cav_traffic_sim.recordings import read_recording
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.settings import TrafficKind, TripSettings
from cav_traffic_sim.traffic.base import Traffic
from cav_traffic_sim.traffic.paper.traffic import PaperTraffic
from cav_traffic_sim.traffic.recorded import RecordedTraffic


def open_traffic(settings: TripSettings, recording: Recording | None = None) -> Traffic:
    if settings.map:
        return _open_map(settings, recording)
    if settings.start or settings.goal:
        raise InputError("start and goal are places on a map; name one with --map FILE")
    if settings.penetration and (recording or settings.traffic):
        raise InputError("penetration works in the paper's traffic only: leave out traffic, or use fleet")
    kind = TrafficKind.of(settings.traffic)
    if (settings.road.destination_lanes or settings.road.grades) and (recording or not kind.is_built_in):
        raise InputError(
            "road.destination_lanes and road.grades are for the built-in road, and this traffic has its own"
        )
    if recording is not None:
        return RecordedTraffic(settings, recording)
    if settings.subject and kind.is_built_in:
        raise InputError("subject names a vehicle of a traffic file or a .sumocfg, but traffic is neither")
    if kind is TrafficKind.PAPER:
        return PaperTraffic(settings)
    if kind is not TrafficKind.RECORDING:
        return _open_sumo(settings)
    return RecordedTraffic(settings, read_recording(Path(settings.traffic), settings))


def _open_map(settings: TripSettings, recording: Recording | None) -> Traffic:
    road = settings.road
    needless = {
        "traffic": settings.traffic or recording,
        "subject": settings.subject,
        "lanes": settings.lanes,
        "fleet": settings.fleet > 1,
        "penetration": settings.penetration,
        "road.destination_lanes": road.destination_lanes,
        "road.grades": road.grades,
    }
    if given := [name for name, value in needless.items() if value]:
        raise InputError(f"a map has lanes of its own, simulated drivers and one planner: leave out {listed(given)}")
    # Imported late, since the splines take half a second to load.
    from cav_traffic_sim.traffic.on_map.traffic import MapTraffic

    return MapTraffic(settings)


def _open_sumo(settings: TripSettings) -> Traffic:
    if not (find_spec("libsumo") and find_spec("sumo")):
        raise InputError(f"{settings.traffic}: SUMO is not installed: pip install eclipse-sumo libsumo")
    from cav_traffic_sim.traffic.sumo.traffic import SumoTraffic

    return SumoTraffic(settings)
