"""The message definitions for rosbags, which packs and unpacks messages without ROS."""

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from cav_planner.share import config_dir


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for definition in sorted(config_dir().with_name("msg").glob("*.msg")):
        types |= get_types_from_msg(definition.read_text(encoding="utf-8"), f"cav_planner/msg/{definition.stem}")
    store.register(types)
    return store
