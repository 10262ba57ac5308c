"""The options that several commands share."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

from cav_planner.loading import config
from cav_planner.loading.node_sections import is_not_bridge
from cav_planner.model.effects import without_effect
from cav_planner.model.settings import Settings
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.settings import TripSettings

S = TypeVar("S")

COLUMNS = ("time_column", "speed_column", "id_column", "x_column", "y_column")
SHORTCUTS = {
    "state": "STATE",
    "controller": "NAME",
    "value_of_time": "DOLLARS",
    "seed": "N",
    "duration": "SECONDS",
    "traffic": "FILE",
    "map": "FILE",
    "start": "X,Y",
    "goal": "X,Y",
    "subject": "ID",
    "speed_unit": "UNIT",
    **dict.fromkeys(COLUMNS, "TITLE"),
    "lanes": "N",
    "speed_limit": "M_PER_S",
    "followers": "HOW",
    "fleet": "N",
    "profile": "NAME",
}
"""The settings that have an option of their own, and how the help names its value."""


def add_trip_options(parser: argparse.ArgumentParser) -> None:
    """Those of `trip` and `highway`."""
    add_settings_options(parser)
    add_output_options(parser)
    add_vehicles_option(parser)


def add_vehicles_option(parser: argparse.ArgumentParser) -> None:
    text = "also write the other vehicles, as vehicles.csv"
    parser.add_argument("--write-vehicles", action="append_const", dest="set", const="write_vehicles=true", help=text)


def add_seeds_option(group: argparse._ArgumentGroup, each: str, default: int | None, usual: str = "") -> None:
    """`usual` explains a default that the command chooses later."""
    text = f"seeds for each {each}, counted from --seed (default: {usual or default})"
    group.add_argument("--seeds", type=whole_number(1, 10_000), default=default, metavar="N", help=text)


def add_settings_options(
    parser: argparse.ArgumentParser, shortcuts: Iterable[str] = SHORTCUTS, defaults: TripSettings | None = None
) -> None:
    group = parser.add_argument_group("settings")
    keys = {key.name: key for key in config.describe(TripSettings)}
    usual = config.flatten(defaults or TripSettings())
    for name in shortcuts:
        key, default = keys[name], str(usual[name]).removesuffix(".0")
        facts = [", ".join(key.choices), key.unit, default and f"default {default}"]
        detail = "; ".join(filter(None, facts))
        meaning = key.doc if key.doc.split()[0] == SHORTCUTS[name] else key.doc[0].lower() + key.doc[1:]  # X,Y stays
        text = meaning + (f" ({detail})" if detail else "")
        group.add_argument(_option(name), metavar=SHORTCUTS[name], help=text.replace("%", "%%"))
    group.add_argument(
        "--config", type=Path, action="append", default=[], metavar="FILE", help="a YAML file of settings; repeatable"
    )
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any setting, such as radio.loss=0.3; repeatable. `cav-planner settings` lists them",
    )


def add_output_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("results")
    group.add_argument("--out", type=Path, metavar="DIR", help="the results' folder (default: a new one in results/)")
    group.add_argument("--overwrite", action="store_true", help="replace earlier results in that folder")


def settings_from(arguments: argparse.Namespace, base: TripSettings | None = None) -> TripSettings:
    """`base`, or else the defaults, overridden by --config, then by the options, then by --set."""
    return given_by(arguments, base or load_settings()).settings


def given_by(arguments: argparse.Namespace, base: S, nodes: Callable[[str], bool] = is_not_bridge) -> config.Given[S]:
    given = config.Given(base)
    for path in arguments.config:
        given = given.load(path, nodes, run_parameters())
    for name in SHORTCUTS:
        if (text := getattr(arguments, name, None)) is not None:
            given = given.assign([f"{name}={text}"], _option(name))
    given = given.assign(arguments.set)
    if isinstance(given.settings, Settings):
        # A file of every setting, as `cav-planner settings` prints it, changes few of them.
        usual = config.flatten(config.defaults(type(given.settings), given.settings.profile.value))
        for name, value in config.flatten(given.settings).items():
            if name in given.values and value != usual[name] and (why := without_effect(given.settings, name)):
                print(f"cav-planner: {why}", file=sys.stderr)
    return given


def run_parameters() -> set[str]:
    """A dump of the simulator's or the demo's parameters has these too. They say how a trip is run, not what it is."""
    # Imported late, since the demo's splines take half a second to load.
    from cav_traffic_sim.ros.demo_settings import DemoSettings
    from cav_traffic_sim.ros.run_settings import RunSettings

    return {*config.flatten(RunSettings()), *config.flatten(DemoSettings())}


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """An argparse type."""

    def parse(text: str) -> int:
        if not (text.strip().isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"expected a whole number from {low} to {high}, got {text!r}")
        return int(text)

    return parse


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")
