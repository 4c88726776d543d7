"""Mountings from /tf_static. The aggregator places its topics by the same code."""

import math
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError, estimate_log
from fixedsense_ros._drives import find_drives
from fixedsense_ros._readers import read_logs, supplied_settings
from fixedsense_ros._readers.bags.topics import Topics

from .bag_support import RANGES, STORES, TIMES, Bag
from .support import params

HERE, LEVEL, OPTICAL = (0, 0, 0), (0, 0, 0), (-math.pi / 2, 0, -math.pi / 2)
TOF = "base_link", "tof", (0.25, 0.5, 0.1), (0, 0, 1)


def streams_of(bag, folder, **settings):
    given = settings if "speed_topic" in settings else {"speed": 2} | settings
    return read_logs([bag.write(folder)], supplied_settings(**given)).streams


def mounting(stream):
    return pytest.approx((stream.beam_angle, stream.mount_x, stream.mount_y), nan_ok=True)


@pytest.mark.parametrize("distribution", STORES)
def test_a_chain_of_transforms_gives_the_beam_angle_and_the_mounting(tmp_path, distribution):
    bag = Bag(distribution, "/tof").add_ranges()
    bag.add_transforms(("lidar_base_link", "tof", (0.5, 0, 0), (0, 0, 0.25)))
    bag.add_transforms(
        ("base_footprint", "base_link", (1, 0, 0.1), LEVEL),
        ("base_link", "lidar_base_link", HERE, (math.pi, 0, math.pi / 2)),
    )
    assert mounting(*streams_of(bag, tmp_path)) == (math.pi / 2 - 0.25, 1, 0.5)


@pytest.mark.parametrize(
    "settings, expected", [({"beam_angle": -2}, (-2, 0.25, 0.5)), ({"mount_y": 0}, (1, 0.25, 0))]
)
def test_a_setting_beats_a_transform(tmp_path, settings, expected):
    bag = Bag("jazzy").add_ranges().add_transforms(TOF)
    assert mounting(*streams_of(bag, tmp_path, **settings)) == expected


@pytest.mark.parametrize(
    "world, body",
    [
        *product(["odom", "world", "hall"], ["base_link", "r1/base_link", "chassis", "rover"]),
        ("r2/base_link", "r1/base_link"),
    ],
)
def test_a_static_pose_never_reaches_a_stream(tmp_path, world, body):
    bag = Bag("jazzy").add_ranges().add_twists("Odometry", child=body)
    poses = ("map", world, (9, 9, 0), (0, 0, 2)), (world, body, (3, 4, 0), (0, 0, 0.5))
    bag.add_transforms(*poses, (body, *TOF[1:]))
    [stream] = streams_of(bag, tmp_path, speed_topic="vel", use_odometry=True)
    assert mounting(stream) == (1, 0.25, 0.5)
    assert_allclose([stream.speed, stream.side_speed], [TIMES - 99, [0.5] * 8], atol=1e-3)


@pytest.mark.parametrize(
    "links",
    [
        [("map", "tof", HERE, (0, 0, 1))],
        [("hall", "rover", HERE, (0, 0, 1)), ("rover", "tof", HERE, LEVEL)],
        [("hall", "base_link", HERE, LEVEL), ("hall", "door", HERE, LEVEL)],
        [("base_link", "motor", HERE, LEVEL), ("servo", "tof", HERE, LEVEL)],
        [("tof", "tof", HERE, LEVEL)],
    ],
)
def test_a_frame_that_is_not_known_to_be_on_the_body_gives_no_angle(tmp_path, links):
    with pytest.raises(InputError, match="no beam angle"):
        streams_of(Bag("jazzy").add_ranges().add_transforms(*links), tmp_path)


def test_tf_is_never_read_and_tf_static_may_be_excluded(tmp_path, monkeypatch):
    heard, hear = [], Topics.hear
    monkeypatch.setattr(Topics, "hear", lambda *m: heard.append(m[1].topic) or hear(*m))
    bag = Bag("jazzy").add_ranges().add_transforms(TOF)
    for topic in ("/tf", "/car/tf"):
        bag.add_transforms(TOF, topic=topic)
    with pytest.raises(InputError, match="no beam angle"):
        streams_of(bag, tmp_path, params_file=params(tmp_path, "exclude_topics: [/tf_static]"))
    assert set(heard) == {"/car/range"}


def test_each_vehicle_has_its_own_transforms_by_namespace_or_by_prefix(tmp_path):
    bag = Bag("jazzy")
    for name, angle in ("a", 1), ("b", 2):
        bag.framed("tof").add_ranges(f"/{name}/range")
        bag.add_transforms((*TOF[:3], (0, 0, angle)), topic=f"/{name}/tf_static")
    for name, angle in ("c", -1), ("d", -2):
        bag.framed(f"{name}/tof").add_ranges(f"/{name}/range")
        bag.add_transforms((f"{name}/base_link", f"{name}/tof", HERE, (0, 0, angle)))
    bag.framed("tof").add_ranges("/unplaced/range")
    assert_allclose([stream.beam_angle for stream in streams_of(bag, tmp_path)], [1, 2, -1, -2])


def test_a_bag_s_own_transforms_come_first_and_then_those_of_another(tmp_path):
    bare = Bag("jazzy").add_ranges("/a").write(tmp_path, "bare")
    paths = [
        Bag("jazzy")
        .add_ranges(f"/{k}")
        .add_transforms((*TOF[:3], (0, 0, k)))
        .write(tmp_path, f"{k}")
        for k in (1, 2)
    ]
    inputs = read_logs([bare, *paths], supplied_settings(2))
    assert_allclose([stream.beam_angle for stream in inputs.streams], [1, 2, 2])
    assert not inputs.doubts


