"""The manual's page of commands, listed from their parsers: python -m cav_tools.command_reference."""

import argparse
import importlib
import re
from collections import defaultdict
from typing import NamedTuple

from cav_tools.cli import COMMANDS

_INTRODUCTION = """\
# Commands

<!-- Generated from the parsers: python -m cav_tools.command_reference > docs/commands.md -->

Run each as `cav-planner COMMAND`, and add `--help` for its options. `cav-planner --version` prints the version.
"""

_EXITS = """\
## Exit status

| Status | Meaning |
|---|---|
| 0 | Done. `shadow` exits 0 whatever its report says |
| 1 | A collision, a replay that differs, or a trip of a batch that failed or stalled. Results are still written |
| 2 | Bad input. The message names the file, the place and the cause |
| 3 | A fault of the program. `CAV_PLANNER_TRACEBACK=1` shows the traceback |
| 4, 5 | Out of memory, or no room on the disk. Earlier results are as they were |
| 130, 143 | Stopped by Ctrl-C or SIGTERM. The results so far are kept |
| 137 | Killed by Linux, as when the machine's memory is exhausted. Earlier results survive that too |
"""


class _Option(NamedTuple):
    usage: str
    meaning: str


def as_markdown() -> str:
    """Each option stands once, under the commands that take it with that meaning."""
    takers: dict[_Option, list[str]] = defaultdict(list)
    for command in COMMANDS:
        for option in _options(command):
            takers[option].append(command)
    lines = [_INTRODUCTION, "| Command | Use it to |", "|---|---|"]
    lines += [f"| `cav-planner {command}` | {purpose} |" for command, purpose in COMMANDS.items()]
    lines += ["", _EXITS, "## Options that several commands share", "", "| Option | Meaning | Of |", "|---|---|---|"]
    lines += [f"| `{one.usage}` | {one.meaning} | {_listed(who)} |" for one, who in takers.items() if len(who) > 1]
    lines += ["", "## Options of one command"]
    for command in COMMANDS:
        if own := [f"| `{one.usage}` | {one.meaning} |" for one, who in takers.items() if who == [command]]:
            lines += ["", f"### {command}", "", "| Option | Meaning |", "|---|---|", *own]
    return "\n".join(lines) + "\n"


def _options(command: str) -> list[_Option]:
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"cav_tools.commands.{command}").add_arguments(parser)
    return [_Option(_usage(action), _meaning(action)) for action in parser._actions]


def _usage(action: argparse.Action) -> str:
    value = [] if action.nargs == 0 else [str(action.metavar or action.dest.upper())]
    return " ".join([*action.option_strings, *value, *(["..."] if action.nargs in ("+", "*") else [])])


def _meaning(action: argparse.Action) -> str:
    text = (action.help or "") % vars(action)
    return re.sub(r"machine's \d+ cores?", "machine's cores", text).replace("|", "\\|")


def _listed(commands: list[str]) -> str:
    others = [command for command in COMMANDS if command not in commands]
    return f"all but {', '.join(others)}" if len(others) < len(commands) else ", ".join(commands)


if __name__ == "__main__":
    print(as_markdown(), end="")
