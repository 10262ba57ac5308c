"""How a trip is run over DDS, as opposed to what decides it. Free of ROS."""

import math
from dataclasses import dataclass
from pathlib import Path

from cav_planner.model.errors import InputError
from cav_planner.model.settings import setting
from cav_traffic_sim.results.folder import check_folder
from cav_traffic_sim.settings import TripSettings

MOST_PLANNER_NODES = 30
"""On localhost, Fast DDS looks for the first 32 processes of a domain."""


def parse_rate(text: str) -> float:
    """Times real time; infinite for lockstep."""
    try:
        rate = math.inf if text.strip().lower() == "max" else float(text)
    except ValueError:
        rate = math.nan
    if not rate > 0:
        raise InputError(f"rate: expected a number above 0, or max for lockstep, got {text!r}")
    return rate


@dataclass(frozen=True)
class RunSettings:
    rate: str = setting("1", "", "Times real time, or `max` for lockstep with the planners")
    out: str = setting("", "", "Folder of the results; empty for a new one in results/")
    overwrite: bool = setting(False, "", "Replace earlier results in that folder")
    record: str = setting("", "", "Folder of a bag to record; empty for none")
    planner_timeout: float = setting(5.0, "s", "Wall time after which lockstep goes on without one of a fleet", 1, 1e6)

    @property
    def folder(self) -> Path | None:
        return Path(self.out).expanduser() if self.out else None

    @property
    def bag(self) -> Path | None:
        return Path(self.record).expanduser() if self.record else None

    def check(self, trip: TripSettings) -> None:
        """Refuse what cannot work, before anything is started or written."""
        parse_rate(self.rate)
        check_folder(self.folder, self.overwrite)
        if self.bag and self.bag.exists() and (not self.bag.is_dir() or any(self.bag.iterdir())):
            raise InputError(f"{self.bag} exists already; record into a new folder")
        if trip.penetration or trip.fleet > MOST_PLANNER_NODES:
            raise InputError(
                f"over DDS each planned vehicle is a process, so a fleet has at most {MOST_PLANNER_NODES} and"
                " penetration must be 0; use `cav-planner trip`"
            )
