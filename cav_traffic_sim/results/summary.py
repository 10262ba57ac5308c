"""summary.json, and the few lines that close a trip."""

import math
from collections.abc import Sequence
from typing import Any, TypedDict

from cav_planner import __version__
from cav_planner.loading.config import flatten
from cav_planner.model.plan import Mode
from cav_planner.model.settings import FuelModel
from cav_traffic_sim.outcome.announcements import Announcements
from cav_traffic_sim.outcome.totals import Collision, Totals, Usage
from cav_traffic_sim.results.cycles import Percentiles
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

FORMAT_VERSION = 1
LISTED_CONTACTS = 100


class Costs(TypedDict):
    """None where nothing has moved."""

    fuel_usd_per_10km: float | None
    time_s_per_10km: float | None
    cost_usd_per_10km: float | None


class AnnouncedChanges(TypedDict):
    """The times count from the announcement, and are None where there was no such change."""

    announced: int
    made: int
    dropped: int
    mean_until_made_s: float | None
    min_until_made_s: float | None
    mean_until_dropped_s: float | None


class Driving(Costs):
    """One planned vehicle's trip."""

    distance_m: float
    duration_s: float
    min_gap_m: float | None
    max_gap_m: float | None
    lane_changes: int
    platoon_share: float
    fallback_share: float
    emergency_share: float
    rms_acceleration: float
    rms_jerk: float
    platoon_saving_usd: float
    platoon_saving_as_head_usd: float
    petrol_l_per_100km: float | None
    electric_kwh_per_100km: float | None
    mean_gap_m: float | None
    announced_changes: AnnouncedChanges
    min_ttc_s: float | None
    min_time_gap_s: float | None
    forced_braking_mps2: float | None


class CensusSummary(TypedDict):
    planned: Costs
    others: Costs
    everyone: Costs
    planned_distance_share: float | None
    throughput_per_h: float


class Summary(Driving):
    """The subject's trip, and what concerns the whole run. docs/files.md explains each field."""

    format_version: int
    cav_planner_version: str
    complete: bool
    stalled: bool
    collisions: int
    collisions_caused: int
    hit_from_behind: int
    background_overlaps: int
    contacts: list[dict[str, Any]]
    cycle_ms: Percentiles
    late_plans: int
    follower: Costs
    upstream: Costs
    fleet: dict[str, Driving]
    census: CensusSummary | None
    traffic: dict[str, Any]
    notes: list[str]
    settings: dict[str, Any]
    exit_made: bool | None
    goal_reached: bool | None
    impact_speed_mps: float | None


def summarise(simulation: Simulation, settings: TripSettings, cycle_ms: Percentiles, late_plans: int) -> Summary:
    price = settings.value_of_time
    contacts = simulation.collisions
    followers = (vehicle for vehicle in range(2, settings.fleet + 1) if vehicle in simulation.totals)
    return {
        "format_version": FORMAT_VERSION,
        "cav_planner_version": __version__,
        "complete": simulation.done and not simulation.stalled,
        "stalled": simulation.stalled,
        **_driving(simulation.subject, settings),
        "collisions": len(set(map(_meeting, contacts))),
        "collisions_caused": len({_meeting(contact) for contact in contacts if contact.caused}),
        "hit_from_behind": sum(contact.from_behind for contact in contacts),
        "background_overlaps": simulation.background_overlaps,
        "contacts": [
            {**contact._asdict(), "other_name": simulation.name_of(contact.other)}
            for contact in contacts[:LISTED_CONTACTS]
        ],
        "cycle_ms": cycle_ms,
        "late_plans": late_plans,
        "follower": _mean_costs([simulation.follower], price),
        "upstream": _mean_costs(simulation.upstream, price),
        "fleet": {str(vehicle): _driving(simulation.totals[vehicle], settings) for vehicle in followers},
        "census": _census(simulation, price),
        "traffic": simulation.figures,
        "notes": list(simulation.notes),
        "settings": flatten(settings),
        "exit_made": simulation.exit_made,
        "goal_reached": simulation.goal_reached,
        "impact_speed_mps": max((contact.speed for contact in contacts), default=None),
    }


