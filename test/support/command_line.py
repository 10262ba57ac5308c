"""Runs `cav-planner` in the test's own process, or beside it where signals matter."""

import csv
import io
import json
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple

from cav_tools.cli import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def cav_planner(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:  # argparse's way to refuse
            status = stop.code
    return Ran(status, out.getvalue(), err.getvalue())


def succeeds(*words):
    ran = cav_planner(*words)
    assert ran.status == 0, ran.out + ran.err
    return ran


def refusal(*words):
    """The message with which bad input is turned down."""
    ran = cav_planner(*words)
    assert ran.status == 2, ran.out + ran.err
    return ran.err


@contextmanager
def started(*words):
    """The command as the leader of a process group of its own, as in a terminal."""
    command = [sys.executable, "-m", "cav_tools", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def rows_so_far(path):
    """The whole rows of a file that a running process may not have made yet, or may be in the middle of writing."""
    text = path.read_text() if path.exists() else ""
    return list(csv.DictReader(text.split("\n")[:-1]))


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())
