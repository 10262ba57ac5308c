"""Our bags, read by `rosbags` and held against one that `ros2 bag record` wrote."""

import importlib.util
import io
from collections import Counter

import yaml
import zstandard
from command_line import summary_in
from mcap.reader import make_reader
from recordings import CYCLES, messages_of
from rosbags.highlevel import AnyReader


def information(bag):
    return yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]


def layout(value):
    if isinstance(value, dict):
        return {key: layout(inner) for key, inner in value.items() if key != "custom_data"}
    return [layout(value[0])] if isinstance(value, list) else type(value)


def mcap_layout(file):
    reader = make_reader(file)
    summary = reader.get_summary()
    return {
        "profile": reader.get_header().profile,
        "schemas": {schema.encoding for schema in summary.schemas.values()},
        "channels": {(channel.message_encoding, *sorted(channel.metadata)) for channel in summary.channels.values()},
        "metadata": {(record.name, *record.metadata) for record in reader.iter_metadata()},
        "is_indexed": all(chunk.message_index_offsets for chunk in summary.chunk_indexes),
    }


def test_it_is_laid_out_like_a_real_bag(recorded, data_dir):
    real = data_dir / "bags/nav2_zstd"
    assert layout(information(recorded.bag)) == layout(information(real))
    assert information(recorded.bag)["version"] == information(real)["version"]
    unpacked = zstandard.ZstdDecompressor().decompressobj().decompress(next(real.glob("*.zstd")).read_bytes())
    with (recorded.bag / "drive_0.mcap").open("rb") as ours:
        assert mcap_layout(ours) == mcap_layout(io.BytesIO(unpacked))


def test_every_topic_is_read_back_by_the_embedded_definitions(recorded):
    with AnyReader([recorded.bag]) as reader:
        read = [(one.topic, reader.deserialize(data, one.msgtype)) for one, _, data in reader.messages()]
    counts = Counter(topic for topic, _ in read)
    for topic in ("traffic_feed", "platoon_request", "platoon_response", "planner_settings", "markers", "tf"):
        assert counts[f"/{topic}"]
    times = {
        message.header.stamp.sec * 1000 + message.header.stamp.nanosec // 10**6
        for topic, message in read
        if topic == "/trajectory"
    }
    assert sorted(times) == [400 * cycle for cycle in range(CYCLES)]
    listed = information(recorded.bag)["topics_with_message_count"]
    assert Counter({one["topic_metadata"]["name"]: one["message_count"] for one in listed}) == counts


def test_the_type_hashes_are_those_that_ros_announces(recorded, peer):
    from cav_planner.ros.endpoints import message_class

    for connection in {one.topic: one.connection for one in messages_of(recorded.bag)}.values():
        if connection.topic == "/tf" and not importlib.util.find_spec("tf2_msgs"):
            continue  # it is recorded all the same
        publisher = peer.node.create_publisher(message_class(connection.msgtype), connection.topic[1:], 1)
        (announced,) = peer.wait(lambda name=publisher.topic_name: peer.node.get_publishers_info_by_topic(name))
        assert str(announced.topic_type_hash) == connection.digest


def test_it_holds_the_trips_settings_and_our_version(recorded):
    kept, summary = information(recorded.bag)["custom_data"], summary_in(recorded.results)
    assert yaml.safe_load(kept["cav_planner_settings"]) == summary["settings"]
    assert kept["cav_planner_version"] == summary["cav_planner_version"]
