"""The settings, listed from their dataclasses: as a file to edit, and as the manual's page."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import yaml

from cav_planner.loading.config import PROFILE, Key, defaults, describe, flatten
from cav_planner.model.settings import Settings
from cav_planner.ros.bridge.settings import BridgeSettings
from cav_traffic_sim.ros.demo_settings import DemoSettings
from cav_traffic_sim.ros.run_settings import RunSettings
from cav_traffic_sim.settings import TripSettings

_INTRODUCTION = """\
# Settings

<!-- Generated from the dataclasses: cav-planner settings --markdown > docs/settings.md -->

Every setting has one name, for `--set KEY=VALUE`, for a YAML file and as a ROS parameter. Later sources win: the
profile's defaults, `config/highway.yaml`, each `--config FILE`, options such as `--seed`, then each `--set`.

```yaml
controller: OC_M6
radio:
  loss: 0.3
gap.free: 2.5  # dotted names work too
```

`cav-planner settings > my.yaml` writes all of them into a file to edit. A ROS parameter file, with its node name and
`ros__parameters`, is read as well. A list on the command line is written `--set road.speed_limits=20,30`.

## Profiles

A profile is a set of defaults and nothing else. `paper` is the world of the paper's study, and the default everywhere
but in `vehicle.launch.py`, `demo`, `shadow` and `suite r157`. `road` is for a real vehicle; the tables show what
[config/road.yaml](../config/road.yaml) changes. Choose one with `--profile road`, `profile:=road`, a node's parameter
`profile`, a key in a YAML file, or `load_settings(values={"profile": "road"})`. In Python, `Settings(profile=...)`
only records the name and applies nothing.

Any setting that you give wins over the profile, wherever either is given. So a file that lists every setting leaves
nothing to the profile: write it with `cav-planner settings --profile road`, or keep only the lines that you change.
When a bag is replayed under another profile, the recorded settings that were not their own profile's defaults stay.
"""


def as_yaml(settings: TripSettings) -> str:
    """A file for --config, with each setting's meaning as a comment."""
    values, lines = flatten(settings), []
    for group, keys in groupby(sorted(describe(TripSettings), key=lambda key: "." in key.name), _group):
        lines += ["", f"{group}:"] if group else []
        for key in keys:
            name = "  " + key.name.partition(".")[2] if group else key.name
            lines.append(f"{f'{name}: {_in_yaml(values[key.name])}':34}  # {key.doc}: {key.expected}")
    return "\n".join(lines) + "\n"


def as_markdown() -> str:
    planners = describe(Settings)
    parts = {
        "The planner": planners,
        "The trip and its world": tuple(key for key in describe(TripSettings) if key not in planners),
        "The simulator node and the demo node": describe(RunSettings),
        "The demo node alone": describe(DemoSettings),
        "The bridge node alone": describe(BridgeSettings),
    }
    lines = [_INTRODUCTION]
    for title, keys in parts.items():
        lines += [f"## {title}", "", *_table(keys, keys[0] in describe(TripSettings)), ""]
    return "\n".join(lines)


def _group(key: Key) -> str:
    return key.name.partition(".")[0] if "." in key.name else ""


def _in_yaml(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=math.inf).strip()[1:-1]


def _table(keys: tuple[Key, ...], has_profile: bool) -> Iterator[str]:
    road = flatten(defaults(TripSettings, "road")) if has_profile else {}
    yield "| Setting | Default | Unit | Values | Meaning |"
    yield "|---|---|---|---|---|"
    for key in keys:
        values = ", ".join(f"`{choice}`" for choice in key.choices) or key.span.removeprefix("from ")
        default = _shown(key.default)
        if key.name != PROFILE and road.get(key.name, key.default) != key.default:
            default += f"; `road`: {_shown(road[key.name])}"
        cells = (f"`{key.name}`", default, key.unit, values, key.doc)
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, str):
        return value and f"`{value}`"
    return f"{value:.10g}" if isinstance(value, float) else _in_yaml(value)
