"""Collects a trip's results, the same way in one process and in the simulator node."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from cav_planner.model.plan import Plan
from cav_planner.model.trajectory import INSTANT
from cav_traffic_sim.recordings.planning_problem import SOLUTION
from cav_traffic_sim.results.cycles import CycleTimes
from cav_traffic_sim.results.folder import write_whole
from cav_traffic_sim.results.neighbours import write_neighbours
from cav_traffic_sim.results.playback import Playback
from cav_traffic_sim.results.report import report_page
from cav_traffic_sim.results.summary import Summary, closing_lines, summarise
from cav_traffic_sim.results.trace import Traces
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT


class Outcome(NamedTuple):
    summary: Summary
    folder: Path

    def __str__(self) -> str:
        return f"{closing_lines(self.summary)}\nResults are in {self.folder}"


class _Files(NamedTuple):
    folder: Path
    traces: Traces
    playback: Playback


class Results:
    """Call `step` in place of the simulation's own, and `finish` once, also after an interruption."""

    def __init__(self, simulation: Simulation, settings: TripSettings, folder: Path | None) -> None:
        """`folder` comes from `replacing`; None writes nothing."""
        self._simulation, self._settings = simulation, settings
        self._cycles = CycleTimes()
        self._late_plans = 0
        self._files = (
            _Files(folder, Traces(folder, settings.fleet, simulation.has_poses), Playback()) if folder else None
        )

    def step(self, plans: Sequence[Plan | None], cycle_ms: Iterable[float]) -> None:
        """Advance the simulation with a plan for each of its scenes, and note what the plans took to make."""
        for milliseconds in cycle_ms:
            self._cycles.add(milliseconds)
        self._late_plans += sum(plan is None or plan.t < self._simulation.t - INSTANT for plan in plans)
        if self._files:
            self._files.playback.record(self._simulation, *plans)
        if self._files and self._settings.write_vehicles:
            write_neighbours(self._files.folder, self._simulation)
        rows = self._simulation.step(plans)
        if self._files and rows:
            self._files.traces.add(rows)
            self._files.playback.gap = rows[SUBJECT][-1].gap

    def finish(self) -> Summary:
        cycle_ms = self._cycles.percentiles()
        summary = summarise(self._simulation, self._settings, cycle_ms, self._late_plans)
        if self._files:
            folder, traces, playback = self._files
            traces.flush()
            write_whole(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
            if solution := self._simulation.solution:
                write_whole(folder / SOLUTION, solution)
            playback.record(self._simulation, last=True)
            write_whole(folder / "report.html", report_page(self._simulation, playback, summary))
        return summary
