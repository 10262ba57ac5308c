import re
from pathlib import Path

import pytest
from command_line import cav_planner, refusal, succeeds

from cav_tools.cli import COMMANDS
from cav_tools.command_reference import as_markdown
from cav_tools.commands import trip

MANUAL = Path(__file__).parents[2] / "docs/commands.md"


def test_the_reference_page_is_current():
    page = MANUAL.read_text(encoding="utf-8")
    assert as_markdown() == page, "run: python -m cav_tools.command_reference > docs/commands.md"


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option(command):
    manual = MANUAL.read_text(encoding="utf-8")
    options = set(re.findall(r"^  (--[\w-]+)", succeeds(command, "--help").out, re.MULTILINE))
    assert f"`cav-planner {command}" in manual
    assert options
    assert options <= set(re.findall(r"--[\w-]+", manual))


def test_no_command_lists_them():
    assert set(COMMANDS) <= set(refusal().split())


def test_a_fault_of_the_program_is_not_taken_for_a_collision(monkeypatch):
    monkeypatch.delenv("CAV_PLANNER_TRACEBACK", raising=False)
    monkeypatch.setattr(trip, "run", lambda _: 1 / 0)
    ran = cav_planner("trip")
    assert ran.status == 3
    assert "internal error: ZeroDivisionError" in ran.err
