"""Messages and bags with any damage give sound drives and passes, or a refusal."""

import math
import re

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._readers import messages, read_logs, supplied_settings
from fixedsense_ros._readers.bags.storage import Channel
from fixedsense_ros._readers.bags.topics import Topics
from fixedsense_ros._readers.inputs import inputs_from

from ..readers.bag_support import KNOWN, STORES, TIMES, TWISTS, Bag
from ..readers.test_messages import RADAR, radar_bag
from .support import dice, pick, read_or_none, sound_drives, spoilt, spoilt_yaml

pytestmark = pytest.mark.filterwarnings("error")

EVERYTHING = supplied_settings(
    beam_angle=0.5, scan_angle=0.5, speed_topic="vel", yaw_rate_topic="imu", **RADAR
)


def bag_of_every_type(distribution):
    bag = radar_bag(distribution).add_ranges().add_scans().add_twists("TwistStamped").add_imu()
    for time in TIMES:
        bag.add("/car/hub", "hub_msgs/msg/RangeArray", time, ranges=[bag.range(time, 2.0)] * 2)
    return bag


def serialised(bag):
    encoding = "ros1" if bag.distribution == "ros1" else "cdr"
    write = getattr(bag.store, f"serialize_{encoding}")
    return [
        (Channel(topic, one.__msgtype__, encoding, ""), time, bytes(write(one, one.__msgtype__)))
        for time, topic, one in bag.messages
    ]


@pytest.mark.parametrize("distribution", ["ros1", "jazzy"])
def test_any_radar_message_gives_a_range_or_a_counted_refusal(distribution):
    sound = serialised(radar_bag(distribution))
    fleet, hits = supplied_settings(**RADAR), 0
    for rng in dice(1000):
        channel, _, data = pick(rng, sound)
        reader, is_cdr = (
            messages.source_reader("/t", channel.kind, fleet, messages.Frames()),
            channel.encoding == "cdr",
        )
        found = reader.read(spoilt(rng, data, 4 if is_cdr else 1), 0.0, is_cdr)
        assert reader.refused.total() == (found is None)
        for _, (stamp, value, *_) in found or ():
            assert math.isfinite(stamp) and value >= RADAR["min_range"]
            hits += value < math.inf
    assert hits > 100


def test_any_transforms_give_rigid_mounts_or_none():
    links = ("base_link", "mast", (1, 2, 3), (0, 0, 1)), ("mast", "tof", (0, 1, 0), (3, 0, 0))
    [(_, _, data)], placed = serialised(Bag("jazzy").add_transforms(*links)), 0
    for rng in dice(300):
        frames = messages.Frames()
        messages.TransformReader("/tf_static", frames).read(spoilt(rng, data, 4), 0.0)
        if mount := frames.of_sensor("/range", b"tof"):
            placed += 1
            assert np.allclose(mount.axes @ mount.axes.T, np.eye(3))
            assert np.isfinite(mount.place).all()
    assert placed > 30


def test_a_bag_of_spoilt_radars_and_rates_gives_sound_drives():
    sound, drives = serialised(radar_bag().add_twists("TwistStamped").add_imu()), 0
    fleet = supplied_settings(speed_topic="vel", yaw_rate_topic="imu", **RADAR)
    for rng in dice(25):
        topics, share = Topics(fleet, messages.Frames()), pick(rng, [0.05, 0.3, 1])
        for channel, time, data in sound:
            assert topics.wants(channel)
            topics.hear(
                channel, int(time * 1e9), spoilt(rng, data, 4) if rng.random() < share else data
            )
        try:
            with np.errstate(all="ignore"):  # as in read_logs
                inputs = inputs_from([topics.recording("bag")], fleet, "bag")
        except InputError:
            continue
        drives += sound_drives(inputs)
    assert drives > 10


@pytest.mark.parametrize("distribution", STORES)
def test_any_message_gives_rows_of_numbers_or_a_counted_refusal(distribution):
    bag, read = bag_of_every_type(distribution), 0
    for name in TWISTS:
        bag.add_twists(name)
    by_kind = {one[0].kind: one for one in serialised(bag)[::-1]}
    for rng in dice(500):
        channel, _, data = pick(rng, list(by_kind.values()))
        frames, is_cdr = messages.Frames(), channel.encoding == "cdr"
        source = messages.source_reader("/t", channel.kind, EVERYTHING, frames)
        reader = source or messages.RateReader("/t", channel.kind, frames)
        for one in (data, spoilt(rng, data, 4 if is_cdr else 1)):  # the first shapes the reader
            found = reader.read(one, 0.0, is_cdr)
        assert reader.refused.total() == (found is None)
        if found:
            read += 1
            rows = [reading for _, reading in found] if source else list(reader.levelled([found]))
            assert all(len(row) == 5 and math.isfinite(row[0]) for row in rows)
    assert read > 250


@pytest.mark.parametrize(
    "distribution, compression",
    [
        *(("ros1", name) for name in (None, "BZ2", "LZ4")),
        *(("humble", name) for name in (None, "FILE", "MESSAGE")),
        *(("jazzy", name) for name in (None, "STORAGE")),
    ],
)
def test_a_bag_with_any_bytes_spoilt_is_read_or_refused(tmp_path, distribution, compression):
    path, read = bag_of_every_type(distribution).write(tmp_path, packing=compression), 0
    file = path if path.is_file() else next(path.glob("bag.*"))
    whole = file.read_bytes()
    # Most of an SQLite file is zeros, so the damage goes beside what is not.
    used = [found.start() for found in re.finditer(rb"[^\0]", whole)]
    for rng in dice(10):
        data = bytearray(whole)
        for _ in range(rng.integers(1, 4)):
            at = pick(rng, pick(rng, [used, used, used, used[:300], used[-1500:]]))
            data[at : at + 16] = spoilt(rng, whole[at : at + 16])
        file.write_bytes(data)
        read += bool(read_or_none([path], EVERYTHING))
    assert read or compression == "FILE"


def test_a_bag_is_read_whatever_its_metadata_holds(tmp_path):
    folder = Bag("humble").add_ranges().write(tmp_path)
    whole = (
        "rosbag2_bagfile_information:\n  relative_file_paths:\n  - bag.db3\n"
        "  topics_with_message_count:\n  - message_count: 8\n"
        "    topic_metadata:\n      name: /car/range\n"
    )
    for rng in dice(60):
        (folder / "metadata.yaml").write_bytes(spoilt_yaml(rng, whole))
        assert read_logs([folder], KNOWN).streams
