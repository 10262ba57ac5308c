"""Unpacks a bag's messages by the definitions that they were recorded with, into messages with today's fields."""

import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from cav_planner.model.errors import InputError
from cav_planner.ros.typestore import message_files, typestore
from cav_tools.bags.storage import Bag

UNREADABLE = (SerdeError, UnicodeDecodeError)
"""What unpacking raises when the bytes do not fit the definition."""
RELEASED = ("version_2.msg", "version_1.msg")
"""Newest first."""
TRIED = 20
"""Messages on which definitions are tried, where a bag does not say which it used. Enough to outvote damaged ones."""
_FIELD_WITH_DEFAULT = re.compile(r"^\S+ +([a-z]\w*) +([^#\s][^#\n]*)", re.MULTILINE)


def unpacker(bag: Bag, kind: str) -> Callable[[bytes], Any]:
    """For one type. A field that the bag lacks gets its default, and one that only the bag has is left out."""
    stores = _recorded_with(bag, kind)
    if changed := _changed_field(stores[0], kind):
        raise InputError(f"{bag.path}: {changed} was recorded with another type; use the cav_planner that recorded it")
    today = typestore().hash_rihs01(kind)
    readers = [(store, store.hash_rihs01(kind) == today) for store in stores if not _changed_field(store, kind)]

    def unpack(data: bytes) -> Any:
        # An empty list fits the definitions of every release, so it may take a later message to tell them apart.
        failure: Exception = SerdeError(kind)
        for index, (store, is_current) in enumerate(readers):
            try:
                message = store.deserialize_cdr(data, kind)
            except UNREADABLE as error:
                failure = error
            else:
                readers.insert(0, readers.pop(index))
                return message if is_current else _updated(message, kind)
        raise failure

    return unpack


def any_unpacker(bag: Bag, kind: str) -> Callable[[bytes], Any]:
    """For ours, ROS's own, and other stacks' object lists."""
    if kind in message_files():
        return unpacker(bag, kind)
    store = _carried(bag.definitions.get(kind, ""), kind) or _bundled("other_stacks.msg", Stores.ROS2_HUMBLE)
    return lambda data: store.deserialize_cdr(data, kind)


def _recorded_with(bag: Bag, kind: str) -> list[Typestore]:
    """Several, the likeliest first, if the bag does not say."""
    digest = bag.hashes.get(kind)
    stores = (typestore(), *(_bundled(name, Stores.ROS2_JAZZY) for name in RELEASED))
    known = [store for store in stores if kind in store.fielddefs]
    if matching := [store for store in known if store.hash_rihs01(kind) == digest]:
        return matching[:1]
    if carried := _carried(bag.definitions.get(kind, ""), kind):
        return [carried]
    if digest:
        raise InputError(
            f"{bag.path}: {kind} was recorded with other fields, and the bag does not say which;"
            " use the cav_planner that recorded it"
        )
    tried = list(islice((data for stream, data, _ in bag.records if stream.type == kind), TRIED))
    return sorted(known, key=lambda store: -sum(_fits(store, kind, data) for data in tried))


@cache
def _bundled(name: str, distro: Stores) -> Typestore:
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    store = get_typestore(distro)
    store.register(get_types_from_msg(text, "cav_planner/msg/Bundle"))
    return store


def _carried(text: str, kind: str) -> Typestore | None:
    """None if the text is empty, damaged, or lacks a type that it uses."""
    if not text.strip():
        return None
    store = get_typestore(Stores.EMPTY)
    try:
        store.register(get_types_from_msg(text, kind))
        store.hash_rihs01(kind)
    except (TypesysError, KeyError, SyntaxError, RecursionError):
        return None
    return store


def _fits(store: Typestore, kind: str, data: bytes) -> bool:
    try:
        store.deserialize_cdr(data, kind)
    except UNREADABLE:
        return False
    return True


def _item(shape: Any) -> Any:
    """Of a field's shape, as rosbags describes it: that of its items, or its own if it is no list."""
    return shape[1][0] if shape[0] in (Nodetype.ARRAY, Nodetype.SEQUENCE) else shape


def _changed_field(store: Typestore, kind: str) -> str:
    recorded = dict(store.fielddefs[kind][1])
    for name, shape in typestore().fielddefs[kind][1]:
        if recorded.get(name, shape) != shape:
            return f"{kind}.{name}"
        node, inner = _item(shape)
        if name in recorded and node == Nodetype.NAME and (changed := _changed_field(store, inner)):
            return changed
    return ""


def _updated(message: Any, kind: str) -> Any:
    """With `None` for the message, one of defaults."""
    values = {}
    for name, shape in typestore().fielddefs[kind][1]:
        node, inner = _item(shape)
        value = getattr(message, name, None)
        if value is None:
            value = _default(shape, _stated_defaults(kind).get(name))
        elif node == Nodetype.NAME:
            value = [_updated(one, inner) for one in value] if isinstance(value, list) else _updated(value, inner)
        values[name] = value
    return typestore().types[kind](**values)


def _default(shape: Any, stated: Any) -> Any:
    node, inner = _item(shape)
    if shape[0] == Nodetype.NAME:
        return _updated(None, inner)
    if shape[0] == Nodetype.BASE:
        plain = {"string": str, "bool": bool, "float32": float, "float64": float}.get(inner[0], int)
        return plain() if stated is None else plain(stated)
    items = stated or [_default((node, inner), None) for _ in range(shape[1][1] if shape[0] == Nodetype.ARRAY else 0)]
    if node == Nodetype.NAME or inner[0] == "string":
        return list(items)
    return np.array(items, dtype={"byte": "uint8", "char": "uint8"}.get(inner[0], inner[0]))


@cache
def _stated_defaults(kind: str) -> dict[str, Any]:
    """Those that our own .msg files give. rosbags does not keep them."""
    text = message_files().get(kind, "")
    return {name: yaml.safe_load(value) for name, value in _FIELD_WITH_DEFAULT.findall(re.sub(r"#.*", "", text))}
