"""Tells a traffic file's layout from its content."""

from pathlib import Path

from cav_planner.files.markup import Format, format_of
from cav_planner.files.table import read_table
from cav_planner.model.errors import InputError
from cav_traffic_sim.recordings import columns, highd, map_coordinates, ngsim, scene, speed_trace
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.settings import TripSettings


def read_recording(path: Path, settings: TripSettings) -> Recording:
    """Read a speed trace, a scene, NGSIM, highD or CommonRoad, by the settings' subject, unit and columns."""
    kind = format_of(path)
    if kind and kind.is_map:
        raise InputError(f"{path}: this is {kind.described}, which holds no traffic; give it with --map")
    if kind is Format.OPENSCENARIO:
        raise InputError(f"{path}: this is {kind.described}, which cannot be read; give its OpenDRIVE map with --map")
    if kind or path.suffix.lower() == ".xml":
        # Imported late, since the splines take half a second to load.
        from cav_traffic_sim.recordings.commonroad import read_commonroad

        return read_commonroad(path, settings)
    known = {*columns.names_in_use(settings), *scene.NAMES, *ngsim.NAMES, *highd.NAMES, *map_coordinates.NAMES}
    table = columns.with_chosen_columns(read_table(path, known), settings)
    if not settings.x_column:
        map_coordinates.check_layout(table)
    if highd.is_highd(table):
        return highd.read_highd(table, settings)
    if ngsim.is_ngsim(table):
        return ngsim.read_ngsim(table, settings)
    if settings.id_column or scene.is_scene(table):
        return scene.read_scene(table, settings)
    return speed_trace.read_speed_trace(table, settings)
