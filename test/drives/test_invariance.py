"""What must not change a drive, or the straight passes within it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixedsense_ros._drives import find_drives
from fixedsense_ros._readers import read_logs
from fixedsense_ros._simulation import write_log

from ..streams.support import rows_of, split_passes
from .support import assert_same_drive, lap, only_drive, rover

quick = settings(max_examples=8, derandomize=True, deadline=None, database=None)
SEEDS = st.integers(0, 10**6)


def rig(seed):
    return rover(30, seed=seed, mount_x=0.25, mount_y=0.125, side_speed=np.full(300, 0.25))


def mirrored(stream):
    names = "beam_angle", "mount_y", "yaw_rate", "side_speed"
    return replace(stream, **{n: -v for n in names if (v := getattr(stream, n)) is not None})


def scaled(stream, unit):
    names = "range", "speed", "side_speed", "max_range", "mount_x", "mount_y"
    return replace(stream, **{n: unit * v for n in names if (v := getattr(stream, n)) is not None})


def by_sensor(drive):
    return {
        sensor.stream_id: np.column_stack([drive.reading_time, drive.range])[drive.sensor == k]
        for k, sensor in enumerate(drive.sensors)
    }


def from_files(folder, parts):
    paths = [folder / f"{k}.csv" for k in range(len(parts))]
    for path, streams in zip(paths, parts, strict=True):
        write_log(streams, path)
    return only_drive(read_logs(paths).streams)


@quick
@given(SEEDS)
def test_a_mirrored_vehicle_drives_the_mirror_image(seed):
    drive, image = only_drive(rig(seed)), only_drive(map(mirrored, rig(seed)))
    assert np.array_equal(image.yaw_rate, -drive.yaw_rate)
    assert np.array_equal(image.velocity, drive.velocity.conj())
    np.testing.assert_equal(by_sensor(image), by_sensor(drive))


def test_its_straight_passes_are_mirror_images_too():
    plain, image = (split_passes(s).passes for s in (lap()[0], mirrored(lap()[0])))
    assert len(plain) > 3
    for own, other in zip(plain, image, strict=True):
        assert other.beam_angle == pytest.approx(-own.beam_angle)
        np.testing.assert_equal([other.distance, other.range], [own.distance, own.range])


@quick
@given(SEEDS, st.floats(-2, 1).map(lambda power: 10**power))
def test_the_unit_of_length_only_scales_a_drive(seed, unit):
    drive, other = only_drive(rig(seed)), only_drive([scaled(s, unit) for s in rig(seed)])
    back = replace(other, range=other.range / unit, velocity=other.velocity / unit)
    assert_same_drive(back, drive)


@quick
@given(SEEDS, st.integers(1, 299))
def test_a_drive_may_be_cut_into_two_files_anywhere(tmp_path_factory, seed, row):
    folder, streams = tmp_path_factory.mktemp("cut"), rig(seed)
    halves = [[rows_of(s, rows) for s in streams] for rows in (np.s_[row:], np.s_[:row])]
    assert_same_drive(from_files(folder, halves), from_files(folder, [streams]))


def test_a_rig_s_sensors_may_have_a_file_each(tmp_path):
    apart = from_files(tmp_path, [[stream] for stream in rig(0)])
    assert_same_drive(apart, from_files(tmp_path, [rig(0)]))


@quick
@given(SEEDS)
def test_sensors_that_take_turns_on_the_rig_s_stamps_share_all_its_rates(seed):
    left, forward = rig(seed)
    drive = only_drive([rows_of(left, np.s_[::2]), rows_of(forward, np.s_[1::2])])
    assert drive.yaw_rate == pytest.approx(left.yaw_rate) and len(drive.range) == 300


@quick
@given(st.permutations(range(6)))
def test_the_order_of_vehicles_and_sensors_changes_nothing(order):
    streams = [
        replace(stream, name=f"{car}/{k}", vehicle=car)
        for seed, car in enumerate("abc")
        for k, stream in enumerate(rig(seed))
    ]
    found, expected = find_drives([streams[k] for k in order]), find_drives(streams)
    assert len(expected.drives) == 3
    for drive, other in zip(found.drives, expected.drives, strict=True):
        assert drive.key == other.key
        assert_same_drive(drive, other)
