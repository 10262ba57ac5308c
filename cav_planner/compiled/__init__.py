"""Imports the hot modules from the libraries that the install compiled from them.

A library's name holds a digest of what it was compiled from. The libraries call each other in C, so once any source has
been edited they all run as the Python that they are, only slower. Nothing is ever compiled or written at run time.
"""

import hashlib
import os
import re
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from importlib.util import spec_from_loader
from pathlib import Path

MODULES = tuple(
    f"cav_planner.{name}"
    for name in (
        "model.quintics",
        "planning.driving.envelope",
        "planning.driving.policy",
        "planning.driving.rollout",
        "planning.driving.slot",
        "planning.driving.traffic",
        "planning.driving.way",
        "planning.perception.appraisal",
        "planning.perception.extrapolation",
        "planning.safety.guard",
        "planning.tracking.across",
        "planning.tracking.along",
        "planning.tracking.association",
        "planning.tracking.box",
        "planning.tracking.kalman",
        "planning.tracking.track",
        "planning.tracking.tracker",
        "planning.tracking.view",
    )
)
RUNTIME = f"{__name__}.runtime"
"""Cython's support code, which the libraries share."""
UNCOMPILED = "CAV_PLANNER_UNCOMPILED"
"""Set this environment variable to run the source, as a debugger needs."""

FOLDER = Path(__file__).parent
ROOT = FOLDER.parent.parent
_CIMPORT = re.compile(rb"^from (cav_planner[\w.]+) cimport", re.MULTILINE)


def source_of(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


def library_name(module: str) -> str:
    files = [FOLDER / "build.py"]
    if module != RUNTIME:
        files += [source_of(module), *sorted(_declarations(module))]
    digest = hashlib.sha256(b"\0".join(map(_read, files))).hexdigest()[:16]
    return f"{module.rpartition('.')[2]}-{digest}{EXTENSION_SUFFIXES[0]}"


@cache
def _declarations(module: str) -> set[Path]:
    """Its own, and all that those build on."""
    own = source_of(module).with_suffix(".pxd")
    return {own}.union(*(_declarations(other.decode()) for other in _CIMPORT.findall(_read(own))))


@cache
def _read(file: Path) -> bytes:
    return file.read_bytes() if file.exists() else b""


@cache
def _libraries() -> dict[str, Path]:
    """Of every module, or of none."""
    if os.environ.get(UNCOMPILED):
        return {}
    libraries = {module: FOLDER / library_name(module) for module in (RUNTIME, *MODULES)}
    return libraries if all(map(Path.exists, libraries.values())) else {}


def warning() -> str:
    """For the user, if hot modules run as source although that was not asked for. Else empty."""
    if os.environ.get(UNCOMPILED) or _libraries():
        return ""
    return "Planning is slow, since its loops are not compiled or have changed since. Install cav_planner again."


class _Finder:
    def find_spec(self, module: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        library = _libraries().get(module) if module in MODULES or module == RUNTIME else None
        return spec_from_loader(module, ExtensionFileLoader(module, str(library))) if library else None


def prefer_libraries() -> None:
    sys.meta_path.insert(0, _Finder())
