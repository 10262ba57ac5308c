"""Writes a rosbag2 folder in MCAP, as Jazzy's `ros2 bag record --use-sim-time` does. Free of ROS."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from cav_planner import __version__
from cav_planner.loading.config import flatten
from cav_planner.model.errors import InputError
from cav_planner.ros.topics import Topic
from cav_planner.ros.typestore import typestore
from cav_traffic_sim.results.folder import write_whole
from cav_traffic_sim.settings import TripSettings

FLUSH_EVERY = 1.0
"""Seconds of wall time: the most that a kill can lose."""
ROSBAG2_VERSION = 9
FORMAT_VERSION = 1
"""Of what this package adds to a bag."""


@dataclass
class _Channel:
    id: int
    description: dict[str, Any]
    count: int = 0


class BagWriter:
    def __init__(self, folder: Path, settings: TripSettings, now: Callable[[], float]) -> None:
        """`now` gives the time at which a message is logged, and never falls."""
        self._folder, self._now = folder, now
        self._custom_data = {
            "cav_planner_format_version": str(FORMAT_VERSION),
            "cav_planner_version": __version__,
            "cav_planner_settings": _yaml(flatten(settings)),
        }
        self._path = folder / f"{folder.resolve().name}_0.mcap"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("xb")
        except OSError as error:
            raise InputError(f"{error.filename}: cannot record here: {error.strerror}") from error
        self._writer = Writer(self._file)
        with self._naming_the_file():
            self._writer.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, _Channel] = {}
        self._first: int | None = None
        self._last = 0
        self._flushed_at = time.monotonic()

    def channel(self, topic: Topic) -> Callable[[bytes], None]:
        """The function that writes serialised messages of a topic, which has its full name."""
        return partial(self._write, self._channels.get(topic.name) or self._add_channel(topic))

    def close(self) -> None:
        with self._naming_the_file(), self._file:
            self._writer.add_metadata("rosbag2", {"serialized_metadata": _yaml(self._metadata())})
            self._writer.finish()
        write_whole(self._folder / "metadata.yaml", self._metadata_file())

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        """The error of a write, as to a full disk, does not say which file it was."""
        try:
            yield
        except OSError as error:
            error.filename = error.filename or str(self._path)
            raise

    def _write(self, channel: _Channel, data: bytes) -> None:
        self._last = round(self._now() * 1e9)
        self._first = self._last if self._first is None else self._first
        with self._naming_the_file():
            self._writer.add_message(channel.id, self._last, data, self._last, channel.count % 2**32)
            channel.count += 1
            if time.monotonic() > self._flushed_at + FLUSH_EVERY:
                self._writer.flush()
                write_whole(self._folder / "metadata.yaml", self._metadata_file())
                self._flushed_at = time.monotonic()

    def _add_channel(self, topic: Topic) -> _Channel:
        if topic.type not in self._schemas:
            definition, _ = typestore().generate_msgdef(topic.type, ros_version=2)
            self._schemas[topic.type] = self._writer.register_schema(topic.type, "ros2msg", definition.encode())
        digest, offered = typestore().hash_rihs01(topic.type), [_qos(topic)]
        facts = {"offered_qos_profiles": _yaml(offered), "topic_type_hash": digest}
        number = self._writer.register_channel(topic.name, "cdr", self._schemas[topic.type], facts)
        description = {
            "name": topic.name,
            "type": topic.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": offered,
            "type_description_hash": digest,
        }
        self._channels[topic.name] = _Channel(number, description)
        return self._channels[topic.name]

    def _metadata_file(self) -> str:
        return _yaml({"rosbag2_bagfile_information": self._metadata()})

    def _metadata(self) -> dict[str, Any]:
        def extent() -> dict[str, Any]:
            return {
                "duration": {"nanoseconds": self._last - (self._first or 0)},
                "starting_time": {"nanoseconds_since_epoch": self._first or 0},
                "message_count": sum(channel.count for channel in self._channels.values()),
            }

        return {
            "version": ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": channel.description, "message_count": channel.count}
                for channel in self._channels.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "custom_data": self._custom_data,
            "ros_distro": "jazzy",
        }


def _qos(topic: Topic) -> dict[str, Any]:
    for_ever = {"sec": 9223372036, "nsec": 854775807}
    return {
        "history": "keep_last",
        "depth": topic.depth,
        "reliability": "reliable",
        "durability": "transient_local" if topic.latched else "volatile",
        "deadline": dict(for_ever),
        "lifespan": dict(for_ever),
        "liveliness": "automatic",
        "liveliness_lease_duration": dict(for_ever),
        "avoid_ros_namespace_conventions": False,
    }


def _yaml(data: object) -> str:
    # metadata.yaml is rewritten between cycles, where the pure Python dumper's 20 ms would show.
    return yaml.dump(data, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), sort_keys=False)
