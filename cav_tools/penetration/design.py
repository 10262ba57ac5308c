"""Which runs the penetration study drives, and how they are read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Literal

from cav_planner.model.energy import paper_formula
from cav_planner.model.settings import Controller, FuelSettings
from cav_tools.batch.job import Finished, Job
from cav_tools.batch.statistics import Comparison, Estimate, compare, estimate
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.results.summary import CensusSummary
from cav_traffic_sim.settings import TripSettings

VARIED = ("penetration", "seed")
PERCENTAGES = (0, 5, 10, 25, 50, 100)
DURATION = 300.0
"""s. A run ends when its subject arrives, which on the paper's road takes longer, so all runs are equally long."""
PER = 1e4
"""m for which fuel and time are given."""

Group = Literal["planned", "others", "everyone"]
Measure = Callable[[Finished], float | None]


def usual_settings() -> TripSettings:
    return replace(load_settings(), duration=DURATION, value_of_time=0.0)


def penetration_jobs(base: TripSettings, percentages: Iterable[int], seeds: int) -> list[Job]:
    """With 0% always among them, since it is the baseline."""
    jobs = []
    for seed in range(base.seed, base.seed + seeds):
        for percentage in sorted({0, *percentages}):
            # A run always has a subject. In the baseline it follows like everyone else.
            controller = base.controller if percentage else Controller.CF
            settings = replace(base, seed=seed, penetration=percentage / 100, controller=controller)
            jobs.append(Job(f"{percentage:03d}-{seed}", settings, census=True))
    return jobs


class Runs:
    """The finished runs, by share and paired by seed."""

    def __init__(self, trips: Sequence[Finished]) -> None:
        self.trips = trips
        self.shares: list[float] = sorted({trip.summary["settings"]["penetration"] for trip in trips})

    def series(self, share: float, measure: Measure) -> dict[int, float]:
        runs = [trip for trip in self.trips if trip.summary["settings"]["penetration"] == share]
        return {run.summary["settings"]["seed"]: value for run in runs if (value := measure(run)) is not None}

    def mean(self, share: float, measure: Measure) -> Estimate:
        return estimate([*self.series(share, measure).values()])

    def against_none(self, share: float, measure: Measure, baseline: Measure) -> Comparison:
        """Against the same seeds without planned vehicles."""
        return compare(self.series(share, measure), self.series(0.0, baseline))


def fuel(group: Group) -> Measure:
    return lambda run: _census(run)[group]["fuel_usd_per_10km"] if _has(run, group) else None


def time(group: Group) -> Measure:
    return lambda run: _census(run)[group]["time_s_per_10km"] if _has(run, group) else None


def fuel_at_equal_time(group: Group) -> Measure:
    """Over what a steady drive in the same time would burn, so that merely driving more slowly saves nothing."""

    def measure(run: Finished) -> float | None:
        dollars, seconds = fuel(group)(run), time(group)(run)
        if dollars is None or not seconds:
            return None
        used = run.summary["settings"]
        formula = FuelSettings(**{key: used[f"fuel.{key}"] for key in ("air", "rolling", "grade", "price")})
        return dollars / (PER * paper_formula(formula).per_metre(PER / seconds))

    return measure


def throughput(run: Finished) -> float:
    return _census(run)["throughput_per_h"]


def fleet(run: Finished) -> float:
    """The mean number of planners at work."""
    return run.cycles * run.summary["settings"]["planner.period"] / run.summary["duration_s"]


def cpu_per_second(run: Finished) -> float:
    return run.cpu_s / run.summary["duration_s"]


def cpu_ms_per_plan(run: Finished) -> float:
    return 1000 * run.cpu_s / run.cycles


def _has(run: Finished, group: Group) -> bool:
    """At 0% and at 100% one group holds only the subject, or vehicles that are about to be handed over."""
    return run.summary["settings"]["penetration"] != {"planned": 0.0, "others": 1.0, "everyone": None}[group]


def _census(run: Finished) -> CensusSummary:
    census = run.summary["census"]
    assert census, "every job of this study takes a census"
    return census