def closing_lines(summary: Summary) -> str:
    """What is printed at the end of a trip."""
    settings, cycle = summary["settings"], summary["cycle_ms"]
    distance, duration = summary["distance_m"], summary["duration_s"]
    traffic = settings["traffic"] or f"{settings['state']} traffic, seed {settings['seed']}"
    traffic += f", on {settings['map']}" if settings.get("map") else ""
    ending = "" if summary["complete"] else f": {why_given_up(summary)}" if summary["stalled"] else ", stopped early"
    gap = "no leader" if summary["min_gap_m"] is None else f"smallest gap {summary['min_gap_m']:.1f} m"
    caused = f", {summary['collisions_caused']} caused by the planner" if summary["collisions"] else ""
    first = f" (first at {summary['contacts'][0]['t']:.1f} s)" if summary["contacts"] else ""
    left = {True: ", exit made", False: ", exit missed", None: ""}[summary.get("exit_made")]
    if (reached := summary.get("goal_reached")) is not None and reached != summary["exit_made"]:
        left = ", goal reached" if reached else ", goal not reached"
    lines = [
        f"{settings['controller']} in {traffic}{ending}",
        f"  driven    {distance / 1000:.2f} km in {duration:.1f} s, mean {distance / (duration or 1):.1f} m/s",
        f"  per 10 km {_dollars(summary['fuel_usd_per_10km'])} of fuel, {_dollars(summary['cost_usd_per_10km'])}"
        f" with time at ${settings['value_of_time']:g}/h",
        *_energy_line(summary),
        f"  driving   lane changes {summary['lane_changes']}, in a platoon {summary['platoon_share']:.0%},"
        f" fallback {summary['fallback_share']:.1%}, emergency {summary['emergency_share']:.1%}{left}",
        *_announced_line(summary),
        f"  safety    collisions {summary['collisions']}{caused}{first}, {gap}",
        *_risks_line(summary),
        f"  cycle     median {cycle['p50']:.2f} ms, 99th percentile {cycle['p99']:.2f} ms, max {cycle['max']:.1f} ms"
        + (f", late {summary['late_plans']}" if summary["late_plans"] else ""),
    ]
    return "\n".join(lines)


def why_given_up(summary: Summary) -> str:
    """Empty unless the trip stalled, which leaves its cause as the last note."""
    return summary["notes"][-1] if summary["stalled"] else ""


def _energy_line(summary: Summary) -> list[str]:
    """A summary that an earlier version stored has neither figure."""
    used = (summary.get("petrol_l_per_100km"), "L of petrol"), (summary.get("electric_kwh_per_100km"), "kWh")
    gap = "" if (mean := summary.get("mean_gap_m")) is None else f", at a mean gap of {mean:.1f} m"
    return [f"  energy    {amount:.2f} {unit} per 100 km{gap}" for amount, unit in used if amount is not None]


def _risks_line(summary: Summary) -> list[str]:
    """A summary that an earlier version stored has none of these."""
    figures = (
        ("least time to collision {:.1f} s", summary.get("min_ttc_s")),
        ("least time gap {:.2f} s", summary.get("min_time_gap_s")),
        ("impact at {:.1f} m/s", summary.get("impact_speed_mps")),
        ("braking behind us {:.1f} m/s²", summary.get("forced_braking_mps2")),
    )
    known = ", ".join(text.format(figure) for text, figure in figures if figure is not None)
    return [f"  margins   {known}"] if known else []


