"""Where results go. Earlier ones are never replaced unasked."""

import itertools
import os
import re
import time
from pathlib import Path

from cav_planner.model.errors import InputError

_TRIP_FILE = re.compile(r"trace(_\d+)?\.csv|summary\.json|report\.html")


def check_folder(out: Path | None, overwrite: bool = False) -> list[Path]:
    """Refuse a folder that a trip may not write to, and else return the results it would replace. Changes nothing."""
    if out is None or not out.exists():
        return []
    if not out.is_dir():
        raise InputError(f"{out}: this is a file; --out expects a folder")
    earlier = sorted(path for path in out.iterdir() if _TRIP_FILE.fullmatch(path.name))
    if earlier and not overwrite:
        raise InputError(f"{out} already holds {earlier[0].name}; choose another --out, or add --overwrite")
    return earlier


def prepare_folder(out: Path | None, overwrite: bool = False) -> Path:
    """A folder without any trip's results. Other files in it are left alone."""
    for path in check_folder(out, overwrite):
        path.unlink()
    return make_folder(out, "trip")


def make_folder(out: Path | None, kind: str) -> Path:
    """`out`, or else a new folder such as results/trip-20250131-120000."""
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            return out
        Path("results").mkdir(exist_ok=True)
        name = f"{kind}-{time.strftime('%Y%m%d-%H%M%S')}"
        for attempt in itertools.count(1):
            folder = Path("results", name if attempt == 1 else f"{name}-{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise InputError(f"{error.filename}: cannot make this folder: {error.strerror}") from error
    return folder


def write_whole(path: Path, text: str) -> None:
    """Write a file so that a kill leaves either the old one or the new."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    partial.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    partial.replace(path)
