"""The logs of CARMEN and of the Crazyflie's client. Every pose in them is a word, and no number."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._readers import read_logs, supplied_settings

from .support import read, write

PARAMETERS = "PARAM robot_front_laser_max 50 0 pc 0\nPARAM robot_frontlaser_offset 0.25 0 pc 0\n"
POSE = "x y theta"


def carmen(*forms, rays=181, rates="0.5 -0.125"):
    """Each ray reads a hundredth of its index, and a metre more with each second."""
    lines = []
    for second in range(1, 5):
        ranges = " ".join(f"{second + k / 100:.2f}" for k in range(rays))
        laser = f"0 -1 2 {2 / (rays - 1)} 30 0.01 0 {rays} {ranges} 2 7.0 7.0"
        words = {
            "ODOM": f"{POSE} {rates} 0.0",
            "FLASER": f"{rays} {ranges} {POSE} {POSE}",
            "RLASER": f"{rays} {ranges} {POSE} {POSE}",
            "RAWLASER1": laser,
            "ROBOTLASER1": f"{laser} {POSE} {POSE} {rates} 0.5 0.3 1000000.0",
        }
        lines += [f"{form} {words[form]} {100 + second}.0 pc {second}.5\n" for form in forms]
    return "# CARMEN Logfile\n" + PARAMETERS + "".join(lines)


@pytest.mark.parametrize(
    "forms, rays, angle, reach",
    [
        ("ODOM FLASER", 181, math.radians(30), 50),
        ("ODOM FLASER", 180, math.radians(30), 50),
        ("ODOM FLASER", 361, math.radians(-30), 50),
        ("ODOM RAWLASER1", 201, 0.2, 30),
        ("ROBOTLASER1 RAWLASER1 FLASER", 201, 0.2, 30),
    ],
)
def test_a_carmen_log_gives_a_beam_with_its_mounting_and_rates(tmp_path, forms, rays, angle, reach):
    [stream] = read(tmp_path, carmen(*forms.split(), rays=rays), scan_angle=angle).streams
    assert_allclose([stream.time, stream.range], [[101, 102, 103, 104], [2.2, 3.2, 4.2, 5.2]])
    assert_allclose([stream.speed, stream.yaw_rate], [[0.5] * 4, [-0.125] * 4])
    found = stream.beam_angle, stream.mount_x, stream.mount_y, stream.max_range
    assert found == pytest.approx((angle, 0.25, 0, reach))


def test_both_lasers_give_each_angle_and_a_line_that_is_cut_short_is_counted(tmp_path):
    content = carmen("ODOM", "FLASER", "RLASER")[:-14]
    inputs = read(tmp_path, content, scan_angle=[0, math.pi / 2], max_range=9)
    assert_allclose([stream.beam_angle for stream in inputs.streams], np.arange(4) * math.pi / 2)
    assert [len(stream.time) for stream in inputs.streams] == [4, 4, 3, 3]
    assert {stream.vehicle for stream in inputs.streams} == {"/log"}
    assert inputs.fates[Fate.UNREADABLE] == 2 and "line 15" in inputs.doubts[0].cause


@pytest.mark.parametrize(
    "content, angle, words",
    [
        (carmen("ODOM", "FLASER"), None, "--scan-angle"),
        (carmen("ODOM", "FLASER", rates="0 0"), 1, "tv and rv are 0.*poses are never read"),
        (carmen("ODOM").replace(POSE, "1 2 3"), 1, "no laser"),
    ],
    ids=["angle", "rates", "laser"],
)
def test_what_a_carmen_log_lacks_is_named(tmp_path, content, angle, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content, scan_angle=angle)


VARIABLES = {
    "range.left": 1500,
    "range.back": 32766,
    "range.up": 700,
    "gyro.z": 90,
    "kalman.statePX": 0.3,
    "kalman.statePY": -0.4,
    "stateEstimate.vx": 0.0,
    "stateEstimate.vy": 0.5,
    "stateEstimate.yaw": "heading",
    "kalman.stateX": "position",
}


def block(folder, name, *beginnings):
    own = {key: value for key, value in VARIABLES.items() if key.startswith(beginnings)}
    rows = [["Timestamp", *own], *([time, *own.values()] for time in range(5000, 5400, 100))]
    return write(folder, "".join(",".join(map(str, row)) + "\n" for row in rows), name)


@pytest.mark.parametrize("blocks", [[""], ["range", "gyro", "kalman"], ["range gyro", "kalman"]])
def test_a_crazyflie_s_blocks_give_one_vehicle_in_si_units(tmp_path, blocks):
    paths = [block(tmp_path, f"{k}.csv", *names.split(" ")) for k, names in enumerate(blocks)]
    inputs = read_logs(paths)
    back, left = inputs.streams
    assert (back.beam_angle, left.beam_angle, left.max_range) == (math.pi, math.pi / 2, 4)
    assert back.vehicle == left.vehicle != "" and back.range.min() > back.max_range
    assert_allclose(left.time, [5, 5.1, 5.2, 5.3])
    found = np.transpose([left.range, left.speed, left.side_speed, left.yaw_rate])
    assert_allclose(found, [[1.5, 0.3, -0.4, math.pi / 2]] * 4)
    assert inputs.fates[Fate.UNUSABLE] == 4 and "range.up" in inputs.notes[0]


def test_two_flights_are_two_vehicles_and_a_world_velocity_gives_only_its_size(tmp_path):
    paths = block(tmp_path, "a.csv", ""), block(tmp_path, "b.csv", "range", "stateEstimate")
    inputs = read_logs(paths, supplied_settings(max_range=2))
    first, *_, last = inputs.streams
    assert first.vehicle != last.vehicle and last.max_range == 2
    assert_allclose([last.speed, last.side_speed], [[0.5] * 4, [0] * 4])
    assert "kalman.statePX" in inputs.doubts[0].remedy


def test_ranges_without_their_velocity_name_what_to_log(tmp_path):
    with pytest.raises(InputError, match="no speed; log kalman.statePX"):
        read_logs([block(tmp_path, "ranges.csv", "range")])


def test_a_range_log_with_a_crazyflie_s_column_stays_a_range_log(tmp_path):
    content = "timestamp,range,gyro.z\n1,2.5,0\n2,3.5,0\n"
    [stream] = read(tmp_path, content, speed=1, beam_angle=1, max_range=9).streams
    assert_allclose([stream.time, stream.range], [[1, 2], [2.5, 3.5]])
