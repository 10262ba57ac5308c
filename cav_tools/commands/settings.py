"""`cav-planner settings`."""

import argparse

from cav_tools import options
from cav_tools.exits import Exit
from cav_tools.reference import as_markdown, as_yaml


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--markdown", action="store_true", help="print the reference page, docs/settings.md")
    options.add_settings_options(parser)


def run(arguments: argparse.Namespace) -> int:
    print(as_markdown() if arguments.markdown else as_yaml(options.settings_from(arguments)), end="")
    return Exit.DONE
