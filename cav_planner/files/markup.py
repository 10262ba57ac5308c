"""XML files, and the formats that they may be in."""

import math
import re
from enum import Enum
from pathlib import Path
from xml.etree import ElementTree

from cav_planner.files.text import MEGABYTE, read_text
from cav_planner.model.errors import InputError

LARGEST_FILE = 100 * MEGABYTE
_TOP = 100_000  # bytes within which the root element begins
_ROOT = re.compile(rb"<(?:\w+:)?(\w[\w-]*)")
_BEFORE_THE_ROOT = re.compile(rb"<\?.*?\?>|<!--.*?-->|<!.*?>", re.DOTALL)


class Format(Enum):
    """By the name of its root element."""

    OPENDRIVE = "OpenDRIVE"
    LANELET2 = "osm"
    OPENSCENARIO = "OpenSCENARIO"
    COMMONROAD = "commonRoad"
    SUMO_NETWORK = "net"

    @property
    def described(self) -> str:
        return {
            Format.OPENDRIVE: "an OpenDRIVE map",
            Format.LANELET2: "a Lanelet2 map",
            Format.OPENSCENARIO: "an OpenSCENARIO file",
            Format.COMMONROAD: "a CommonRoad scenario",
            Format.SUMO_NETWORK: "a SUMO network",
        }[self]

    @property
    def is_map(self) -> bool:
        return self in (Format.OPENDRIVE, Format.LANELET2)


def format_of(path: Path) -> Format | None:
    """None for any other file, also for one that cannot be read."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            top = file.read(_TOP).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    except OSError:
        return None
    root = _ROOT.match(_BEFORE_THE_ROOT.sub(b"", top).lstrip())
    return next((known for known in Format if root and known.value == root[1].decode()), None)


def read_markup(path: Path) -> ElementTree.Element:
    """Without namespaces."""
    text = read_text(path, LARGEST_FILE).lstrip()
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: the XML is damaged: {error}") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def number(element: ElementTree.Element, key: str, place: str) -> float:
    try:
        if math.isfinite(value := float(element.attrib[key])):
            return value
    except (KeyError, ValueError):
        pass
    raise InputError(f"{place}: <{element.tag}> needs a number for {key}, got {element.get(key)!r}")
