"""Tells whether two runs use the same code, which a version number does not while that code is being edited."""

import hashlib
from functools import cache
from pathlib import Path

import cav_planner
import cav_traffic_sim

_NO_BEARING_ON_A_TRIP = {"ros", "msg"}


@cache
def code_fingerprint() -> str:
    """A hash of the planner's and the simulator's source."""
    digest = hashlib.sha256()
    for package in (cav_planner, cav_traffic_sim):
        root = Path(package.__path__[0])
        for path in sorted(root.rglob("*.py")):
            if path.relative_to(root).parts[0] not in _NO_BEARING_ON_A_TRIP:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
