"""A stretch of a trip as an animated GIF: the road, the speeds, and what each target state costs."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle
from PIL import Image
from scipy.interpolate import PchipInterpolator

from cav_planner.model.arrays import Floats
from cav_tools.map_picture import MapPicture
from cav_traffic_sim.results.folder import whole_file
from cav_traffic_sim.results.playback import Choice, ShownDecision, ShownNeighbour, Snapshot

BEHIND, AHEAD = 75.0, 125.0
"""The metres of road in view."""
SHOULDER = 0.45
DASH_PERIOD = 30.0
"""m. More than twice a frame's travel, or the lane markings would seem to run backwards."""
PACE = 5
"""Times real time."""
_INK, _FAINT, _SUBJECT, _LEADER = "#1f2937", "#6b7280", "#0ea5e9", "#b6bcc6"
_ASPHALT, _MARKING, _PAINT, _PLAN, _PLATOON = "#273449", "#94a3b8", "#f1f5f9", "#7dd3fc", "#86efac"
_STYLE: dict[Any, Any] = {
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "text.parse_math": False,
    "text.color": _INK,
    "axes.edgecolor": _FAINT,
}


def write_gif(path: Path, facts: dict[str, Any], frames: Sequence[Snapshot], shown: Iterable[Snapshot]) -> None:
    """`shown` yields the same frames, perhaps through a progress bar."""
    with matplotlib.rc_context(_STYLE):
        stage = _Stage(facts, frames)
        pictures = [stage.picture(frame) for frame in shown]
    # One palette for all lets the file hold only what changes from picture to picture.
    samples = [np.asarray(picture) for picture in pictures[:: -math.ceil(len(pictures) / 12)]]
    palette = Image.fromarray(np.vstack(samples)).quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    milliseconds = [max(round(1000 * step / PACE), 20) for step in np.diff([frame.t for frame in frames])]
    with whole_file(path) as new:
        first.save(new, "GIF", save_all=True, append_images=rest, duration=[*milliseconds, 1000], loop=0, optimize=True)


