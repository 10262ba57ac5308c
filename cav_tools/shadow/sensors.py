"""Measures a drive's sensors from what they reported, in memory that does not grow with the drive."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from typing import Any

from cav_planner.frames.odometry import Fix
from cav_planner.loading.config import describe
from cav_planner.model.scene import Feed
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros.bridge.settings import ObjectVelocity

FEWEST = 10
"""Samples from which a figure is given."""
DROPOUT = 2.5
"""Times the usual interval. Above 2, so that jitter and one lost message do not count."""
SAME_CLOCK = (-0.1, 2.0)
"""Seconds from the odometry's stamp to its recording, within which both are taken to be on one clock."""
FORGOTTEN_AFTER = 5.0
"""Seconds. An object that is missing for longer has left."""
LONGEST_SPAN = 2.5
"""Seconds over which three samples are taken to lie on a straight line but for their noise."""
NOISE_STEP = 0.35
"""Least seconds between the samples of an object's noise. A tracker's error lasts, so closer ones would hide it."""
MEDIAN_TO_DEVIATION = 1.4826
"""For the size of a normally distributed error."""
SPEEDS_DISAGREE = 3.0
"""m/s between an object's stated speed and that of its place, in the median. A noise of 1 m makes about 1 m/s."""
ROUNDING = 1e-9
"""m/s². An unset acceleration is no longer exactly zero once it is turned into the road's axes."""
WARNING = "Warning: "


class Histogram:
    """Of sizes, to within half a per cent."""

    _STEP, _LEAST = 0.01, 1e-6

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()

    def add(self, size: float) -> None:
        self._bins[round(math.log(max(size, self._LEAST)) / self._STEP)] += 1

    def above(self, size: float) -> int:
        return sum(count for index, count in self._bins.items() if math.exp(index * self._STEP) > size)

    def quantile(self, share: float, fewest: int = FEWEST, times: float = 1.0) -> float | None:
        left = share * self._bins.total()
        if self._bins.total() >= fewest:
            for index in sorted(self._bins):
                left -= self._bins[index]
                if left <= 0:
                    return round(times * math.exp(index * self._STEP), 3)
        return None


class Noise:
    """From how far each sample lies off the line through its neighbours. A steady or slow error does not show."""

    def __init__(self) -> None:
        self._errors: dict[str, Histogram] = defaultdict(Histogram)

    def add(self, times: Sequence[float], samples: Sequence[Any], names: Sequence[str]) -> None:
        if len(times) == 3 and times[0] < times[1] < times[2] <= times[0] + LONGEST_SPAN:
            late = (times[1] - times[0]) / (times[2] - times[0])
            for name in names:
                before, middle, after = (getattr(sample, name) for sample in samples)
                off = middle - before - late * (after - before)
                self._errors[name].add(abs(off) / math.hypot(1, late, 1 - late))

    def of(self, *names: str) -> float | None:
        """The largest standard deviation among them."""
        found = (self._errors[name].quantile(0.5, times=MEDIAN_TO_DEVIATION) for name in names)
        return max((one for one in found if one is not None), default=None)


class Arrivals:
    def __init__(self) -> None:
        self.latency, self._intervals = Histogram(), Histogram()
        self._count, self._newest = 0, math.inf

    def add(self, t: float) -> None:
        if t > self._newest:
            self._intervals.add(t - self._newest)
        self._count, self._newest = self._count + 1, t

    def figures(self) -> dict[str, Any]:
        usual = self._intervals.quantile(0.5, 1, times=1000)
        return {
            "messages": self._count,
            "rate_hz": usual and round(1000 / usual, 1),
            "latency_s": self.latency.quantile(0.5),
            "latency_p95_s": self.latency.quantile(0.95),
            "dropouts": usual and self._intervals.above(DROPOUT * usual / 1000),
            "longest_interval_s": self._intervals.quantile(1, 1),
        }


