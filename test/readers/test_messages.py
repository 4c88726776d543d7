"""Drivers' habits in messages. The aggregator reads its topics by the same code."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError
from fixedsense_ros._readers import read_logs, supplied_settings

from .bag_support import KNOWN, RANGES, STORES, TIMES, Bag, assert_ranges
from .support import detections_of, params

RADAR = {"radar_angle": 1.0, "field_of_view": 0.25, "min_range": 0.5, "max_range": 40}


def radar_bag(distribution="jazzy", **layout):
    bag = Bag(distribution)
    for time, value in zip(TIMES, RANGES, strict=True):
        detections = [(0.1, 1.0, 0.0), (math.nan,) * 3, *detections_of(value, 1.1)]
        bag.add_radar("/car/radar", time, detections if time < TIMES[-1] else [])
        bag.add_cloud("/car/cloud", time, detections if time < TIMES[-1] else [], **layout)
    return bag


@pytest.mark.parametrize(
    "distribution, layout", [("ros1", "<f4"), ("humble", ">f4"), ("jazzy", "<f8")]
)
def test_a_radar_s_nearest_detection_in_the_cone_is_the_reading(tmp_path, distribution, layout):
    path = radar_bag(distribution, layout=layout).write(tmp_path)
    inputs = read_logs([path], supplied_settings(2, 0.5, **RADAR))
    assert [stream.name for stream in inputs.streams] == ["/car/cloud", "/car/radar"]
    for stream in inputs.streams:
        assert_allclose(stream.range, RANGES, rtol=1e-6)
        assert (stream.beam_angle, stream.field_of_view, stream.max_range) == (1.5, 0.25, 40)


@pytest.mark.parametrize("name", ["radar_angle", "field_of_view", "max_range"])
def test_a_radar_s_missing_setting_is_named(tmp_path, name):
    with pytest.raises(InputError, match=f"set {name}.* --{name.replace('_', '-')}"):
        read_logs([radar_bag().write(tmp_path)], supplied_settings(2, **RADAR | {name: None}))


@pytest.mark.parametrize(
    "fault, words",
    [
        ({"width": 9}, "fewer bytes"),
        ({"point_step": 3}, "outside its point"),
        ({"names": "uv"}, "no fields x and y"),
        ({"width": 2**31, "height": 2**31}, "huge"),
    ],
)
def test_a_bad_cloud_is_named_and_spoils_nothing_else(tmp_path, fault, words):
    bag = radar_bag()
    for topic in ("/car/cloud", "/car/lidar"):
        bag.add_cloud(topic, TIMES[3] + 0.1, [(1, 1, 0)], **fault)
    inputs = read_logs([bag.write(tmp_path)], supplied_settings(2, **RADAR))
    assert_allclose([stream.range for stream in inputs.streams], [RANGES] * 2, rtol=1e-6)
    [problem], [doubt] = inputs.problems, inputs.doubts
    assert (problem.stream, doubt.stream) == ("/car/lidar", "/car/cloud")
    assert words in problem.cause and words in doubt.cause


def test_our_own_tables_and_clouds_that_hold_a_pose_are_no_source(tmp_path):
    bag = Bag("jazzy").add_ranges()
    for topic in ("/fragments", "/fleet/drives"):
        bag.add_cloud(topic, 100, [(5, 1, 0)])
    bag.add_cloud("/renamed", 100, [(5, 1, 0)], names=["x", "y", "opens_track"])
    bag.frame = "map"
    bag.add_cloud("/mapped", 100, [(5, 1, 0)])
    inputs = read_logs([bag.write(tmp_path)], supplied_settings(2, 1, **RADAR))
    assert_ranges(inputs)
    [problem] = inputs.problems
    assert problem.stream == "/mapped" and "pose" in problem.cause
    assert ["/renamed: it is no table" in doubt.cause for doubt in inputs.doubts] == [True]


def scans(tmp_path, counts, increment=None):
    """Of a wall 5 m to the left, by a scanner whose rays are spread over a half turn."""
    bag = Bag("jazzy")
    for time, count in zip(TIMES, counts, strict=True):
        angles = np.linspace(0.1, 3, count) if count > 1 else np.ones(1)
        layout = {"angle_min": angles[0], "angle_max": angles[-1], "time_increment": 0}
        layout["angle_increment"] = angles[1] - angles[0] if increment is None else increment
        beams = {"ranges": np.float32(5 / np.sin(angles)), "intensities": np.ones(0, "f")}
        rest = {"scan_time": 0, "range_min": 0.5, "range_max": 40 + time % 1 * time}
        bag.add("/scan", "sensor_msgs/msg/LaserScan", time, **layout, **beams, **rest)
    return read_logs([bag.write(tmp_path)], supplied_settings(2, scan_angle=1.0)).streams


def test_a_scan_whose_rays_and_reach_vary_is_one_stream_at_scan_angle(tmp_path):
    [stream] = scans(tmp_path, range(100, 108))
    assert stream.beam_angle == 1
    assert_allclose(stream.range[1:], 5 / math.sin(1), rtol=3e-4)


@pytest.mark.parametrize("count", [1, 30])
def test_a_scan_s_increment_may_be_nan(tmp_path, count):
    [stream] = scans(tmp_path, [count] * 8, math.nan)
    assert_allclose(stream.range, 5 / math.sin(1), rtol=1e-5)


def test_two_sensors_on_one_topic_are_two_streams_that_overrides_can_name(tmp_path):
    bag = Bag("jazzy", "left").add_ranges().add_twists("Twist")
    bag.frame = "right"
    path = bag.add_ranges(ranges=np.full(8, 3.0)).write(tmp_path)
    assert "frame_id" in read_logs([path], KNOWN).doubts[0].cause
    body = "speed_topic: vel\noverrides: {r: {topic: /car/range/right, beam_angle: -1}}"
    inputs = read_logs([path], supplied_settings(None, 1, params_file=params(tmp_path, body)))
    found = [(s.name, s.beam_angle, s.range[1], s.vehicle) for s in inputs.streams]
    assert found == [("/car/range/left", 1, 5, "/car/vel"), ("/car/range/right", -1, 3, "/car/vel")]
    assert not inputs.doubts


@pytest.mark.parametrize("frames", ["aaaxaaaa" * 10, "a" * 40 + "b" * 40, map(str, range(80))])
def test_a_frame_that_is_misspelt_renamed_or_a_counter_is_one_sensor(tmp_path, frames):
    bag = Bag("jazzy")
    for k, bag.frame in enumerate(frames):
        bag.frame += str(k) * (bag.frame == "x")
        bag.add_ranges(times=[1 + k], ranges=[5.0])
    [stream] = read_logs([bag.write(tmp_path)], KNOWN).streams
    assert (stream.name, stream.time.tolist()) == ("/car/range", list(range(1, 81)))


@pytest.mark.parametrize(
    "distribution, kind", [*((name, "RangeArray") for name in STORES), ("jazzy", "Belt")]
)
def test_each_range_of_an_array_is_a_stream(tmp_path, distribution, kind):
    bag = Bag(distribution)
    for time, value in zip(TIMES, RANGES, strict=True):
        both = [bag.range(time, value), bag.range(time * (kind == "Belt"), 3.0)]
        bag.add("/hub", f"hub_msgs/msg/{kind}", time, ranges=both)
        bag.add("/other", "hub_msgs/msg/SonarList", time, values=np.ones(9))
    inputs = read_logs([bag.write(tmp_path)], KNOWN)
    assert [stream.name for stream in inputs.streams] == ["/hub/0", "/hub/1"]
    assert_allclose([stream.range for stream in inputs.streams], [RANGES, [3] * 8])
    assert_allclose([stream.time for stream in inputs.streams], [TIMES] * 2)
    assert "SonarList" in inputs.problems[0].cause


@pytest.mark.parametrize("start", range(1_700_000_000, 1_700_000_005))
def test_a_nanosec_that_holds_the_whole_time_is_unwrapped(tmp_path, start):
    times = start + np.arange(40) / 8
    bag = Bag("jazzy").add_ranges(times=times, ranges=np.ones(40))
    for _, _, message in bag.messages:
        stamp = message.header.stamp
        stamp.nanosec = (stamp.sec * 10**9 + stamp.nanosec) % 2**32
    inputs = read_logs([bag.write(tmp_path)], KNOWN)
    assert_allclose(inputs.streams[0].time - start, times - start, atol=1e-5)
    assert "nanosec" in inputs.doubts[0].cause


@pytest.mark.parametrize("frame", ["map", "uav1/odom", "world_ned"])
def test_a_twist_in_a_world_frame_gives_only_its_size(tmp_path, frame):
    path = Bag("jazzy", frame).add_ranges().add_twists("TwistStamped").write(tmp_path)
    inputs = read_logs([path], supplied_settings(beam_angle=1, speed_topic="vel"))
    assert_allclose(inputs.streams[0].speed, np.hypot(TIMES - 99, 0.5), atol=1e-3)
    assert not inputs.streams[0].side_speed.any() and "world frame" in inputs.doubts[0].cause


@pytest.mark.parametrize(
    "kind, frame, sideways",
    [("Odometry", "odom", 0.5), ("TwistStamped", "odom", 0), ("TwistStamped", "base_ned", 0.5)],
)
def test_a_twist_in_the_vehicle_s_frame_keeps_its_direction(tmp_path, kind, frame, sideways):
    bag = Bag("jazzy", frame).add_ranges().add_twists(kind)
    for _, _, message in bag.messages[8:]:
        linear = getattr(message.twist, "twist", message.twist).linear
        linear.x, linear.y = -2.0, sideways
    file = params(tmp_path, "speed_topic: vel\nuse_odometry: true")
    inputs = read_logs([bag.write(tmp_path)], supplied_settings(None, 1, params_file=file))
    assert_allclose(inputs.streams[0].speed, -2)
    assert not inputs.doubts
