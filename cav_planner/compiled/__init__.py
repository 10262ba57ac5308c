"""Imports the hot modules from the libraries that the install compiled from them.

A library's name holds a digest of its source. So a module that has been edited since runs as the Python that it is,
only slower, and nothing is ever compiled or written at run time.
"""

import hashlib
import os
import sys
from collections.abc import Sequence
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
        "planning.optimisation.lateral",
        "planning.perception.prediction",
        "planning.safety.guard",
        "planning.tracking.across",
        "planning.tracking.along",
        "planning.tracking.kalman",
        "planning.tracking.track",
    )
)
RUNTIME = f"{__name__}.runtime"
"""Cython's support code, which the libraries share."""
UNCOMPILED = "CAV_PLANNER_UNCOMPILED"
"""Set this environment variable to run the source, as a debugger needs."""

FOLDER = Path(__file__).parent
ROOT = FOLDER.parent.parent
DECLARATIONS = Path("cav_planner/model/loops.pxd")


def source_of(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


DECLARED = [
    file
    for source in map(source_of, MODULES)
    if source.with_suffix(".pxd").exists()
    for file in (source, source.with_suffix(".pxd"))
]


def library_name(module: str) -> str:
    sources = [ROOT / DECLARATIONS, FOLDER / "build.py"]
    if module != RUNTIME:
        # Modules with declarations call each other in C, so they are compiled together or not at all.
        source = source_of(module)
        sources += [source, *sorted(source.parent.glob("*.pxd"))]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    return f"{module.rpartition('.')[2]}-{digest}{EXTENSION_SUFFIXES[0]}"


def warning() -> str:
    """For the user, if hot modules run as source although that was not asked for. Else empty."""
    if os.environ.get(UNCOMPILED) or all(map(_library, MODULES)):
        return ""
    return "Planning is slow, since its loops are not compiled or have changed since. Install cav_planner again."


def _library(module: str) -> Path | None:
    library = FOLDER / library_name(module)
    return library if library.exists() and not os.environ.get(UNCOMPILED) else None


class _Finder:
    def find_spec(self, module: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        library = _library(module) if module in MODULES or module == RUNTIME else None
        return spec_from_loader(module, ExtensionFileLoader(module, str(library))) if library else None


def prefer_libraries() -> None:
    sys.meta_path.insert(0, _Finder())