def test_a_frame_that_moves_is_told_and_its_latest_place_is_used(tmp_path):
    bag = Bag("jazzy").add_ranges().add_transforms(TOF).add_transforms((*TOF[:3], (0, 0, 2)))
    inputs = read_logs([bag.write(tmp_path)], supplied_settings(2))
    assert mounting(*inputs.streams) == (2, 0.25, 0.5) and "moves" in inputs.doubts[0].cause


@pytest.mark.parametrize("beam_angle, expected", [(None, 0.5), (2, 1.5)])
def test_a_scanner_that_is_upside_down_counts_its_angles_clockwise(tmp_path, beam_angle, expected):
    bag = Bag("jazzy").add_scans().add_transforms((*TOF[:3], (math.pi, 0, 1)))
    [stream] = streams_of(bag, tmp_path, scan_angle=0.5, beam_angle=beam_angle)
    assert mounting(stream) == (expected, 0.25, 0.5)


def test_a_cloud_in_an_optical_frame_looks_along_its_z_axis(tmp_path):
    bag = Bag("jazzy", "depth")
    for time in TIMES:  # 5 m away, and 0.5 rad to the left of the optical axis
        bag.add_cloud("/cloud", time, [(5, math.pi, math.pi / 2 - 0.5)])
    bag.add_transforms(TOF, ("tof", "depth", HERE, OPTICAL))
    [stream] = streams_of(bag, tmp_path, radar_angle=0.5, field_of_view=0.1, max_range=9)
    assert mounting(stream) == (1.5, 0.25, 0.5)
    assert_allclose(stream.range, 5, rtol=1e-6)


@pytest.mark.parametrize("is_stated", [True, False], ids=["tf", "gravity"])
@pytest.mark.parametrize("angles, up", [(OPTICAL, (0, -1, 0)), ((math.pi, 0, 0), (0, 0, -1))])
def test_an_imu_s_yaw_rate_is_about_the_vertical(tmp_path, angles, up, is_stated):
    bag = Bag("jazzy", "imu").add_ranges().add_imu()
    for message in bag.on("/car/imu"):
        message.angular_velocity = bag.vector(*(0.25 * k or math.nan for k in up))
        message.linear_acceleration = bag.vector(*(9.8 * (not is_stated) * k + 0.5 for k in up))
    bag.add_transforms(*[("base_link", "imu", HERE, angles)] * is_stated)
    [stream] = streams_of(bag, tmp_path, beam_angle=1, yaw_rate_topic="imu")
    assert_allclose(stream.yaw_rate, 0.25)


@pytest.mark.parametrize(
    "link",
    [
        ("base_link", "camera", (-1, 0.25, 0), (0, 0, math.pi)),
        ("camera", "base_link", (-1, 0.25, 0), (0, 0, math.pi)),
    ],
)
def test_a_twist_is_turned_into_the_body_and_mountings_count_from_its_frame(tmp_path, link):
    bag = Bag("jazzy").add_ranges().add_twists("Odometry", child="camera").add_transforms(TOF, link)
    [stream] = streams_of(bag, tmp_path, speed_topic="vel", use_odometry=True)
    assert mounting(stream) == (1, 1.25, 0.25)
    assert_allclose([stream.speed, stream.side_speed], [99 - TIMES, [-0.5] * 8], atol=1e-3)
    assert_allclose(stream.yaw_rate, 0.125)


@pytest.mark.parametrize("pitch, what", [(math.pi / 2, "floor"), (0.6, "floor"), (-1.2, "ceiling")])
@pytest.mark.parametrize("beam_angle", [None, 1])
def test_a_beam_that_meets_no_wall_is_left_out_counted_and_told(tmp_path, pitch, what, beam_angle):
    bag = Bag("jazzy").add_ranges().framed("cliff").add_ranges("/cliff", ranges=np.ones(8))
    bag.add_transforms(TOF, ("base_link", "cliff", HERE, (0, pitch, 0)))
    result = estimate_log(bag.write(tmp_path), speed=2, beam_angle=beam_angle)
    assert result.details["account"]["left_out"]["unusable"] == 8
    assert f"/cliff: its beam points at the {what}" in result.warnings[0]


def drive_of(folder, pitch, ranges, **settings):
    bag = Bag("jazzy").add_ranges(ranges=ranges).framed("base_link").add_twists("TwistStamped")
    bag.add_transforms(("base_link", "tof", (0, 0, 1), (0, pitch, 1)))
    [drive] = find_drives(streams_of(bag, folder, speed_topic="vel", **settings)).drives
    return drive.range


def test_a_pitched_beam_is_projected(tmp_path):
    assert_allclose(drive_of(tmp_path, 0.2, RANGES), np.multiply(RANGES[:7], math.cos(0.2)))


def test_a_beam_angle_vouches_for_a_beam_that_is_said_to_point_down(tmp_path):
    assert_allclose(drive_of(tmp_path, 1.5, RANGES, beam_angle=1), RANGES[:7])


def test_the_floor_is_a_miss_for_a_beam_that_is_pitched_down(tmp_path):
    floor = 1 / math.sin(0.1) + 0.01 * np.arange(8)
    found = drive_of(tmp_path, 0.1, np.minimum(RANGES, floor))
    assert_allclose(found, np.multiply(RANGES[:7], math.cos(0.1)))
