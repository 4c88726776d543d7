"""Radars' messages, rates and a log's columns give sound drives and passes, or a refusal."""

import math

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._drives import find_drives, split_passes
from fixedsense_ros._readers import SILENT, messages, read_logs, supplied_settings
from fixedsense_ros._readers.bags.listener import Channel
from fixedsense_ros._readers.bags.topics import Topics
from fixedsense_ros._readers.inputs import inputs_from
from fixedsense_ros._submaps.straight import segment_passes

from ..drives.support import assert_same_drive, only_drive, rover
from ..readers.test_messages import RADAR, radar_bag
from .support import ODD_NUMBERS, assert_sound_drive, assert_sound_ranges, dice, pick, spoilt

pytestmark = pytest.mark.filterwarnings("error")

CELLS = [*map(str, ODD_NUMBERS), "", "-inf", "1e308", "5e-324", "n/a", "5 deg/s", "3 mm", "x", '"']
LOG = {
    "vehicle": lambda k: "car",
    "sensor": lambda k: k % 2,
    "time": lambda k: k // 2 / 4,
    "range": lambda k: 5 + k / 16 + k % 7 / 100 if 8 < k < 60 else math.inf,
    "speed": lambda k: 2,
    "beam_angle": lambda k: 1 + k % 2,
    "max_range": lambda k: 40,
    "yaw_rate": lambda k: 0.3 * (k > 50) + k % 3 / 1000,
    "side_speed": lambda k: 0.125,
    "mount_x": lambda k: 1,
    "mount_y": lambda k: 0.5,
}


def serialised(distribution):
    bag = radar_bag(distribution).add_twists("TwistStamped").add_imu()
    encoding = "ros1" if distribution == "ros1" else "cdr"
    write = getattr(bag.store, f"serialize_{encoding}")
    return [
        (Channel(topic, one.__msgtype__, encoding, ""), time, bytes(write(one, one.__msgtype__)))
        for time, topic, one in bag.messages
    ]


def sound_drives(inputs):
    """How many there are. The straight passes must be sound too."""
    drives = find_drives(inputs.streams).drives
    for drive in drives:
        assert_sound_drive(drive)
    passes = [one for stream in inputs.streams for one in split_passes(stream).passes]
    for one in passes:
        assert np.isfinite(one.distance).all() and (np.diff(one.distance) > 0).all()
        assert_sound_ranges(one.range)
    for fragment in segment_passes(passes):
        assert np.isfinite(fragment.pieces["start"] + fragment.pieces["end"]).all()
    return len(drives)


@pytest.mark.parametrize("distribution", ["ros1", "jazzy"])
def test_any_radar_message_gives_a_range_or_a_counted_refusal(distribution):
    sound = [one for one in serialised(distribution) if one[0].topic[5:] in ("radar", "cloud")]
    fleet, hits = supplied_settings(**RADAR), 0
    for rng in dice(1000):
        channel, _, data = pick(rng, sound)
        reader, is_cdr = (
            messages.source_reader("/t", channel.kind, fleet),
            channel.encoding == "cdr",
        )
        found = reader.read(spoilt(rng, data, 4 if is_cdr else 1), 0.0, is_cdr)
        assert reader.refused.total() == (found is None)
        for _, (stamp, value, *_) in found or ():
            assert math.isfinite(stamp) and value >= RADAR["min_range"]
            hits += value < math.inf
    assert hits > 100


def test_a_bag_of_spoilt_radars_and_rates_gives_sound_drives():
    sound, drives = serialised("jazzy"), 0
    fleet = supplied_settings(speed_topic="vel", yaw_rate_topic="imu", **RADAR)
    for rng in dice(25):
        topics, share = Topics(fleet, SILENT), pick(rng, [0.05, 0.3, 1])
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


def spoilt_log(rng):
    columns = {name: [str(cell(k)) for k in range(80)] for name, cell in LOG.items()}
    for _ in range(rng.integers(1, 4)):
        name = pick(rng, [*LOG, "yaw_rate", "side_speed", "mount_x", "mount_y"])
        start = rng.integers(80)
        rows = pick(rng, [range(80), range(start % 2, 80, 2), range(start, 80)[:6], [start]])
        cell = pick(rng, CELLS)
        for row in rows:
            columns[name][row] = cell
    return "\n".join(map(",".join, [columns, *zip(*columns.values(), strict=True)])) + "\n"


def test_a_rig_s_log_with_any_cells_gives_sound_drives_or_a_refusal_in_one_line(tmp_path):
    path, drives = tmp_path / "log.csv", 0
    for rng in dice(40):
        path.write_text(spoilt_log(rng))
        try:
            inputs = read_logs([path])
        except InputError as error:
            assert "log.csv" in str(error) and len(str(error).splitlines()) == 1
        else:
            drives += sound_drives(inputs)
    assert drives > 15


@pytest.mark.parametrize(
    "column, code", [("speed", 65535), ("side_speed", -1e8), ("yaw_rate", 9999)]
)
def test_one_impossible_rate_is_passed_over_as_an_empty_cell_is(column, code):
    def drive_with(value):
        [stream] = rover(angles=[1.5], side_speed=np.zeros(600))
        getattr(stream, column)[300] = value
        return only_drive([stream])

    assert_same_drive(drive_with(code), drive_with(math.nan))
