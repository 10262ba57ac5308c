"""trace.csv."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from cav_traffic_sim.outcome.totals import TraceRow

BUFFERED_ROWS = 100


class Traces:
    """A file for each vehicle of the fleet. None stays open, so a fleet may outnumber the file descriptors."""

    def __init__(self, folder: Path, fleet: int, has_poses: bool = False) -> None:
        self._folder = folder
        self._pending: dict[int, list[TraceRow]] = {vehicle: [] for vehicle in range(1, fleet + 1)}
        columns = TraceRow._fields[: None if has_poses else TraceRow._fields.index("map_x")]
        for vehicle in self._pending:
            self._write(vehicle, "x", [",".join(columns) + "\n"])

    def add(self, rows: Mapping[int, list[TraceRow]]) -> None:
        for vehicle, pending in self._pending.items():
            pending.extend(rows.get(vehicle, ()))
        if len(self._pending[1]) >= BUFFERED_ROWS:
            self.flush()

    def flush(self) -> None:
        for vehicle, pending in self._pending.items():
            self._write(vehicle, "a", map(_line, pending))
            pending.clear()

    def _write(self, vehicle: int, mode: str, lines: Iterable[str]) -> None:
        name = "trace.csv" if vehicle == 1 else f"trace_{vehicle}.csv"
        with (self._folder / name).open(mode, encoding="ascii", newline="\n") as file:
            file.writelines(lines)


def _line(row: TraceRow) -> str:
    gap = "" if row.gap is None else f"{row.gap:.4f}"
    motion = f"{row.t:.1f},{row.x:.4f},{row.y:.4f},{row.v:.4f},{row.a:.4f},{row.lane},{gap}"
    pose = "" if row.map_x is None else f",{row.map_x:.3f},{row.map_y:.3f},{row.heading:.5f}"
    return f"{motion.replace('-0.0000', '0.0000')},{row.platoon.value},{row.mode.value}{pose}\n"
