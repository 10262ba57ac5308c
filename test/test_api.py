"""The public API, as the manual shows it."""

import re
from pathlib import Path

import pytest

import cav_planner.api
import cav_tools.api

MANUAL = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
ONE_CYCLE, A_COMMAND, A_TRIP, A_PREDICTOR, A_COST_TERM, AN_EPISODE = EXAMPLES


def test_the_cycle_in_the_manual_overtakes(capsys):
    exec(ONE_CYCLE, {})
    assert capsys.readouterr().out.startswith("optimal to lane 1\nState(x=114.")


def test_the_command_in_the_manual_signals(capsys):
    exec(A_COMMAND, {})
    assert capsys.readouterr().out == "1 None\n"


def test_the_trips_in_the_manual_have_a_cost(capsys):
    exec(A_TRIP, {})
    assert re.fullmatch(r"CF 0\.\d+\nOC 0\.\d+\n", capsys.readouterr().out)


def test_the_predictor_in_the_manual_drives(capsys):
    exec(A_PREDICTOR, {})
    assert capsys.readouterr().out == "0 collisions\n"


def test_the_cost_term_in_the_manual_keeps_right(capsys):
    exec(A_COST_TERM, {})
    assert re.fullmatch(r"[1-9] lane changes\n0 lane changes\n", capsys.readouterr().out)


@pytest.mark.parametrize("module", [cav_planner.api, cav_tools.api])
def test_the_manual_names_all_that_is_public(module):
    assert not [name for name in module.__all__ if not re.search(rf"\| .*`{name}[`(]", MANUAL)]


def test_the_episode_in_the_manual_ends_without_a_crash(capsys):
    pytest.importorskip("highway_env")
    exec(AN_EPISODE.replace('"vehicles_density": 2', '"vehicles_density": 2, "duration": 2'), {})
    assert capsys.readouterr().out.startswith("False ")
