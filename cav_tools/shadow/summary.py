"""Shadow mode's summary.json, and its closing lines."""

import math
from collections import Counter
from typing import Any

from cav_planner import __version__
from cav_planner.files.words import counted
from cav_planner.loading.config import flatten
from cav_tools.shadow.drive import ShadowDrive
from cav_tools.shadow.moments import Kind, Moment, Timeline
from cav_tools.shadow.sensors import suited_settings

FORMAT_VERSION = 1
NO_REACTION = (
    "Recorded traffic does not react: every other vehicle does what it did beside the driver, whatever the planner"
    " would have done. So this shows what the planner would have begun, not how it would have ended."
)


def summarise(drive: ShadowDrive, timeline: Timeline, moments: list[Moment]) -> dict[str, Any]:
    survey, energy = drive.survey, drive.rehearsal.figures()
    sensors = drive.sensors.figures(drive.scenes.odometer.outliers, survey.objects is not None)
    hard = sum(one.kind is Kind.HARD_BRAKING for one in moments)
    return {
        "format_version": FORMAT_VERSION,
        "cav_planner_version": __version__,
        "bag": str(survey.bag.path),
        "complete": drive.is_complete,
        "odometry_topic": survey.odometry.topic,
        "objects_topic": survey.objects and survey.objects.topic,
        "objects_type": survey.objects and survey.objects.type,
        "road": survey.bridge.centre_line or (survey.centre_line.topic if survey.centre_line else "the recorded drive"),
        "duration_s": round(timeline.t.item(-1), 2),
        "distance_m": energy["driver"]["distance_m"],
        "cycles": len(timeline.t),
        "modes": dict(Counter(one.mode.value for one in timeline.opinions)),
        "agreement": round(timeline.agreement(), 4),
        "hard_brakings": hard,
        "disagreements": len(moments) - hard,
        "moments": [_described(one, timeline) for one in moments],
        "energy": energy,
        "sensors": sensors,
        "suited_settings": suited_settings(sensors["objects"], drive.settings.planner.period),
        "notes": [*drive.notes, NO_REACTION],
        "settings": flatten(survey.bridge),
    }


def _described(moment: Moment, timeline: Timeline) -> dict[str, Any]:
    peak, later = timeline.opinions[moment.peak], timeline.driven_later.item(moment.peak)
    return {
        "kind": moment.kind.value,
        "t": round(timeline.t.item(moment.first), 2),
        "until": round(timeline.t.item(moment.last), 2),
        "stamp": round(timeline.opinions[moment.first].t, 3),
        "speed_mps": round(peak.ego.v, 2),
        "planned_speed_mps": round(timeline.planned_later.item(moment.peak), 2),
        "driven_speed_mps": None if math.isnan(later) else round(later, 2),
        "braking_mps2": round(float(peak.braking), 2),
        "why": timeline.why(moment),
        "peak_t": round(timeline.t.item(moment.peak), 2),
        "bound": peak.cause.value,
        "bound_object": peak.sketch.binder,
    }


def verdict(summary: dict[str, Any]) -> str:
    return (
        f"Over {summary['duration_s']:.0f} s and {summary['distance_m'] / 1000:.2f} km, the planner agreed with the"
        f" driver in {summary['agreement']:.0%} of {counted(summary['cycles'], 'cycle')}. It would have braked hard"
        f" {counted(summary['hard_brakings'], 'time')}, and differed at"
        f" {counted(summary['disagreements'], 'other moment')}."
    )


def as_options(values: dict[str, float]) -> str:
    return " ".join(f"--set {name}={value:g}" for name, value in values.items())
