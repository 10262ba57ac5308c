"""A trip recorded over DDS, and copies of its bag made by `rosbags`, which shares no code with our reader or writer."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from command_line import started
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

CYCLES = 100
BAD_RADIO = {"loss": 0.1, "latency": 0.2, "duplicates": 0.2, "reordering": 0.1, "position_noise": 0.1}


class Recorded(NamedTuple):
    config: Path
    results: Path
    bag: Path


class Message(NamedTuple):
    connection: object
    t: float
    data: bytes

    @property
    def topic(self):
        return self.connection.topic


def record(folder):
    """The subject follows a wavering leader in a platoon, on a bad radio, while a car passes."""
    rows = ["t,id,x,y,v,platoon", "0,ego,0,0,20,1"]
    for t in np.arange(0, CYCLES * 0.4 + 0.5):
        rows += [f"{t},leader,{30 + 20 * t - 4 * np.cos(t / 4)},0,{20 + np.sin(t / 4)},1", f"{t},car,{25 * t},3.5,25,"]
    (folder / "scene.csv").write_text("\n".join(rows))
    trip = Recorded(folder / "trip.yaml", folder / "results", folder / "drive")
    settings = {"traffic": str(folder / "scene.csv"), "controller": "OC_LM6", "radio": BAD_RADIO}
    trip.config.write_text(json.dumps(settings))
    with started(
        "highway", "--rate", "max", "--config", trip.config, "--out", trip.results, "--record", trip.bag
    ) as run:
        out, err = run.communicate(timeout=120)
    assert run.returncode == 0, out + err
    return trip


def messages_of(bag):
    with Reader(bag) as reader:
        return [Message(connection, time / 1e9, bytes(data)) for connection, time, data in reader.messages()]


def write_bag(folder, messages, storage="MCAP", compression="NONE", rename=lambda topic: topic):
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        copies = {}
        for connection, t, data in messages:
            if connection.topic not in copies:
                copies[connection.topic] = writer.add_connection(
                    rename(connection.topic),
                    connection.msgtype,
                    msgdef=connection.msgdef.data,
                    rihs01=connection.digest,
                )
            writer.write(copies[connection.topic], round(t * 1e9), data)
    return folder
