"""One trip of many, and what a worker sends back."""

import os
import shlex
import sys
import time
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from cav_planner.loading.config import PROFILE, flatten
from cav_planner.model.errors import InputError
from cav_tools.batch.profile import Profile, Profiler
from cav_tools.options import SHORTCUTS
from cav_tools.shortages import shortage_behind
from cav_tools.trip import run_trip
from cav_traffic_sim.loading import usual_values
from cav_traffic_sim.results.summary import Summary, why_given_up
from cav_traffic_sim.settings import TripSettings


class Job(NamedTuple):
    name: str
    """Unique in its folder, and fit for a file name."""
    settings: TripSettings
    profile: bool = False
    census: bool = False
    results: str = ""
    """The folder, inside the batch's, for the trip's own files; empty for none."""

    @property
    def command(self) -> str:
        """The command that drives this trip alone."""
        words, usual = ["cav-planner", "trip"], usual_values(self.settings.profile)
        usual[PROFILE] = usual_values()[PROFILE]
        for name, value in flatten(self.settings).items():
            if value != usual[name] or name in ("state", "controller", "seed"):
                text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
                is_option = name in SHORTCUTS and not text.startswith("-")
                words += ["--" + name.replace("_", "-"), text] if is_option else ["--set", f"{name}={text}"]
        return shlex.join(words)


@dataclass(frozen=True)
class Finished:
    name: str
    summary: Summary
    profile: Profile | None
    cpu_s: float
    cycles: int
    """Plans made, by all planned vehicles together."""
    worker: int
    peak_memory_mb: float
    """The most that the worker has held so far."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The trip's own, by their paths in the batch's folder, which a cluster's worker cannot write to."""

    @property
    def mishap(self) -> str:
        """What went wrong on the road; empty if nothing did."""
        if self.summary["collisions"]:
            first = self.summary["contacts"][0]
            return f"vehicle {first['vehicle']} touched vehicle {first['other']} at {first['t']:.1f} s"
        return why_given_up(self.summary)


class Failed(NamedTuple):
    name: str
    cause: str


def run_job(job: Job) -> Finished | Failed:
    profiler = Profiler(job.profile)
    started = time.process_time()
    try:
        with TemporaryDirectory() if job.results else nullcontext() as scratch:
            out = Path(scratch) if scratch else None
            summary = run_trip(job.settings, out, census=job.census, watch=profiler.watch)
            files = {f"{job.results}/{file.name}": file.read_bytes() for file in out.iterdir()} if out else {}
    except Exception as error:  # noqa: BLE001  one trip's fault must not end the others
        if shortage := shortage_behind(error):
            return Failed(job.name, shortage.message)
        return Failed(job.name, str(error) if isinstance(error, InputError) else repr(error))
    cpu_s = round(time.process_time() - started, 3)
    return Finished(job.name, summary, profiler.profile, cpu_s, profiler.cycles, os.getpid(), peak_memory_mb(), files)


def peak_memory_mb() -> float:
    if sys.platform == "linux":  # where getrusage would start from the parent's peak, and so hide growth below it
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return round(int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6, 1)
    if sys.platform == "win32":
        return 0.0
    import resource

    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), 1)
