"""Many kilometres in every state with every controller, a third of them on a bad radio.

The trips run on successive seeds until the distance is covered, with time at $20 and $0 an hour in turn. A bad radio
has 30% loss, 0.2 s of latency and 0.5 m of noise. Under the road profile, a tracker takes the place of the radio's
feed. To show a leak, a worker's peak memory is given after the first tenth of the trips and at the end.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from cav_planner.model.settings import Controller
from cav_tools.batch.job import Finished, Job
from cav_traffic_sim.settings import TrafficState, TripSettings

VARIED = ("seed", "state", "controller", "value_of_time", "radio.loss", "radio.latency", "radio.position_noise")
VALUES_OF_TIME = (20.0, 0.0)
WARM_UP_SHARE = 0.1
"""Of the trips. Caches fill during these, so the growth of memory is counted from their end."""


class Tally(TypedDict):
    trips: int
    km: float
    collisions: int
    collisions_caused: int
    background_overlaps: int
    min_gap_m: float | None
    fallback_share: float
    """Of the optimal controllers' time, as is the next."""
    emergency_share: float


class Soak(TypedDict):
    format_version: int
    all: Tally
    good_radio: Tally
    bad_radio: Tally
    memory_after_warm_up_mb: float
    memory_at_end_mb: float
    failing: list[str]
    """The commands of the trips that collided, stalled or failed."""


def soak_job(base: TripSettings, number: int) -> Job:
    """The choices turn at different periods, so a few trips already differ in all, and 126 hold every combination."""
    states, controllers = list(TrafficState), list(Controller)
    radio = replace(base.radio, loss=0.3, latency=0.2, position_noise=0.5)
    settings = replace(
        base,
        seed=base.seed + number,
        state=states[number % 3],
        controller=controllers[-1 - number % 7],
        value_of_time=VALUES_OF_TIME[number % 2],
        radio=radio if (number + number // 3) % 3 == 0 else base.radio,
    )
    return Job(f"{number:06d}", settings)


def sum_up(trips: Sequence[Finished], failing: list[str]) -> Soak:
    warm_up = trips[: max(round(len(trips) * WARM_UP_SHARE), 1)]
    return Soak(
        format_version=1,
        all=_tally(trips),
        good_radio=_tally([trip for trip in trips if not trip.summary["settings"]["radio.loss"]]),
        bad_radio=_tally([trip for trip in trips if trip.summary["settings"]["radio.loss"]]),
        memory_after_warm_up_mb=max((trip.peak_memory_mb for trip in warm_up), default=0.0),
        memory_at_end_mb=max((trip.peak_memory_mb for trip in trips), default=0.0),
        failing=failing,
    )


def closing_lines(soak: Soak) -> str:
    lines = ["            trips        km  collisions  caused  other overlaps  smallest gap  fallback  emergency"]
    for name, tally in (("good radio", soak["good_radio"]), ("bad radio", soak["bad_radio"]), ("all", soak["all"])):
        gap = "-" if tally["min_gap_m"] is None else f"{tally['min_gap_m']:.1f} m"
        lines.append(
            f"{name:10} {tally['trips']:6} {tally['km']:9.1f} {tally['collisions']:11} {tally['collisions_caused']:7}"
            f" {tally['background_overlaps']:15} {gap:>13}"
            f" {tally['fallback_share']:9.2%} {tally['emergency_share']:10.3%}"
        )
    lines.append(
        f"A worker's peak memory: {soak['memory_after_warm_up_mb']:.1f} MB after the first tenth of the trips,"
        f" {soak['memory_at_end_mb']:.1f} MB at the end"
    )
    if soak["failing"]:
        lines += ["These trips collided, stalled or failed:", *(f"  {command}" for command in soak["failing"])]
    return "\n".join(lines)


def _tally(trips: Sequence[Finished]) -> Tally:
    summaries = [trip.summary for trip in trips]
    optimal = [summary for summary in summaries if summary["settings"]["controller"] != Controller.CF]
    time = sum(summary["duration_s"] for summary in optimal) or 1.0
    return Tally(
        trips=len(summaries),
        km=round(sum(summary["distance_m"] for summary in summaries) / 1000, 3),
        collisions=sum(summary["collisions"] for summary in summaries),
        # A trip stored without this figure answers for all of its collisions.
        collisions_caused=sum(summary.get("collisions_caused", summary["collisions"]) for summary in summaries),
        background_overlaps=sum(summary["background_overlaps"] for summary in summaries),
        min_gap_m=min(
            (summary["min_gap_m"] for summary in summaries if summary["min_gap_m"] is not None), default=None
        ),
        fallback_share=sum(summary["fallback_share"] * summary["duration_s"] for summary in optimal) / time,
        emergency_share=sum(summary["emergency_share"] * summary["duration_s"] for summary in optimal) / time,
    )
