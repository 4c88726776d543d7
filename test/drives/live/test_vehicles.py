from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fixedsense_ros._drives import find_drives
from fixedsense_ros._drives.live import Batch, LiveFleet
from fixedsense_ros._drives.live.fleet import MOST_WAITING
from fixedsense_ros._drives.live.vehicle import TRIM_ROWS
from fixedsense_ros._drives.stretches import cut_up
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._model.stream import Twists
from fixedsense_ros._settings import StreamSettings
from fixedsense_ros._storage import packed, unpacked
from fixedsense_ros._streams import with_rates

from ...streams.support import respelled, rows_of
from ..support import assert_same_drive, hits_in, lap, only_drive, rover

FLUSH = 2.0
TWISTED = StreamSettings(speed_topic="/twist", vehicle="rover")
WITH_IMU = replace(TWISTED, yaw_rate_topic="/imu")


def readings(stream):
    """The rows of a stream, each arriving at its stamp."""
    described = 0.0, 0.0, stream.max_range
    return [(t, r, 0.0, described, t) for t, r in zip(stream.time, stream.range, strict=True)]


class Aggregator:
    """Plays streams as their topics would carry them. ``rates`` has the vehicle's every row."""

    def __init__(self, settings=TWISTED):
        self.settings, self.stretches, self.now, self.most_rows = settings, [], 0.0, 0
        self.fleet = LiveFleet(FLUSH)

    def play(self, streams, chunk=25, pause=0.5, rates=None, lag=0):
        """The last stream comes ``lag`` rows late."""
        rates = rates or streams[0]
        for start in range(0, len(rates.time) + lag, chunk):
            for stream in streams:
                first = start - lag * (stream is streams[-1])
                late = rates.time[max(first, 0) : max(first + chunk, 0)]
                self.feed(rows_of(stream, np.isin(stream.time, late)), rates, start, chunk)
            self.wait(pause)
        return self

    def feed(self, stream, rates, start, chunk):
        settings = replace(self.settings, beam_angle=stream.beam_angle)
        own, has_imu = rows_of(rates, np.s_[start : start + chunk]), bool(settings.yaw_rate_topic)
        rows = list(zip(own.time, own.speed, own.yaw_rate, strict=True))
        twists = [(t, v, 0.0, 0.0 if has_imu else w, t) for t, v, w in rows]
        gyro = [(t, 0.0, 0.0, w, t) for t, _, w in rows if has_imu]
        for kind, each in ("twists", twists), ("gyro", gyro), ("readings", readings(stream)):
            if each:
                self.fleet.add(Batch(stream.name, settings, **{kind: each}), self.now)

    def wait(self, seconds):
        self.now += seconds
        self.stretches += self.fleet.stretches(self.now)
        self.most_rows = max(self.most_rows, self.fleet.totals().rows)
        assert not self.fleet.failure

    def drives(self):
        self.wait(FLUSH)
        return find_drives([], self.stretches).drives


@pytest.mark.parametrize("settings", [TWISTED, WITH_IMU], ids=["twist", "imu"])
@pytest.mark.parametrize(
    "chunk, pause, lag", [(7, 0.7, 0), (97, 2.5, 0), (40, 1.0, 130), (5000, 0.0, 0)]
)
def test_topics_give_the_drive_of_a_file_however_they_are_played(settings, chunk, pause, lag):
    streams = rover(150)
    aggregator = Aggregator(settings).play(streams, chunk, pause, lag=lag)
    [drive] = aggregator.drives()
    assert_same_drive(drive, only_drive(streams))
    assert aggregator.fleet.totals().fates == {
        Fate.HIT: (hits := hits_in(drive.range)),
        Fate.MISS: 3000 - hits,
    }


@pytest.mark.parametrize("spelling", ["zero", "nan", "held", "silence"])
def test_each_spelling_of_a_miss_gives_what_it_does_from_a_file(spelling):
    rates = rover(150)[0]
    streams = [respelled(stream, spelling) for stream in rover(150)]
    twists = Twists(rates.time, rates.speed, 0 * rates.speed, rates.yaw_rate)
    expected = only_drive([with_rates(stream, twists, None) for stream in streams])
    [drive] = Aggregator().play(streams, rates=rates).drives()
    assert np.isfinite(drive.range).sum() == pytest.approx(np.isfinite(expected.range).sum(), 0.01)
    assert np.isinf(drive.range).sum() == pytest.approx(np.isinf(expected.range).sum(), 0.03)
    assert all(sensor.misses_inferred for sensor in drive.sensors)


def test_readings_stamped_0_take_their_arrival_on_the_clock_of_the_twists():
    stream, fleet, stretches = rover(300)[0], LiveFleet(FLUSH), []
    settings, late = replace(TWISTED, beam_angle=stream.beam_angle), 1000.0
    rows = [(0.0, *row[1:4], row[4] + late) for row in readings(stream)]
    twists = [
        (t, v, 0, w, t + late) for t, v, w in np.c_[stream.time, stream.speed, stream.yaw_rate]
    ]
    for now, start in enumerate(range(0, len(rows), 100)):
        part = slice(start, start + 100)
        fleet.add(Batch(stream.name, settings, rows[part], twists[part]), now)
        stretches += fleet.stretches(now)
    [drive] = find_drives([], stretches + fleet.last_stretches()).drives
    assert_same_drive(drive, only_drive([stream]))
    assert fleet.totals().rows < len(rows)


