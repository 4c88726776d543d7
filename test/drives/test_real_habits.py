"""What real robots log without being at fault: stalls, jumps, bunched stamps, gaps and stops."""

from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._account import Account
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._readers import Inputs
from fixedsense_ros._storage import packed, unpacked
from fixedsense_ros._streams.delay import with_delay
from fixedsense_ros._streams.runs import dwell, integral

from ..streams.support import rows_of, split_passes, stream_of
from .live.test_vehicles import Aggregator
from .support import EPOCH, only_drive, rover

ROWS = np.arange(900)


def with_rates_scaled(stream, factor, **fields):
    return replace(stream, speed=stream.speed * factor, yaw_rate=stream.yaw_rate * factor, **fields)


def stalling(stream):
    """The odometry reports nothing for three rows, and then all that it has missed."""
    return with_rates_scaled(stream, np.where(ROWS % 4 == 3, 4.0, 0.0))


def bunched(stream):
    """Five rows come within a millisecond, and their rates are the steps over those stamps."""
    time = EPOCH + ROWS // 5 * 0.5 + ROWS % 5 * 2e-4
    return with_rates_scaled(stream, dwell(stream.time) / dwell(time), time=time)


def with_gaps(stream):
    return rows_of(stream, (ROWS + 100) % 300 < 240)


def assert_all_is_kept(drive, streams, origin):
    assert len(drive.sensors) == len(streams)
    assert len(drive.range) == sum(len(stream.range) for stream in streams)
    log = streams[0]
    for own, logged in ((drive.velocity, log.speed), (drive.yaw_rate, log.yaw_rate)):
        expected = np.interp(origin + drive.time, log.time, integral(log.time, logged))
        assert integral(drive.time, own) == pytest.approx(expected, abs=0.02)


def notes_on(streams):
    account = Account(Inputs(streams), find_drives(streams))
    return [*account.notes(), *account.problems]


@pytest.mark.parametrize("habit", [stalling, bunched, with_gaps])
def test_a_drive_goes_on_with_all_its_readings_and_all_its_way(habit):
    streams = [habit(stream) for stream in rover(90)]
    drive = only_drive(streams)
    assert_all_is_kept(drive, streams, drive.origin)
    assert not notes_on(streams)


@pytest.mark.parametrize("habit", [stalling, bunched, with_gaps])
def test_so_does_one_from_topics(habit):
    streams = [habit(stream) for stream in rover(90)]
    aggregator = Aggregator().play(streams)
    [drive] = aggregator.drives()
    assert len(drive.range) >= 0.99 * 2 * len(streams[0].range)
    for own, logged in ((drive.velocity, streams[0].speed), (drive.yaw_rate, streams[0].yaw_rate)):
        expected = integral(streams[0].time, logged)[-1]
        assert integral(drive.time, own)[-1] == pytest.approx(expected, abs=0.5)
    assert not unpacked(b"".join(map(packed, aggregator.stretches))).refused


def test_rates_that_step_within_each_bunch_of_a_rig_s_stamps_are_not_smoothed():
    first, second = rover(90)
    yaw_rate = np.random.default_rng(0).normal(0, 1, len(ROWS))
    first = replace(first, yaw_rate=yaw_rate)
    second = replace(second, time=second.time + 1e-4, yaw_rate=np.roll(yaw_rate, -1))
    drive = only_drive([first, second])
    heading = np.interp(second.time - EPOCH, drive.time, integral(drive.time, drive.yaw_rate))
    assert np.diff(heading) == pytest.approx(0.1 * yaw_rate[1:], abs=1e-3)


def test_a_delay_moves_the_readings_and_leaves_the_jumps():
    streams = [bunched(stream) for stream in rover(90)]
    drive = only_drive([with_delay(stream, 0.5) for stream in streams])
    assert_all_is_kept(drive, [rows_of(s, np.s_[:-5]) for s in streams], drive.origin - 0.5)


def test_a_glitch_that_lasts_as_long_as_any_sample_is_no_jump():
    streams = rover(90)
    streams[0].yaw_rate[400] = 500.0
    assert np.abs(only_drive(streams).yaw_rate).max() < 1


def test_a_silence_of_the_whole_vehicle_is_no_miss():
    streams = [with_gaps(replace(s, range=np.minimum(s.range, s.speed + 3))) for s in rover(90)]
    assert np.isfinite(only_drive(streams).range).all() and not notes_on(streams)


@pytest.mark.parametrize("reports_misses", [True, False])
def test_a_range_that_repeats_during_a_stop_is_a_reading(reports_misses):
    [stream] = rover(90, angles=(1.5,))
    if not reports_misses:
        stream = replace(stream, range=np.minimum(stream.range, stream.speed + 3))
    stop = slice(300, 450)
    stream.speed[stop], stream.yaw_rate[stop], stream.range[stop] = 0.0, 0.0, 2.5
    assert only_drive([stream]).range.tolist() == stream.range.tolist()
    assert not notes_on([stream])


def test_a_quiet_sensor_s_repeats_along_a_wall_among_furniture_are_readings():
    rng, parts = np.random.default_rng(0), []
    for _ in range(30):
        parts += [rng.uniform(1, 1.4, 50), np.repeat([1.5, 1.51, 1.5], rng.geometric(0.4, 3))]
    stream = stream_of(np.concatenate([*parts, np.full(11, 1.51), parts[0]]).round(2))
    split = split_passes(stream)
    assert split.fates == {Fate.HIT: len(stream.range)} and split.spelling != "held"


def test_a_stray_reading_between_two_walls_makes_no_held_value():
    ranges = np.full(300, 1.39) + np.random.default_rng(0).normal(0, 0.02, 300)
    ranges[100:107] = 1.39, 1.39, 2.66, 3.93, 3.93, 3.93, 3.93
    assert not notes_on([stream_of([np.inf] * 20, ranges.round(2), [np.inf] * 20)])