def _announced_line(summary: Summary) -> list[str]:
    """A summary that an earlier version stored has no such counts."""
    changes = summary.get("announced_changes")
    if not changes or not changes["announced"]:
        return []
    made, dropped = (
        "" if mean is None else f" after a mean {mean:.1f} s"
        for mean in (changes["mean_until_made_s"], changes["mean_until_dropped_s"])
    )
    return [
        f"  announced lane changes {changes['announced']},"
        f" made {changes['made']}{made}, dropped {changes['dropped']}{dropped}"
    ]


def _dollars(amount: float | None) -> str:
    return "-" if amount is None else f"${amount:.4f}"


def _meeting(contact: Collision) -> tuple[float, frozenset[int]]:
    """Two planned vehicles report the same contact twice."""
    return contact.t, frozenset((contact.vehicle, contact.other))


def _figure(value: float) -> float | None:
    return round(float(value), 7) if math.isfinite(value) else None


def _mean_costs(vehicles: Sequence[Usage], value_of_time: float) -> Costs:
    moved = [usage for usage in vehicles if usage.distance > 0]
    count = len(moved) or math.nan
    return Costs(
        fuel_usd_per_10km=_figure(sum(usage.fuel_per_10km for usage in moved) / count),
        time_s_per_10km=_figure(sum(usage.time_per_10km for usage in moved) / count),
        cost_usd_per_10km=_figure(sum(usage.cost_per_10km(value_of_time) for usage in moved) / count),
    )


def _driving(totals: Totals, settings: TripSettings) -> Driving:
    energy, is_electric = _figure(totals.energy_per_100km), settings.fuel.model == FuelModel.ELECTRIC
    time = totals.time or 1.0
    had_leader = math.isfinite(totals.min_gap)
    return {
        "distance_m": round(totals.distance, 4),
        "duration_s": round(totals.time, 4),
        **_mean_costs([totals], settings.value_of_time),
        "min_gap_m": round(totals.min_gap, 4) if had_leader else None,
        "max_gap_m": round(totals.max_gap, 4) if had_leader else None,
        "lane_changes": int(totals.lane_changes),
        "platoon_share": round(totals.time_in_platoon / time, 7),
        "fallback_share": round(totals.time_by_mode[Mode.FALLBACK] / time, 7),
        "emergency_share": round(totals.time_by_mode[Mode.EMERGENCY] / time, 7),
        "rms_acceleration": round(totals.rms_acceleration, 7),
        "rms_jerk": round(totals.rms_jerk, 7),
        "platoon_saving_usd": round(totals.fuel_saved, 7),
        "platoon_saving_as_head_usd": round(totals.fuel_saved_as_head, 7),
        "petrol_l_per_100km": None if is_electric else energy,
        "electric_kwh_per_100km": energy if is_electric else None,
        "mean_gap_m": _figure(totals.mean_gap),
        "announced_changes": _announced_changes(totals.announcements),
        "min_ttc_s": _figure(totals.risks.min_ttc),
        "min_time_gap_s": _figure(totals.risks.min_time_gap),
        "forced_braking_mps2": _figure(totals.risks.forced_braking),
    }


def _announced_changes(announcements: Announcements) -> AnnouncedChanges:
    made, dropped = announcements.made, announcements.dropped
    return AnnouncedChanges(
        announced=announcements.count,
        made=made.count,
        dropped=dropped.count,
        mean_until_made_s=_figure(made.mean),
        min_until_made_s=_figure(made.shortest),
        mean_until_dropped_s=_figure(dropped.mean),
    )


def _census(simulation: Simulation, value_of_time: float) -> CensusSummary | None:
    if simulation.census is None:
        return None
    planned, others = simulation.census.planned, simulation.census.others
    everyone = Usage(planned.distance + others.distance, planned.time + others.time, planned.fuel + others.fuel)
    return CensusSummary(
        planned=_mean_costs([planned], value_of_time),
        others=_mean_costs([others], value_of_time),
        everyone=_mean_costs([everyone], value_of_time),
        planned_distance_share=_figure(planned.distance / (everyone.distance or math.nan)),
        throughput_per_h=round(simulation.census.throughput, 3),
    )
