"""`cav-planner view`."""

import argparse

from cav_tools.exits import Exit, deferred_signals
from cav_tools.live.settings import ViewSettings
from cav_tools.options import whole_number
from cav_tools.over_dds import serve_view


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = ViewSettings().view_port
    parser.add_argument(
        "--port",
        type=whole_number(0, 65535),
        default=usual,
        metavar="N",
        help=f"on 127.0.0.1; any free one if it is 0 or taken (default {usual})",
    )
    parser.add_argument("--namespace", default="", metavar="NAME", help="the planner's (default: none)")


def run(arguments: argparse.Namespace) -> int:
    with deferred_signals() as signals:
        serve_view(ViewSettings(arguments.port), arguments.namespace, lambda: bool(signals))
    return Exit.DONE