def test_the_drive_grows_while_the_vehicle_drives_and_the_buffers_do_not():
    aggregator = Aggregator(WITH_IMU).play(rover(600), chunk=50, pause=1.0)
    [drive] = find_drives([], aggregator.stretches).drives
    assert drive.time[-1] > 585
    assert aggregator.most_rows < 2 * 3 * (TRIM_ROWS + 200)


@pytest.mark.parametrize(
    "settings, scale", [(TWISTED, 0), (WITH_IMU, 0), (replace(WITH_IMU, use_yaw_rate=False), 1)]
)
def test_a_yaw_rate_that_is_0_or_not_to_be_used_is_not_sent(settings, scale):
    aggregator = Aggregator(settings).play(
        [replace(s, yaw_rate=scale * s.yaw_rate) for s in rover()]
    )
    assert aggregator.drives() and not any(stretch.turns for stretch in aggregator.stretches)


def test_an_imu_that_says_only_0_is_named():
    aggregator = Aggregator(WITH_IMU).play(rover(yaw_rate=np.zeros(600)))
    assert "only 0" in aggregator.fleet.totals().yaw_problems[0].cause


def test_a_yaw_rate_in_degrees_is_named_and_its_rows_do_not_pile_up():
    streams = [replace(s, yaw_rate=57 * s.yaw_rate) for s in rover(2500, angles=(1.5,))]
    aggregator = Aggregator().play(streams, chunk=1000, pause=1.0)
    totals = aggregator.fleet.totals()
    assert (
        not any(d.turns for d in aggregator.drives()) and "degrees" in totals.yaw_problems[0].cause
    )
    assert aggregator.most_rows <= 2 * (MOST_WAITING + 2000) and totals.fates[Fate.TURNING]


def test_a_restart_begins_a_second_drive_and_an_overlap_counts_once():
    streams = rover(150)
    before = Aggregator().play([rows_of(s, np.s_[:700]) for s in streams])
    after = Aggregator().play([rows_of(s, np.s_[750:]) for s in streams])
    beside = Aggregator().play([rows_of(s, np.s_[33:]) for s in streams], chunk=61)
    assert all(len(one.drives()) == 1 for one in (before, after, beside))
    parts = find_drives([], before.stretches + after.stretches).drives
    assert sorted(len(part.range) for part in parts) == [1400, 1500]
    [drive] = find_drives([], before.stretches + after.stretches + beside.stretches).drives
    assert len(drive.range) == 3000 - 66


@pytest.mark.parametrize("chunk", [25, 450, 5000])
def test_a_clock_that_is_reset_begins_another_drive(chunk):
    first, second = rover(), rover(seed=1)
    aggregator = Aggregator().play(first, chunk, pause=0.3).play(second, chunk, pause=0.3)
    drives = {drive.key: drive for drive in aggregator.drives()}
    assert len(drives) == 2
    for expected in only_drive(first), only_drive(second):
        assert_same_drive(drives[expected.key], expected)


def test_a_long_gap_in_the_rates_begins_another_drive_and_its_readings_are_counted():
    streams = rover()
    streams[0].yaw_rate[300:450] = np.nan
    aggregator = Aggregator().play(streams)
    assert sorted(len(drive.range) for drive in aggregator.drives()) == [300, 600]
    assert aggregator.fleet.totals().fates[Fate.NO_SPEED] == sum(
        hits_in(s.range[300:450]) for s in streams
    )


def test_a_parked_vehicle_sends_little_and_its_drive_goes_on():
    [stream] = rover(700, angles=(1.5,))
    noise = np.random.default_rng(0).normal(0, 0.003, (3, 7000))
    parked = np.r_[0:1000, 1500:6500]
    stream.speed[parked], stream.yaw_rate[parked] = noise[:2, parked]
    stream.range[parked] = 2 + noise[2, parked]
    aggregator = Aggregator().play([stream], chunk=10, pause=1.0)
    [drive] = aggregator.drives()
    assert drive.time[-1] == pytest.approx(600, abs=5) and 1000 <= len(drive.range) < 2000
    assert len(aggregator.stretches) < 100 and aggregator.most_rows < 2 * (TRIM_ROWS + 100)


def test_a_fleet_that_shares_a_speed_topic_is_never_sent_as_one_vehicle():
    settings = replace(TWISTED, vehicle=None)
    fleet = Aggregator(settings).play(rover(angles=(1.5, 1.5), seed=3), chunk=5)
    assert [len(drive.range) for drive in fleet.drives()] == [600, 600]
    assert "set vehicle" in fleet.fleet.totals().yaw_problems[0].remedy
    assert [len(drive.sensors) for drive in Aggregator(settings).play(rover()).drives()] == [2]


