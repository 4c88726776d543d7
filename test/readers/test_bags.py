import re
import shutil
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError
from fixedsense_ros._cli.main import main
from fixedsense_ros._drives import find_drives
from fixedsense_ros._readers import read_logs, supplied_settings
from fixedsense_ros._readers.remedies import rate_flags

from .bag_support import KNOWN, LATE, STORES, TIMES, TWISTS, Bag, assert_ranges
from .support import params


@pytest.mark.parametrize("frame", ["", "a", "ab", "abc"])  # each pads the fields differently
@pytest.mark.parametrize("distribution", STORES)
def test_ranges_are_read_by_their_stamps(tmp_path, distribution, frame):
    stream = assert_ranges(
        read_logs([Bag(distribution, frame).add_ranges().write(tmp_path)], KNOWN)
    )
    assert (stream.name, stream.field_of_view) == ("/car/range", 0.25)
    assert stream.variance == (0.125 if distribution == "jazzy" else 0)


def test_big_endian_messages_are_read(tmp_path):
    assert_ranges(
        read_logs([Bag("jazzy").add_ranges().write(tmp_path, little_endian=False)], KNOWN)
    )


@pytest.mark.parametrize("distribution", ["humble", "jazzy"])
def test_a_ros2_bag_is_read_from_any_of_its_parts(tmp_path, distribution):
    folder = Bag(distribution).add_ranges().write(tmp_path)
    [file] = set(folder.iterdir()) - {folder / "metadata.yaml"}
    renamed = shutil.copy(file, tmp_path / "run #2 50%?.bag")
    for paths in ([file], [folder / "metadata.yaml"], [renamed], list(folder.iterdir())):
        assert_ranges(read_logs(paths, KNOWN))
    (folder / "metadata.yaml").unlink()
    assert_ranges(read_logs([folder], KNOWN))


@pytest.mark.parametrize("kind", TWISTS)
@pytest.mark.parametrize("distribution", STORES)
def test_each_twist_type_gives_the_speed(tmp_path, distribution, kind):
    path = Bag(distribution).add_ranges().add_twists(kind).write(tmp_path)
    file = params(tmp_path, "beam_angle: 1\nspeed_topic: vel\nuse_odometry: true")
    stream = assert_ranges(read_logs([path], supplied_settings(params_file=file)))
    assert_allclose(stream.speed, TIMES - 99, atol=1e-3)
    assert_allclose(stream.side_speed, 0.5)
    assert_allclose(stream.yaw_rate, 0.125)


@pytest.mark.parametrize("speed", [{"speed": 2}, {"speed_topic": "vel"}], ids=str)
@pytest.mark.parametrize(
    "distribution, frame", [("ros1", "a"), ("humble", "ab"), ("jazzy", "abcde")]
)
def test_an_imu_gives_the_yaw_rate_on_its_own_stamps(tmp_path, distribution, frame, speed):
    path = Bag(distribution, frame).add_ranges().add_twists("Twist").add_imu().write(tmp_path)
    settings = supplied_settings(beam_angle=1, yaw_rate_topic="imu", **speed)
    stream = assert_ranges(read_logs([path], settings))
    assert_allclose(stream.yaw_rate, -0.25)
    assert len(stream.twists.time) == 36 and np.isfinite(stream.twists.forward).all()
    assert stream.vehicle == ("/car/imu" if "speed" in speed else "/car/vel")


@pytest.mark.parametrize(
    "topic, imu, words",
    [
        ("typo", {}, "no file holds an Imu .* /car/typo.* such as /car/imu"),
        ("imu", {"yaw_rate": 40.0}, "degrees a second"),
        ("imu", {"yaw_rate": np.nan}, "never a finite number"),
        ("imu", {"yaw_rate": 0.0}, "only 0.* angular_velocity.z"),
        ("imu", {"late": 30.0}, "no message near .* same clock"),
    ],
)
@pytest.mark.parametrize("twist_turns", [False, True])
def test_an_unusable_imu_is_named_and_gives_way(tmp_path, topic, imu, words, twist_turns):
    bag = Bag("jazzy").add_ranges().add_twists("TwistStamped").add_imu(**imu)
    for message in bag.on("/car/vel"):
        message.twist.angular.z *= twist_turns
    settings = supplied_settings(beam_angle=1, speed_topic="vel", yaw_rate_topic=topic)
    stream = assert_ranges(read_logs([bag.write(tmp_path)], settings))
    assert_allclose(stream.speed, TIMES - 99, atol=1e-3)
    driving = find_drives([stream])
    if twist_turns:
        assert_allclose(driving.turning[0].yaw_rate, 0.125)
        assert re.search(words, stream.notes[0]) and "the twist's is used" in stream.notes[0]
    else:
        assert not driving.turning and re.search(words, str(driving.problems[0]))


def test_an_imu_that_says_it_has_no_rates_gives_way(tmp_path):
    bag = Bag("jazzy").add_ranges().add_twists("TwistStamped").add_imu()
    bag.on("/car/imu")[0].angular_velocity_covariance[0] = -1  # they all share it
    settings = supplied_settings(beam_angle=1, speed_topic="vel", yaw_rate_topic="imu")
    assert_allclose(read_logs([bag.write(tmp_path)], settings).streams[0].yaw_rate, 0.125)