class Tracks:
    """The objects on the road, in the lists that were planned from."""

    def __init__(self) -> None:
        self._noise, self._absences, self._distances = Noise(), Histogram(), Histogram()
        self._reports: dict[int, deque[tuple[float, Vehicle]]] = {}
        self._last_seen: dict[int, float] = {}
        self._seen_again: set[int] = set()
        self._missed: Counter[int] = Counter()
        self._tracks = self._seen_once = self._reported = self._misses = 0
        self._has_accelerations = self._has_any_behind = False
        self._speed_misfits = Histogram()

    def add(self, feed: Feed, ego: Vehicle) -> None:
        rows = feed.vehicles.rows()
        self._has_accelerations |= bool((abs(feed.vehicles.a) > ROUNDING).any())
        self._has_any_behind |= bool((feed.vehicles.x < ego.x - ego.length).any())
        ids = Counter(one.id for one in rows)
        for gone in [key for key, then in self._last_seen.items() if not 0 <= feed.t - then <= FORGOTTEN_AFTER]:
            self._seen_once += gone not in self._seen_again
            self._seen_again.discard(gone)
            del self._reports[gone], self._last_seen[gone], self._missed[gone]
        self._missed.update(self._reports.keys() - ids.keys())
        for one in (one for one in rows if ids[one.id] == 1):  # a repeated id does not say which is which
            if one.id in self._reports:
                self._seen_again.add(one.id)
            else:
                self._tracks += 1
            reports = self._reports.setdefault(one.id, deque(maxlen=3))
            if missed := self._missed.pop(one.id, 0):
                self._misses += missed
                self._absences.add(feed.t - self._last_seen[one.id])
            self._reported, self._last_seen[one.id] = self._reported + 1, feed.t
            if not reports or feed.t - reports[-1][0] >= NOISE_STEP:
                # The middle, since an error in the length moves the front bumper.
                reports.append((feed.t, one._replace(x=one.x - one.length / 2)))
                self._noise.add([t for t, _ in reports], [seen for _, seen in reports], ("x", "y", "v", "vy", "a"))
                self._compare_speeds(reports)
            self._distances.add(one.x - one.length - ego.x)

    def warnings(self, velocity: ObjectVelocity) -> list[str]:
        """Of what makes the plans mislead."""
        found = []
        if (misfit := self._speed_misfits.quantile(0.5) or 0.0) > SPEEDS_DISAGREE:
            (other,) = set(ObjectVelocity) - {velocity}
            found.append(
                f"the objects' speeds differ from how their places move, by {misfit:.1f} m/s in the median. If their"
                f" lists are in a frame on the vehicle, try --set object_velocity={other.value}."
            )
        if self._reported and not self._has_any_behind:
            found.append(
                "no object was ever seen behind the vehicle. If the sensors look only ahead, the planner takes the road"
                " behind for empty, so its lane changes and its braking spare nobody there."
            )
        return [WARNING + text for text in found]

    def _compare_speeds(self, reports: Sequence[tuple[float, Vehicle]]) -> None:
        (began, first), (ended, last) = reports[0], reports[-1]
        if 0 < ended - began <= LONGEST_SPAN:
            self._speed_misfits.add(abs((last.x - first.x) / (ended - began) - (first.v + last.v) / 2))

    def figures(self) -> dict[str, Any]:
        return {
            "position_noise_m": self._noise.of("x", "y"),
            "speed_noise_mps": self._noise.of("v", "vy"),
            "acceleration_noise_mps2": self._noise.of("a") if self._has_accelerations else None,  # unset is not exact
            "tracks": self._tracks,
            "tracks_seen_once": self._seen_once,
            "missed_share": round(self._misses / (self._misses + self._reported), 4) if self._reported else None,
            "absence_p95_s": self._absences.quantile(0.95, 1),
            "farthest_m": self._distances.quantile(0.99),
        }


class SensorMeter:
    def __init__(self) -> None:
        self.tracks = Tracks()
        self._odometry, self._lists, self._noise = Arrivals(), Arrivals(), Noise()
        self._fixes: deque[Fix] = deque(maxlen=3)
        self._clock_offset = 0.0

    def add_odometry(self, fix: Fix, logged: float) -> None:
        self._odometry.add(fix.t)
        is_same_clock = SAME_CLOCK[0] < logged - fix.t < SAME_CLOCK[1]
        self._clock_offset = 0.0 if is_same_clock else logged - fix.t
        if is_same_clock:
            self._odometry.latency.add(logged - fix.t)
        self._fixes.append(fix)
        self._noise.add([one.t for one in self._fixes], self._fixes, ("x", "y", "forward"))

    def add_list(self, t: float, logged: float) -> None:
        """If the recorder has another clock, the latency is that beyond the odometry's."""
        self._lists.add(t)
        if self._fixes:
            self._lists.latency.add(logged - self._clock_offset - t)

    def figures(self, outliers: int, has_objects: bool) -> dict[str, Any]:
        noise = {"position_noise_m": self._noise.of("x", "y"), "speed_noise_mps": self._noise.of("forward")}
        return {
            "odometry": self._odometry.figures() | noise | {"outliers": outliers},
            "objects": self._lists.figures() | self.tracks.figures() if has_objects else None,
        }


def suited_settings(objects: dict[str, Any] | None, period: float) -> dict[str, float]:
    """From the figures of the objects, as far as there are any."""
    if objects is None:
        return {}
    absence = objects["absence_p95_s"]
    values = {
        "perception.position_noise": objects["position_noise_m"],
        "perception.speed_noise": objects["speed_noise_mps"],
        "perception.acceleration_noise": objects["acceleration_noise_mps2"],
        "perception.latency": objects["latency_p95_s"],
        "perception.memory": absence and absence + period,
    }
    keys = (key for key in describe(Settings) if values.get(key.name) is not None)
    return {key.name: min(max(round(values[key.name], 2), key.low), key.high) for key in keys}