class _Stage:
    def __init__(self, facts: dict[str, Any], frames: Sequence[Snapshot]) -> None:
        self._facts = facts
        self._map = MapPicture(facts["map"]) if facts.get("map") else None
        # A map is drawn to scale, which takes more height. What lies below it keeps its size.
        height = 4.6 if self._map else 3.0
        figure, low = Figure((9, height), dpi=100), 3.0 / height
        self._canvas = FigureCanvasAgg(figure)
        self._road = figure.add_axes((0, 0.52 * low, 1, 1 - 0.63 * low))
        self._choices = figure.add_axes((0.6, 0.03 * low, 0.39, 0.45 * low))
        speeds = figure.add_axes((0.065, 0.14 * low, 0.48, 0.28 * low))
        t = [frame.t for frame in frames]
        speeds.plot(t, [self._leader_speed(frame) for frame in frames], color=_LEADER, label="vehicle ahead")
        speeds.plot(t, [frame.v for frame in frames], color=_SUBJECT, lw=2, label="planned vehicle")
        speeds.set(xlabel="Time, s", ylabel="Speed, m/s", xlim=(t[0], t[-1]))
        speeds.locator_params(integer=True, nbins=6)
        speeds.spines[["top", "right"]].set_visible(False)
        speeds.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 0.93), fontsize=8)
        self._cursor = speeds.axvline(t[0], color=_INK, lw=1)
        top, green = 1 - 0.075 * low, "the goal" if self._map else "platoons"
        self._caption = figure.text(0.012, top, "", fontsize=12, weight="bold")
        figure.text(0.988, top, f"blue: the plan    green: {green}    {PACE}× real time", color=_FAINT, ha="right")

    def picture(self, frame: Snapshot) -> Image.Image:
        for axes in (self._road, self._choices):
            for artist in (*axes.patches, *axes.lines, *axes.texts, *axes.collections):
                artist.remove()
            axes.set_axis_off()
        if self._map:
            self._map.draw(self._road, frame, self._facts["length"], self._facts["width"])
        else:
            self._draw_road(self._road, frame)
            self._draw_vehicles(self._road, frame)
        if frame.decision:
            _list_choices(self._choices, frame.decision)
            self._caption.set_text(_doing(frame.decision, round(frame.y / self._facts["laneWidth"])))
        self._cursor.set_xdata([frame.t])
        self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _leader_speed(self, frame: Snapshot) -> float:
        reach = self._facts["laneWidth"] / 2
        in_path = [(one.ahead, one.v) for one in frame.neighbours if one.ahead > 0 and abs(one.y - frame.y) < reach]
        return min(in_path)[1] if in_path else math.nan

    def _draw_road(self, axes: Axes, frame: Snapshot) -> None:
        lanes, width = self._facts["lanes"], self._facts["laneWidth"]
        right, left = -width / 2, (lanes - 0.5) * width
        axes.set(xlim=(-BEHIND, AHEAD), ylim=(right - SHOULDER, left + SHOULDER))
        axes.add_patch(Rectangle((0, 0), 1, 1, color=_ASPHALT, transform=axes.transAxes))
        for edge in (right, left):
            axes.axhline(edge, color=_MARKING, lw=1)
        starts = np.arange(-BEHIND, AHEAD + DASH_PERIOD, DASH_PERIOD) - frame.x % DASH_PERIOD
        dashes = (starts[:, np.newaxis] + (0, DASH_PERIOD / 3, math.nan)).ravel()
        for lane in range(1, lanes):
            axes.plot(dashes, np.full(len(dashes), (lane - 0.5) * width), color=_MARKING, lw=1)
        if frame.decision:
            for path in filter(None, (choice.path for choice in frame.decision.choices)):
                axes.plot(*_curve(path), color=_LEADER, lw=1, ls=":")
            axes.plot(*_curve(frame.decision.path), color=_SUBJECT, lw=3)

    def _draw_vehicles(self, axes: Axes, frame: Snapshot) -> None:
        size = self._facts["length"], self._facts["width"]
        subject = ShownNeighbour(0, 0.0, frame.y, frame.v, *size, platoon=frame.platoon, planned=1, name="")
        everyone = sorted([subject, *frame.neighbours], key=lambda one: one.ahead)
        for platoon in {one.platoon for one in everyone if one.platoon}:
            middles = [(one.ahead - one.length / 2, one.y) for one in everyone if one.platoon == platoon]
            axes.plot(*np.transpose(middles), color=_PLATOON, lw=3)
        for one in everyone:
            if -BEHIND < one.ahead < AHEAD + one.length:
                self._draw_car(axes, one, _PLAN if one is subject else _PLATOON if one.platoon else _PAINT)

    def _draw_car(self, axes: Axes, car: ShownNeighbour, colour: str) -> None:
        """The road is drawn several times wider than it is, but a car keeps its shape."""
        (along, across) = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
        squeeze = along / across
        width = car.width * min(1.3 * squeeze, 1)
        rounded: dict[str, Any] = {"boxstyle": "round,pad=0,rounding_size=0.8", "mutation_aspect": squeeze}
        corner = car.ahead - car.length, car.y - width / 2
        axes.add_patch(FancyBboxPatch(corner, car.length, width, color=colour, lw=0, zorder=3, **rounded))
        windscreen = car.ahead - 2, car.y - 0.36 * width
        axes.add_patch(Rectangle(windscreen, 0.8, 0.72 * width, color=_ASPHALT, lw=0, zorder=4))
        if self._facts["lanes"] <= 3:
            axes.text(
                car.ahead - car.length / 2, car.y + 0.8 * width, f"{car.v:.0f} m/s", c=colour, ha="center", size=8
            )


def _curve(path: Sequence[tuple[float, float]]) -> Floats:
    """The x and y of a smooth line through a plan's few points."""
    return PchipInterpolator(np.linspace(0, 1, len(path)), path)(np.linspace(0, 1, 60)).T


def _doing(decision: ShownDecision, lane: int) -> str:
    if decision.mode != "optimal":
        return "Emergency braking" if decision.mode == "emergency" else "Falling back"
    if decision.bound[0] == "give_way":
        return "Giving way"
    if decision.lane != lane:
        return f"Changing to lane {decision.lane}"
    roles = {"merging": "Forming", "head": "Leading", "member": "Following in", "splitting": "Leaving"}
    return f"{roles[decision.role]} a platoon" if decision.role in roles else f"Cruising in lane {lane}"


def _list_choices(axes: Axes, decision: ShownDecision) -> None:
    def write(row: int, target: str, verdict: str, **style: Any) -> None:
        for x, text in ((0.0, target), (0.48, verdict)):
            axes.text(x, 0.88 - row * min(0.19, 0.85 / (len(decision.choices) or 1)), text, **style)

    def is_chosen(choice: Choice) -> bool:
        return decision.mode == "optimal" and (choice.lane, choice.in_platoon) == (decision.lane, decision.in_platoon)

    write(0, "Target state", "Cost of the road ahead", weight="bold")
    for row, choice in enumerate(sorted(decision.choices, key=lambda choice: (-choice.lane, choice.in_platoon)), 1):
        target = f"lane {choice.lane}, {'in a platoon' if choice.in_platoon else 'free'}"
        if choice.cost is None:
            write(row, target, "ruled out", color=_FAINT)
        elif is_chosen(choice):
            write(row, target, f"${choice.cost:.3f}, chosen", color="#0369a1", weight="bold")
        else:
            write(row, target, f"${choice.cost:.3f}")
