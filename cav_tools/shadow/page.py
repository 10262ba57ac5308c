"""Shadow mode's report.html."""

from pathlib import Path
from typing import Any

from cav_planner.files.words import counted
from cav_planner.loading.config import flatten
from cav_tools.pages.page import Cell, PageTable, Section, write_page
from cav_tools.shadow import figures
from cav_tools.shadow.drive import ShadowDrive
from cav_tools.shadow.moments import HARD_BRAKING, SPEEDS_DIFFER, Kind, Moment, Timeline
from cav_tools.shadow.opinions import COMPARED_AT
from cav_tools.shadow.rehearsal import LEASH_AHEAD, LEASH_BEHIND
from cav_tools.shadow.sensors import WARNING
from cav_tools.shadow.summary import NO_REACTION, as_options, verdict

ENERGY = {
    "distance_m": "Distance (m)",
    "mean_speed_mps": "Mean speed (m/s)",
    "litres_per_100km": "Petrol (L/100 km)",
    "kwh_per_100km": "Electricity (kWh/100 km)",
    "usd_per_10km": "By the model that is planned for ($/10 km)",
}
SENSORS = {
    "messages": "Messages",
    "rate_hz": "Rate (Hz)",
    "latency_s": "Latency, median (s)",
    "latency_p95_s": "Latency, 95th percentile (s)",
    "dropouts": "Dropouts of the whole topic",
    "longest_interval_s": "Longest time between messages (s)",
    "position_noise_m": "Noise of positions (m)",
    "speed_noise_mps": "Noise of speeds (m/s)",
    "acceleration_noise_mps2": "Noise of accelerations (m/s²)",
    "outliers": "Samples that no vehicle could have reached",
    "tracks": "Tracks on the road",
    "tracks_seen_once": "Of those, seen in one list only",
    "missed_share": "Share of lists in which a track was missing",
    "absence_p95_s": "Time until it was back, 95th percentile (s)",
    "farthest_m": "Distance ahead, 99th percentile (m)",
}


def write_report(
    path: Path, drive: ShadowDrive, timeline: Timeline, moments: list[Moment], summary: dict[str, Any]
) -> None:
    settings = [(name, str(value)) for name, value in summary["settings"].items()]
    sections = [
        Section("What was read", [_inputs(summary)]),
        Section("The plan beside the driver", [figures.overview(timeline, moments, drive.settings.planner.period)]),
        Section("Moments", [*_moments(summary), figures.close_ups(timeline, moments)]),
        Section("From above", [_key(len(moments)), *figures.from_above(timeline, moments)]),
        Section("Energy", [*_energy(summary["energy"]), figures.rehearsed(timeline, drive.rehearsed_speeds)]),
        Section("Sensors", _sensors(summary, flatten(drive.settings))),
        Section("Settings", [PageTable(("Setting", "Value"), settings, "All that were used", True, folded=True)]),
    ]
    title = f"Shadow mode: {drive.survey.bag.path.resolve().name}"
    write_page(path, title, f"{verdict(summary)} {NO_REACTION}", sections, alone=True)


def _inputs(summary: dict[str, Any]) -> PageTable:
    objects = summary["objects_topic"] and f"{summary['objects_topic']} ({summary['objects_type']})"
    notes = [note for note in summary["notes"] if note != NO_REACTION]
    notes += [] if summary["complete"] else ["The run was stopped before the end of the bag."]
    rows: list[tuple[str, str | Cell]] = [
        ("Odometry", summary["odometry_topic"]),
        ("Objects", objects or Cell("None: the road is taken to be empty", "mixed")),
        ("Road", summary["road"]),
        *(("Note", Cell(note, "mixed" if note.startswith(WARNING) else "")) for note in notes),
    ]
    return PageTable(("Input", "From"), rows, prose=True)


def _moments(summary: dict[str, Any]) -> list[str | PageTable]:
    rows: list[tuple[str | Cell, ...]] = [
        (
            f"{one['t']:.1f} to {one['until']:.1f}" if one["until"] > one["t"] else f"{one['t']:.1f}",
            Cell(one["kind"], "bad" if one["kind"] == Kind.HARD_BRAKING else ""),
            *(_text(one[key], ".1f") for key in ("speed_mps", "planned_speed_mps", "driven_speed_mps", "braking_mps2")),
            Cell(one["why"], "sentence"),
        )
        for one in summary["moments"]
    ]
    later = f"{COMPARED_AT:g} s later"
    header = ("Time (s)", "The planner", "Speed (m/s)", f"Plan, {later}", f"Driver, {later}", "Braking (m/s²)", "Why")
    text = (
        f"Each cycle is planned afresh from the measured state. It is listed if the plan brakes at"
        f" {HARD_BRAKING:g} m/s² or more, is not optimal, wants another lane than the driver, or is over"
        f" {SPEEDS_DIFFER:g} m/s from the driver's speed {later}. The figures are of the most marked cycle."
    )
    return [text, PageTable(header, rows)]


def _key(moments: int) -> str:
    which = "Each moment" if moments <= figures.MOST_FROM_ABOVE else f"Each of the {figures.MOST_FROM_ABOVE} largest"
    return (
        f"{which} at its most marked cycle, with the road drawn straight. The vehicle and its plan are blue. The others"
        " are the planner's tracks, with their ids and speeds, and dashed while in doubt. An orange one binds the plan."
    )


def _energy(energy: dict[str, Any]) -> list[str | PageTable]:
    driver, planner = energy["driver"], energy["planner"]
    rows = [(name, _text(driver[key]), _text(planner[key])) for key, name in ENERGY.items() if key in driver]
    text = (
        "For this, a second planner drives its own plans exactly, in the driver's lane and behind the recorded traffic."
        f" The sensors stayed with the driver, so it is put back there when it is {LEASH_AHEAD:g} m ahead,"
        f" {LEASH_BEHIND:g} m behind or in another lane, and the difference in kinetic energy is settled. That happened"
        f" {counted(energy['times_put_back'], 'time')}. Both figures come from a model of a car, and speed costs"
        " energy, so compare the speeds too."
    )
    return [text, PageTable(("", "The driver", "The planner"), rows)]


def _sensors(summary: dict[str, Any], used: dict[str, Any]) -> list[str | PageTable]:
    topics = {name.title(): figures for name, figures in summary["sensors"].items() if figures}
    rows = [
        (name, *(_text(figures[key]) if key in figures else "" for figures in topics.values()))
        for key, name in SENSORS.items()
        if any(key in figures for figures in topics.values())
    ]
    suited = summary["suited_settings"]
    compared = [(name, _text(used[name]), _text(value)) for name, value in suited.items()]
    return [
        "Noise is the standard deviation of a sample about the line through its neighbours, so a steady or slow error"
        " does not show. Latency runs from a message's stamp to its recording. If the recorder had another clock, the"
        " odometry's is unknown, and the objects' is what they have beyond it.",
        PageTable(("", *topics), rows),
        PageTable(("Setting", "Used here", "Suits these sensors"), compared, "The settings that suit them"),
        f"To use them: {as_options(suited)}"
        if suited
        else "No settings are suggested, since they are for the objects.",
    ]


def _text(value: float | None, layout: str = "g") -> str:
    return "unknown" if value is None else format(value, layout)