def test_a_vehicle_that_has_gone_is_forgotten_but_its_drive_is_whole():
    aggregator = Aggregator().play(rover(), pause=0.1)
    aggregator.wait(3600.0)
    assert not aggregator.fleet.totals().vehicles
    assert_same_drive(*aggregator.drives(), only_drive(rover()))


def spoilt(values, rng):
    """With a few wild values, a run of one, and some rows out of place."""
    values = values.copy()
    wild = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e30, 1e-30, 1e11]
    values[rng.integers(len(values), size=rng.integers(4))] = rng.choice(wild)
    start = rng.integers(len(values))
    values[start : start + rng.choice([0, 5, 100])] = rng.choice(wild)
    return np.roll(values, rng.choice([0, 0, 150]))


@pytest.mark.parametrize("seed", range(110, 140))
def test_whatever_arrives_nothing_fails_and_the_estimator_takes_what_is_sent(seed):
    rng = np.random.default_rng(seed)
    columns = "time", "range", "speed", "yaw_rate"
    streams = [replace(s, **{c: spoilt(getattr(s, c), rng) for c in columns}) for s in rover(40)]
    aggregator = Aggregator([TWISTED, WITH_IMU, replace(WITH_IMU, vehicle=None)][seed % 3])
    for start in range(0, 400, 30):
        for stream in streams:
            aggregator.feed(rows_of(stream, np.s_[start : start + 30]), streams[0], start, 30)
        aggregator.wait(rng.choice([0.5, 1.5, 2.5]))
    assert not unpacked(b"".join(map(packed, aggregator.stretches))).refused
    for drive in aggregator.drives() + find_drives(streams).drives:
        assert drive.time[0] == 0 and np.all(np.diff(drive.time) > 0)
        assert drive.reading_time[0] >= 0 and drive.reading_time[-1] <= drive.time[-1]
        assert np.isfinite(drive.velocity + drive.yaw_rate).all() and np.all(drive.range >= 0)


def test_a_twist_without_a_stamp_bends_the_track_too():
    [stream], aggregator = rover(angles=(1.5,)), Aggregator()
    add = partial(Batch, stream.name, replace(TWISTED, beam_angle=1.5))
    columns = stream.time, stream.range, stream.speed, stream.yaw_rate
    for time, value, speed, yaw_rate in zip(*columns, strict=True):
        aggregator.fleet.add(add(twists=[(0.0, speed, 0.0, yaw_rate, time)]), aggregator.now)
        aggregator.fleet.add(add([(time, value, 0.0, (0.0, 0.0, 5.0), time)]), aggregator.now)
        aggregator.wait(0.1)
    assert_same_drive(*aggregator.drives(), only_drive([stream]))


def test_a_fleet_on_one_speed_topic_is_told_by_a_short_pass_or_by_a_late_vehicle():
    settings = replace(TWISTED, vehicle=None)
    short = rover(4, angles=(1.5, 1.5), seed=3, vehicle_assumed=True)
    short[1].range[:] = short[0].range / 2
    for drives in Aggregator(settings).play(short).drives(), find_drives(short).drives:
        assert [len(drive.sensors) for drive in drives] == [1, 1]
    first, other, late = rover(angles=(1.5, -1.5, 1.5), seed=3)
    late.range[:] = first.range / 2
    fleet = Aggregator(settings).play([first, other, rows_of(late, np.s_[150:])], chunk=10)
    alone = [drive for drive in fleet.drives() if len(drive.sensors) == 1]
    assert sorted(len(drive.range) for drive in alone) == [450, 600, 600]
    assert sorted(fleet.fleet.totals().vehicles) == [first.name, other.name, late.name]


def test_a_sensor_with_a_fixed_speed_joins_its_vehicle_s_drive():
    (left, front), aggregator = rover(), Aggregator()
    fixed = StreamSettings(beam_angle=0.0, speed=1.0, vehicle="rover")
    rows = readings(front)
    for start in range(0, 600, 20):
        aggregator.fleet.add(Batch(front.name, fixed, rows[start : start + 20]), aggregator.now)
        aggregator.feed(rows_of(left, np.s_[start : start + 20]), left, start, 20)
        aggregator.wait(0.5)
    assert_same_drive(*aggregator.drives(), only_drive([left, front]))


@pytest.mark.parametrize("straight", [300, 4000])
def test_what_a_vehicle_saw_before_its_first_turn_is_kept_and_counts_once(straight):
    streams = rover(500, angles=(1.5, -1.5))
    streams[0].yaw_rate[:straight] = 0.0
    hits = sum(hits_in(drive.range) for drive in Aggregator().play(streams, 50).drives())
    assert hits == sum(hits_in(stream.range) for stream in streams)


def test_a_journal_s_drive_gives_its_straight_passes_if_the_yaw_rate_is_not_to_be_used():
    stretches = list(cut_up(only_drive(lap())))
    drives = find_drives([], stretches, use_yaw_rate=False).drives
    assert len(drives) > 3 and not any(drive.turns or len(drive.sensors) > 1 for drive in drives)
