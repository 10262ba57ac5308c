import os
import pickle
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from closed_loop import trip_settings

from cav_planner import compiled
from cav_planner.planning.planner import Planner
from cav_tools.trip import run_trip

AGREEMENT = 1e-6  # m, m/s and m/s², anywhere in a plan
REPLAN = """
import pickle, sys
from cav_planner.planning.planner import Planner
from cav_planner.planning.safety import guard
assert guard.__file__.endswith(".py")
settings, scenes = pickle.load(sys.stdin.buffer)
pickle.dump(list(map(Planner(settings).step, scenes)), sys.stdout.buffer)
"""
IMPORT_ALL = """
from importlib import import_module
from cav_planner import compiled
print({import_module(module).__file__.split(".")[-1] for module in compiled.MODULES}, compiled.warning())
"""


def python(code, folder=compiled.ROOT, given=b"", **environment):
    environment = {**os.environ, **environment}
    return subprocess.run(
        [sys.executable, "-c", code], input=given, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True
    ).stdout


@pytest.mark.parametrize("module", compiled.MODULES)
def test_each_hot_module_runs_compiled(module):
    assert Path(import_module(module).__file__).parent == compiled.FOLDER, "run make install"


@pytest.mark.parametrize("values", [{"duration": 30}, {"duration": 30, "profile": "road", "state": "free"}])
def test_plans_agree_with_the_uncompiled_source(values):
    settings, scenes = trip_settings(**values), []
    run_trip(settings, watch=lambda simulation: scenes.append(simulation.scenes[0]))
    from_source = pickle.loads(python(REPLAN, given=pickle.dumps((settings, scenes)), **{compiled.UNCOMPILED: "1"}))
    for plan, other in zip(map(Planner(settings).step, scenes), from_source, strict=True):
        assert (plan.mode, plan.target) == (other.mode, other.target)
        times = np.linspace(plan.t, plan.trajectory.end, 12)
        states = [[one.trajectory.state(t) for t in times] for one in (plan, other)]
        assert np.abs(np.subtract(*states)).max() < AGREEMENT


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(compiled.FOLDER.parent, tmp_path / "cav_planner", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def edit(copy, file):
    with (copy / "cav_planner/planning" / file).open("a") as source:
        source.write("# edited\n")


@pytest.mark.parametrize("file", ["tracking/kalman.py", "tracking/box.pxd"])
def test_after_an_edit_every_module_runs_as_source_with_a_warning_and_nothing_is_built(copy, file):
    edit(copy, file)
    before = set(copy.rglob("*"))
    assert python(IMPORT_ALL, copy, PYTHONDONTWRITEBYTECODE="1").startswith(b"{'py'} Planning is slow")
    assert set(copy.rglob("*")) == before


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("tracking/kalman.py", "kalman"),
        ("tracking/kalman.pxd", "across along appraisal kalman track tracker"),
    ],
)
def test_an_edit_outdates_only_the_libraries_that_build_on_it(copy, file, stale):
    edit(copy, file)
    names = python("from cav_planner.compiled import *; print(*map(library_name, MODULES))", copy).decode().split()
    assert sorted(name.split("-")[0] for name in names if not (compiled.FOLDER / name).exists()) == stale.split()


def test_the_modules_with_declarations_are_those_that_are_compiled():
    declared = {file.with_suffix(".py") for file in compiled.FOLDER.parent.rglob("*.pxd")}
    assert declared == set(map(compiled.source_of, compiled.MODULES))
