"""Runs a script of peers/ in an environment of its own, since each pins packages that ours cannot share one with."""

import os
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from benchmarks.common import UnavailableError


def run_peer(name: str, packages: Sequence[str], *arguments: str | Path) -> str:
    """The last line that it prints."""
    script = Path(__file__).with_name("peers") / f"{name}.py"
    return _run(name, _python(name, *packages), script, *arguments).splitlines()[-1]


@cache
def _python(name: str, *packages: str) -> Path:
    environment = Path(sys.prefix) / "peers" / name
    python = environment / "bin" / "python"
    if not python.exists():
        _run(name, sys.executable, "-m", "venv", environment)
    _run(name, python, "-m", "pip", "install", "--quiet", *packages)
    return python


def _run(name: str, *command: str | Path) -> str:
    environment = {key: value for key, value in os.environ.items() if key not in ("LD_LIBRARY_PATH", "PYTHONPATH")}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if result.returncode:
        raise UnavailableError(f"{name}: {result.stderr.strip().splitlines()[-1]}")
    return result.stdout