@pytest.mark.parametrize("unstamped", ["range", "vel", "imu", "range vel", "range vel imu"])
def test_messages_stamped_0_take_their_arrival_on_the_clock_of_the_others(tmp_path, unstamped):
    bag = Bag("jazzy").add_ranges().add_twists("TwistStamped").add_imu()
    for message in (one for name in unstamped.split() for one in bag.on(f"/car/{name}")):
        message.header = bag.header(0)
    settings = supplied_settings(beam_angle=1, speed_topic="vel", yaw_rate_topic="imu")
    [stream] = read_logs([bag.write(tmp_path)], settings).streams
    assert_allclose(stream.time, TIMES + LATE * (unstamped == "range vel imu"))
    assert_allclose([stream.speed, stream.yaw_rate], [TIMES - 99, [-0.25] * 8], atol=1e-3)
    assert ("arrival" in " ".join(stream.notes)) == ("range" in unstamped)


@pytest.mark.parametrize(
    "flags", ["0.5,-1 BAG", "0.5 -1 BAG", "-1,0.5,3 BAG", "0.5 BAG --scan-angle=-1e0"]
)
def test_each_scan_angle_gives_a_stream(tmp_path, capsys, flags):
    path = Bag("jazzy").add_scans().write(tmp_path)
    inputs = read_logs([path], supplied_settings(2, scan_angle=np.array([0.5, -1, 3])))
    found = [(stream.name, stream.beam_angle, stream.range[1]) for stream in inputs.streams]
    assert found == [("/car/scan/-1", -1, 1), ("/car/scan/0.5", 0.5, 5)]
    assert ["scan_angle of 3" in doubt.cause for doubt in inputs.doubts] == [True]
    words = [str(path) if word == "BAG" else word for word in flags.split()]
    assert main(["inspect", "--speed", "2", "--scan-angle", *words]) == 0
    assert {"/car/scan/-1", "/car/scan/0.5"} <= set(
        re.findall(r"[\w/.-]+", capsys.readouterr().out)
    )


def test_the_twists_may_be_in_another_bag(tmp_path):
    ranges = Bag("jazzy").add_ranges().write(tmp_path, "ranges")
    twists = Bag("ros1").add_twists("TwistStamped").write(tmp_path)
    settings = supplied_settings(beam_angle=1, params_file=params(tmp_path, "speed_topic: vel"))
    assert_allclose(read_logs([twists, ranges], settings).streams[0].speed, TIMES - 99, atol=1e-3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("speed_topic: vel", "use_odometry: true"),
        ("speed_topic: typo", "no file holds a twist on its speed_topic /car/typo"),
        ("min_range: 0", "no speed; give --speed-topic /car/vel --use-odometry, or"),
    ],
)
def test_a_missing_speed_says_how_to_supply_it(tmp_path, body, message):
    path = Bag("jazzy").add_ranges().add_twists("Odometry").write(tmp_path)
    with pytest.raises(InputError, match=message):
        read_logs([path], supplied_settings(beam_angle=1, params_file=params(tmp_path, body)))


@pytest.mark.parametrize("kind", ["TwistStamped", "Odometry"])
def test_the_flags_that_a_missing_speed_names_are_enough(tmp_path, capsys, kind):
    words = ["estimate", str(Bag("jazzy").add_ranges().add_twists(kind).add_imu().write(tmp_path))]
    assert main([*words, "--beam-angle", "1"]) == 2
    flags = re.search("give (.*?), or", capsys.readouterr().err)[1].split()
    assert flags[-2:] == ["--yaw-rate-topic", "/car/imu"]
    assert main([*words, "--beam-angle", "1", *flags]) == 0


@pytest.mark.parametrize(
    ("twists", "flag"),
    [("/a/vel /b/vel", "--speed-topic ../vel"), ("/a/vel /a/cmd_vel", ""), ("", "")],
)
def test_a_flag_is_named_only_for_the_vehicle_s_one_twist(twists, flag):
    offered = dict.fromkeys(twists.split(), TWISTS["Twist"])
    assert rate_flags("/a/left/range", offered) == (flag, "")


@pytest.mark.parametrize("distribution", STORES)
def test_one_beam_of_a_scan_stands_in_for_a_range(tmp_path, distribution):
    path = Bag(distribution).add_scans().write(tmp_path)
    with pytest.raises(InputError, match="set scan_angle"):
        read_logs([path], KNOWN)
    with pytest.raises(InputError, match="no beam at a scan_angle of 3"):
        read_logs([path], supplied_settings(2, params_file=params(tmp_path, "scan_angle: 3")))
    file = params(tmp_path, "scan_angle: 0.55")
    assert (
        assert_ranges(read_logs([path], supplied_settings(2, None, None, file))).beam_angle == 0.5
    )
    assert assert_ranges(read_logs([path], supplied_settings(2, 1, None, file))).beam_angle == 1.5


def test_without_rosbags_the_message_says_what_to_install(tmp_path, monkeypatch):
    path = Bag("ros1").add_ranges().write(tmp_path)
    monkeypatch.setitem(sys.modules, "rosbags.rosbag1", None)
    with pytest.raises(InputError, match="pip install rosbags"):
        read_logs([path], KNOWN)


def test_two_bags_of_one_robot_with_a_pause_between_them_are_one_vehicle(tmp_path):
    paths = []
    for start in (100, 105):
        bag, times = Bag("jazzy"), start + np.arange(8) / 4
        for side in ("left", "right"):
            bag.add_ranges(f"/car/{side}", times)
        paths.append(bag.add_twists("TwistStamped", times).write(tmp_path, f"from_{start}"))
    file = params(tmp_path, "overrides: {car/left: {beam_angle: 1}, car/right: {beam_angle: -1}}")
    streams = read_logs(paths, supplied_settings(speed_topic="vel", params_file=file)).streams
    found = [(stream.name, stream.vehicle, len(stream.time)) for stream in streams]
    assert found == [("/car/left", "/car/vel", 16), ("/car/right", "/car/vel", 16)]
