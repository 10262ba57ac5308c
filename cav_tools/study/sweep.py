"""The value of time at which changing lane starts to pay."""

from collections.abc import Sequence
from typing import NamedTuple

from cav_planner.model.settings import Controller
from cav_tools.batch.statistics import Comparison, compare, estimate
from cav_tools.study.design import SWEEP_CONTROLLERS
from cav_tools.study.trials import SUBJECT, Case, Measure, Trials
from cav_traffic_sim.settings import TrafficState


class Point(NamedTuple):
    """OC_L against OC at one value of time."""

    value_of_time: float
    cost: Comparison
    fuel: Comparison
    time: Comparison
    lane_changes: float


def sweep(trials: Trials, state: TrafficState) -> list[Point]:
    """All points stand on the same seeds. Empty unless there are three or more."""

    def seeds_at(value: float) -> set[int]:
        return set.intersection(*(set(trials.of(Case(state, value, name))) for name in SWEEP_CONTROLLERS))

    values = [value for value in trials.all_values if seeds_at(value)]
    if len(values) < 3:
        return []
    seeds = set.intersection(*map(seeds_at, values))

    def changing(value: float, measure: Measure) -> dict[int, float]:
        series = trials.series(Case(state, value, Controller.OC_L), measure)
        return {seed: figure for seed, figure in series.items() if seed in seeds}

    def gain(value: float, measure: Measure) -> Comparison:
        return compare(changing(value, measure), trials.series(Case(state, value, Controller.OC), measure))

    return [
        Point(
            value,
            cost=gain(value, SUBJECT.cost),
            fuel=gain(value, SUBJECT.fuel),
            time=gain(value, SUBJECT.time),
            lane_changes=estimate([*changing(value, lambda trip: trip["lane_changes"]).values()]).mean,
        )
        for value in values
    ]


def threshold(points: Sequence[Point]) -> str:
    """From which value on OC_L is significantly cheaper at every point."""
    if not all(point.cost.tested for point in points):
        return "there are too few seeds for a test"
    failing = [at for at, point in enumerate(points) if not point.cost.lower]
    if not failing:
        return "changing lane pays at every value tried"
    if failing[-1] == len(points) - 1:
        return f"changing lane does not pay significantly at ${points[-1].value_of_time:g}/h"
    below, above = points[failing[-1]], points[failing[-1] + 1]
    return f"changing lane pays significantly from ${above.value_of_time:g}/h on, but not at ${below.value_of_time:g}/h"
