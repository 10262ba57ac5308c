"""vehicles.csv: the other vehicles, as they truly were."""

import csv
from pathlib import Path

from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT

FILE = "vehicles.csv"
COLUMNS = ("t", "id", "x", "y", "v", "a", "length", "width", "name")
WITHIN = 500.0  # m of the subject; a whole road of traffic would make gigabytes
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
"""How a text begins that a spreadsheet would run."""


def as_text(cell: object) -> object:
    """For any CSV file that holds a user's words."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell


def write_neighbours(folder: Path, simulation: Simulation) -> None:
    """Adds the present moment."""
    everyone, path = simulation.vehicles, folder / FILE
    near = everyone.take((abs(everyone.x - simulation.ego.x) < WITHIN) & (everyone.id != SUBJECT))
    with path.open("a", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if not file.tell():
            writer.writerow(COLUMNS)
        for one in near.rows():
            measured = (round(value, 3) + 0.0 for value in (one.x, one.y, one.v, one.a, one.length, one.width))
            writer.writerow((simulation.t, one.id, *measured, as_text(simulation.name_of(one.id))))
