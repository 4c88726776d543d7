from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import trapezoid

from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._streams import stream_id

from ..streams.support import misses, respelled, rows_of, split_passes, stream_of, street, wall
from .support import assert_same_drive, hits_in, left_out, only_drive, rover


def test_a_vehicle_s_sensors_are_one_rig_with_its_forward_beam():
    left, forward = rover(mount_x=0.25)
    drive = only_drive([left, forward])
    sensors = {sensor.stream_id: sensor for sensor in drive.sensors}
    assert sensors[stream_id(forward.name)].beam_angle == 0
    assert all(s.mount_x == 0.25 and np.isnan(s.mount_y) for s in drive.sensors)
    assert (drive.time[0], len(drive.range)) == (0, 1200)
    assert drive.yaw_rate == pytest.approx(left.yaw_rate)
    assert_same_drive(only_drive([forward, left]), drive)


def test_the_sensors_names_change_nothing_but_their_ids():
    first, second = rover()
    swapped = only_drive([replace(first, name=second.name), replace(second, name=first.name)])
    assert swapped.range.tolist() == only_drive([first, second]).range.tolist()


@pytest.mark.parametrize(
    "change", [{"yaw_rate": None}, {"yaw_rate": np.zeros(600)}, {"use_yaw_rate": False}]
)
def test_without_a_yaw_rate_there_is_no_drive_and_no_complaint(change):
    driving = find_drives(rover(**change))
    assert not driving.turning and not driving.problems


@pytest.mark.parametrize("value, words", [(57.0, "degrees a second"), (np.inf, "never a finite")])
def test_an_unusable_yaw_rate_is_named(value, words):
    driving = find_drives(rover(yaw_rate=np.full(600, value)))
    assert not driving.turning and all(words in problem.cause for problem in driving.problems)
    assert len(driving.problems) == 2


def test_a_yaw_rate_that_is_no_number_leaves_the_straight_pass():
    assert len(split_passes(street(yaw_rate=np.full(400, np.nan))).passes) == 1


def test_a_mounting_in_millimetres_is_named_and_taken_as_unknown():
    driving = find_drives(rover(mount_x=250.0, mount_y=0.0))
    assert "millimetres" in driving.problems[0].cause
    assert all(np.isnan(sensor.mount_x) for sensor in driving.drives[0].sensors)


@pytest.mark.parametrize("spelling", ["zero", "nan", "max_range"])
def test_each_spelling_of_a_miss_gives_the_same_drive(spelling):
    value = {"zero": 0.0, "nan": np.nan, "max_range": 5.0}[spelling]
    spelled = [replace(s, range=np.where(np.isinf(s.range), value, s.range)) for s in rover()]
    assert_same_drive(only_drive(spelled), only_drive(rover()))


def test_a_silent_sensor_s_misses_are_filled_in_while_another_gives_the_rates():
    left, forward = rover()
    drive, whole = only_drive([respelled(left, "silence"), forward]), only_drive([left, forward])
    assert np.isinf(drive.range).sum() > 0.9 * np.isinf(whole.range).sum()


def test_a_long_gap_in_the_rates_parts_the_drive_and_its_readings_are_counted():
    streams = rover()
    streams[0].yaw_rate[300:450] = np.nan
    driving = find_drives(streams)
    assert sorted(len(drive.range) for drive in driving.drives) == [300, 600]
    assert left_out(driving, Fate.NO_SPEED) == sum(hits_in(s.range[300:450]) for s in streams)


def test_a_bag_that_loops_counts_once_wherever_the_recording_began():
    looped = [rows_of(stream, np.r_[100:600, 0:600, 0:600]) for stream in rover()]
    assert_same_drive(only_drive(looped), only_drive(rover()))


def test_sensors_whose_rates_disagree_are_not_one_vehicle():
    left, forward = rover()
    driving = find_drives([left, replace(forward, yaw_rate=-forward.yaw_rate)])
    assert len({drive.vehicle_id for drive in driving.drives}) == 2
    assert "another vehicle" in driving.problems[0].cause


def test_a_shared_topic_makes_one_vehicle_unless_the_ranges_contradict_that():
    first, second = rover(angles=(1.5, 1.5), seed=3, vehicle_assumed=True)
    driving = find_drives([first, second])
    assert len(driving.drives) == 2 and "set vehicle" in driving.problems[0].remedy
    assert len(only_drive([first, replace(second, range=np.roll(first.range, 2))]).sensors) == 2
    assert len(only_drive(rover(angles=(1.5, 1.5), seed=3)).sensors) == 2  # the user said so


def test_a_standstill_and_a_fast_gyro_are_thinned_without_changing_the_heading():
    [stream] = rover(300, rate=200, angles=(1.5,))
    resting = slice(2000, -2000)
    stream.speed[resting], stream.yaw_rate[resting], stream.range[resting] = 0.0, 0.002, 2.0
    stream.range[resting] += np.random.default_rng(0).normal(0, 0.01, 56_000)
    driving = find_drives([stream])
    [drive] = driving.drives
    assert len(drive.time) < 1500 and len(drive.range) < 5000
    assert hits_in(drive.range) + left_out(driving, Fate.THINNED) == hits_in(stream.range)
    turned = trapezoid(stream.yaw_rate, stream.time)
    assert trapezoid(drive.yaw_rate, drive.time) == pytest.approx(turned, abs=1e-4)


def test_a_long_drive_is_kept_whole():
    assert len(only_drive(rover(4000)).range) == 80_000


def test_fast_sensors_on_a_slow_vehicle_are_thinned():
    streams = [replace(s, speed=s.speed / 10, yaw_rate=s.yaw_rate / 10) for s in rover(400, 100)]
    drive = only_drive(streams)
    assert drive.time[-1] == pytest.approx(400, abs=0.1) and len(drive.range) < 30_000


def test_two_passes_with_the_same_rounded_ranges_are_no_repeat():
    walls = (wall(1000, 20, 21, 0.02, seed).round(1) for seed in range(2))
    stream = stream_of(*(part for each in walls for part in (misses(1000), each, misses(1000))))
    assert len(find_drives([stream]).drives) == 2
