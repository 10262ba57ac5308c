"""A folder of finished trips. Each is one file, written whole, so a kill costs only the trips under way."""

import hashlib
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cav_planner import __version__
from cav_planner.loading.config import flatten
from cav_planner.model.errors import InputError
from cav_tools.batch.fingerprint import code_fingerprint
from cav_tools.batch.job import Failed, Finished
from cav_traffic_sim.results.folder import make_folder, whole_file, write_whole
from cav_traffic_sim.settings import TripSettings

FORMAT_VERSION = 1
MANIFEST = "batch.json"


class Store:
    def __init__(self, folder: Path, kind: str) -> None:
        """Open a folder that the command `kind` has written."""
        self.folder = folder
        self._trips = folder / "trips"
        try:
            self.manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
            found, self.settings = self.manifest["command"], dict(self.manifest["settings"])
        except FileNotFoundError as error:
            raise InputError(f"{folder}: no {MANIFEST}, so this is no folder of `cav-planner {kind}`") from error
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder / MANIFEST}: damaged; choose another --out") from error
        if self.manifest.get("format_version") != FORMAT_VERSION:
            raise InputError(f"{folder} was written by a newer cav-planner, in a format that this one cannot read")
        if found != kind:
            raise InputError(f"{folder} holds the results of `cav-planner {found}`; choose another --out")

    @classmethod
    @contextmanager
    def begin(cls, out: Path | None, kind: str, settings: TripSettings) -> Iterator["Store"]:
        """A new folder, or one begun with the same settings, for this process alone."""
        folder = make_folder(out, kind)
        manifest = _manifest(kind, settings)
        if not (folder / MANIFEST).exists():
            if any(not path.name.startswith(".") and path.suffix != ".log" for path in folder.iterdir()):
                raise InputError(f"{folder} holds other files; --out must be new, empty or a {kind} to resume")
            write_whole(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        store = cls(folder, kind)
        store._check_same(manifest)
        store._trips.mkdir(exist_ok=True)
        with _alone_in(folder):
            yield store

    def has(self, name: str) -> bool:
        return _read(self._trips / f"{name}.json") is not None

    def add(self, outcome: Finished | Failed) -> None:
        failure = self._trips / f"{outcome.name}.failed"
        if isinstance(outcome, Failed):
            write_whole(failure, outcome.cause)
            return
        record = asdict(outcome)
        for name, content in record.pop("files").items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            with whole_file(self.folder / name) as partial:
                partial.write_bytes(content)
        write_whole(self._trips / f"{outcome.name}.json", json.dumps(record))
        failure.unlink(missing_ok=True)

    def finished(self) -> list[Finished]:
        """In the order of their names, whichever ended first."""
        return [trip for trip in map(_read, sorted(self._trips.glob("*.json"))) if trip]

    def failed(self) -> list[Failed]:
        return [Failed(path.stem, path.read_text(encoding="utf-8")) for path in sorted(self._trips.glob("*.failed"))]

    def _check_same(self, wanted: dict[str, Any]) -> None:
        before, now = ({**manifest, **manifest["settings"], "settings": None} for manifest in (self.manifest, wanted))
        changed = [name for name in now if before.get(name, now[name]) != now[name]]  # older code had fewer
        if changed == ["code"] or "cav_planner_version" in changed:
            raise InputError(f"{self.folder} was begun with another version of the code; choose another --out")
        if changed:
            listing = ", ".join(f"{name} ({before.get(name)!r} there, {now[name]!r} now)" for name in changed[:5])
            raise InputError(f"{self.folder} was begun with other settings: {listing}; choose another --out")


def _manifest(kind: str, settings: TripSettings) -> dict[str, Any]:
    traffic = Path(settings.traffic)
    return {
        "format_version": FORMAT_VERSION,
        "cav_planner_version": __version__,
        "command": kind,
        "code": code_fingerprint(),
        "traffic_sha256": hashlib.sha256(traffic.read_bytes()).hexdigest() if traffic.is_file() else None,
        "settings": flatten(settings),
    }


def _read(path: Path) -> Finished | None:
    """None also for a file that a power cut has damaged, so that its trip is driven again."""
    try:
        return Finished(**json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return None


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    with (folder / MANIFEST).open("a") as manifest:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(manifest, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise InputError(f"{folder} is in use by another run") from error
        yield
