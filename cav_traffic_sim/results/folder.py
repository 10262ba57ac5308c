"""Where results go. Earlier ones are never replaced unasked."""

import itertools
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cav_planner.model.errors import InputError

_TRIP_FILE = re.compile(r"(trace(_\d+)?|vehicles)\.csv|solution\.xml|summary\.json|report\.html")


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


def prepare_folder(out: Path | None, overwrite: bool = False, kind: str = "trip") -> Path:
    """The folder for the results. Write them inside `replacing`."""
    check_folder(out, overwrite)
    return make_folder(out, kind)


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Where to write. Earlier results give way only to new ones that are whole, and other files are left alone."""
    earlier = check_folder(folder, overwrite=True)
    if not earlier:
        yield folder
        return
    draft = folder / f".new.{os.getpid()}"
    draft.mkdir(exist_ok=True)
    try:
        yield draft
        written = {path.replace(folder / path.name) for path in list(draft.iterdir())}
        for path in set(earlier) - written:
            path.unlink()
    finally:
        shutil.rmtree(draft, ignore_errors=True)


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


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Where to write a file so that a kill or a full disk leaves either the old one or the new."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="\n")
