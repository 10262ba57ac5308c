"""The trips of a suite: each scene, with each seed and each value of the settings that are varied."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from cav_planner.loading import config
from cav_planner.loading.keys import find
from cav_planner.model.errors import InputError
from cav_tools.batch.job import Job
from cav_tools.batch.store import MANIFEST
from cav_traffic_sim.settings import TrafficKind, TripSettings

MOST_TRIPS = 100_000  # their list alone would take minutes to make
LONGEST_NAME = 100  # characters of a folder's name, well inside what file systems allow
OWN_NAMES = ("trips", "figures", "scenes", MANIFEST, "suite.json", "suite.csv", "suite.html")
"""What a suite writes beside its scenes' folders."""
_NO_SCENE = re.compile(r"[^.]*|.*(meta\.csv|\.(net|rou|add)\.xml|\.(md|rst|pdf|png|jpg|svg|html|json|ya?ml|py))", re.I)
"""Files that lie beside scenes: documents, and the companions of highD's and SUMO's."""
_COMMA = re.compile(r",(?![^\[]*\])")  # outside square brackets

Given = config.Given[TripSettings]


class Scene(NamedTuple):
    name: str
    values: Mapping[str, Any]
    """The settings that make it, `traffic` among them."""
    facts: Mapping[str, Any] = {}
    """Further columns of its rows."""
    seed: int = 0
    """Added to the suite's seeds."""


class Case(NamedTuple):
    """One trip, as suite.json lists it."""

    folder: str
    """Of its results, inside the suite's."""
    columns: dict[str, Any]
    """What tells it from the others."""
    digest: str
    """Of its file and its settings."""

    @property
    def name(self) -> str:
        return hashlib.sha256(self.folder.encode(errors="replace")).hexdigest()[:16]


def scenes_in(paths: Sequence[Path], out: Path | None) -> list[Scene]:
    """A file that is named is always tried. Folders are searched, but not those that hold results."""
    files = dict.fromkeys(file.absolute() for path in paths for file in _files_in(path, out))
    if not files:
        raise InputError(f"{paths[0]}: no traffic file in this folder")
    names = _distinct([file.stem for file in files], OWN_NAMES)
    return [Scene(name, {"traffic": str(file)}, {"file": str(file)}) for name, file in zip(names, files, strict=True)]


def _files_in(path: Path, out: Path | None) -> Iterator[Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        yield path
        return
    for entry in sorted(entry for entry in path.iterdir() if not entry.name.startswith(".")):
        if not entry.is_dir():
            yield from () if _NO_SCENE.fullmatch(entry.name) else (entry,)
        elif not (entry.is_symlink() or _holds_results(entry) or (out and entry.resolve() == out.resolve())):
            yield from _files_in(entry, out)


def _holds_results(folder: Path) -> bool:
    return (folder / MANIFEST).exists() or (folder / "summary.json").exists()


def variations(texts: Iterable[str], given: Given) -> dict[str, list[str]]:
    """From the texts of --vary."""
    varied: dict[str, list[str]] = {}
    for text in texts:
        name, equals, listing = text.partition("=")
        values = [value.strip() for value in _COMMA.split(listing) if value.strip()]
        if not (equals and values):
            raise InputError(f"--vary {text[:LONGEST_NAME]}: expected KEY=A,B,C, such as gap.free=1,1.5,2")
        name = find(TripSettings, name.strip(), "--vary").name
        if name in ("seed", "traffic") or name in varied:
            cure = {"seed": "use --seeds", "traffic": "name the files"}.get(name, "list its values once")
            raise InputError(f"--vary {name}: {cure}")
        varied[name] = list({_value(given, name, value): value for value in values}.values())
    return varied


def _value(given: Given, name: str, text: str) -> Any:
    return config.flatten(given.assign([f"{name}={text}"], "--vary").settings)[name]


def check_size(scenes: int, varied: Mapping[str, list[str]], seeds: int) -> None:
    if (trips := scenes * seeds * prod(map(len, varied.values()))) > MOST_TRIPS:
        raise InputError(f"these scenes, --seeds and --vary make {trips:,} trips; a suite takes {MOST_TRIPS:,}")


def cases_of(
    scenes: Sequence[Scene], given: Given, varied: Mapping[str, list[str]], seeds: int
) -> list[tuple[Case, Job]]:
    """Seed by seed, so that a suite that is stopped early is a whole one with fewer seeds."""
    variants = [
        [f"{name}={value}" for name, value in zip(varied, row, strict=True)] for row in product(*varied.values())
    ]
    labels = _distinct([",".join(variant) for variant in variants])
    # A scene with a seed of its own must not meet another's in the next round.
    stride, cases = 1 + max(scene.seed for scene in scenes), []
    contents = [_content(scene.values.get("traffic", "")) for scene in scenes]
    for turn, (label, variant), (scene, content) in product(
        range(seeds), zip(labels, variants, strict=True), zip(scenes, contents, strict=True)
    ):
        settings = given.override(scene.values).assign(variant, "--vary").settings
        settings = replace(settings, seed=settings.seed + scene.seed + turn * stride)
        flat = config.flatten(settings)
        inner = ",".join(filter(None, (label if varied else "", f"seed={settings.seed}" if seeds > 1 else "")))
        case = Case(
            f"{scene.name}/{inner}" if inner else scene.name,
            {"scene": scene.name, **{name: flat[name] for name in varied}, "seed": settings.seed, **scene.facts},
            hashlib.sha256(content + repr({**flat, "traffic": ""}).encode(errors="replace")).hexdigest()[:16],
        )
        cases.append((case, Job(case.name, settings, results=case.folder)))
    return cases


def _content(traffic: str) -> bytes:
    """A file that cannot be read is refused by its own trip."""
    if TrafficKind.of(traffic).is_built_in or not Path(traffic).is_file():
        return b""
    try:
        return hashlib.sha256(Path(traffic).read_bytes()).digest()
    except OSError:
        return b""


def _distinct(names: Sequence[str], reserved: Iterable[str] = ()) -> list[str]:
    """Fit for folders, also where letter case does not count."""
    taken, distinct = set(reserved), []
    for name in names:
        plain = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name)[:LONGEST_NAME].strip(". ") or "_"
        tries = (plain if number == 1 else f"{plain}-{number}" for number in count(1))
        distinct.append(next(one for one in tries if one.lower() not in taken))
        taken.add(distinct[-1].lower())
    return distinct
