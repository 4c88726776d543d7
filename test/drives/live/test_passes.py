"""Sensors that ride alone, on topics."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._census.traffic import count_tracks
from fixedsense_ros._drives import find_drives, passes_of
from fixedsense_ros._drives.live import Batch, LiveFleet
from fixedsense_ros._drives.live import fleet as live
from fixedsense_ros._drives.live.vehicle import TRIM_ROWS
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._settings import StreamSettings
from fixedsense_ros._streams.habits import with_shared_habits

from ...streams.support import (
    PERIOD,
    SPEED,
    hits_of,
    misses,
    respelled,
    rows_of,
    split_passes,
    stream_of,
    street,
    wall,
)
from ...streams.test_habits import bunched, holding, house, smoothed, with_misses
from .test_vehicles import FLUSH, readings

SETTINGS = StreamSettings(beam_angle=math.pi / 2, speed=SPEED)
TWISTED = replace(SETTINGS, speed_topic="/twist", use_yaw_rate=False)


def play(stream, chunk, pause, settings=SETTINGS, twists=None, fleet=None):
    """The stretches from a stream that arrives in chunks, and the most rows that were kept."""
    fleet, rows, sent, now, most = fleet or LiveFleet(FLUSH), readings(stream), [], 0.0, 0
    for start in range(0, len(rows), chunk):
        if twists:
            fleet.add(Batch(stream.name, settings, twists=twists[start : start + chunk]), now)
        fleet.add(Batch(stream.name, settings, rows[start : start + chunk]), now)
        sent += fleet.stretches(now) + fleet.stretches(now + pause)
        now, most = now + pause, max(most, fleet.totals().rows)
    sent += fleet.stretches(now + FLUSH)
    assert not fleet.failure
    return sent, most


def kept(stretches):
    """The passes that an estimator ends up with."""
    return in_order(p for drive in find_drives([], stretches).drives for p in passes_of(drive))


def in_order(passes):
    return sorted(passes, key=lambda one: (hits_of(one)[1][:1].tolist(), one.opens_track))


def assert_same_passes(stretches, stream):
    for found, expected in zip(kept(stretches), in_order(split_passes(stream).passes), strict=True):
        np.testing.assert_allclose(hits_of(found), hits_of(expected), atol=1e-5)
        assert found.opens_track == expected.opens_track
        assert found.misses_inferred == expected.misses_inferred
        assert len(found.range) == pytest.approx(len(expected.range), abs=2)


def long_drive():
    """Two passes on one track, a reset, an empty track, a jump ahead, and one more pass."""
    parts = [misses(3000), wall(), misses(300), wall(seed=1), misses(2500), wall(seed=2)]
    stream = stream_of(*parts, misses(3000), misses(3000), wall(seed=3), misses(500))
    stream.time[7000:] -= 500
    stream.time[10000:] += 100
    return stream


@pytest.mark.parametrize("spelling", ["max_range + 1", "zero", "nan", "held", "silence"])
@pytest.mark.parametrize("chunk, pause", [(97, 2.5), (331, 0.5), (20_000, 0.0)])
def test_a_topic_gives_the_same_passes_as_a_file_however_it_is_played(spelling, chunk, pause):
    stream = respelled(long_drive(), spelling)
    assert_same_passes(play(stream, chunk, pause)[0], stream)


def test_after_a_silence_the_pass_goes_on():
    assert_same_passes(play(street(), 200, FLUSH)[0], street())


def test_a_wall_is_sent_soon_while_the_stream_goes_on_but_ends_only_at_a_silence():
    fleet, sent = LiveFleet(FLUSH), []
    for row in readings(stream_of(wall(600))):
        fleet.add(Batch("car", SETTINGS, [row]), row[0])
        sent += fleet.stretches(row[0])
    [going], [over] = kept(sent), kept(sent + fleet.stretches(row[0] + FLUSH))
    assert len(hits_of(going)[1]) > 450 and np.isfinite(going.range[-1])
    assert len(hits_of(over)[1]) == 600 and np.isinf(over.range[-1])


@pytest.mark.parametrize("stream", [street(), stream_of(misses(400))])
def test_aggregators_that_join_at_different_times_agree_on_the_pass(stream):
    early, late = play(stream, 50, FLUSH)[0], play(rows_of(stream, np.s_[37:]), 400, 0.0)[0]
    assert len(kept(early + late)) == 1


def test_at_a_shutdown_all_is_sent():
    fleet = LiveFleet(FLUSH)
    fleet.add(Batch("car", SETTINGS, readings(street())), 0.0)
    assert_same_passes(fleet.last_stretches(), street())


@pytest.mark.parametrize("stamped", [True, False])
def test_twists_give_the_speed_and_the_turns(stamped):
    stream = stream_of(misses(3000), wall(), misses(400), wall(seed=1), misses(100))
    stream = replace(stream, yaw_rate=np.zeros(3900), speed=np.linspace(3, 5, 3900))
    stream.yaw_rate[3380:3420] = 1.0
    columns = zip(stream.time, stream.speed, stream.yaw_rate, strict=True)
    twists = [(t * stamped, speed, 0.0, yaw_rate, t) for t, speed, yaw_rate in columns]
    sent, _ = play(stream, 150, 1.0, TWISTED, twists)
    assert len(kept(sent)) == 2
    assert_same_passes(sent, stream)


def test_one_corrupt_message_does_not_redefine_the_sensor():
    fleet, rows = LiveFleet(FLUSH), readings(street())
    rows[-1] = (*rows[-1][:2], math.nan, (1e30, math.nan, -1.0), 0.0)
    fleet.add(Batch("car", SETTINGS, rows), 0.0)
    assert [one.max_range for one in kept(fleet.stretches(FLUSH))] == [100.0]


def test_gaps_are_counted_once_although_the_buffer_is_trimmed():
    fleet = LiveFleet(FLUSH)
    play(rows_of(stream_of(misses(20_000)), np.arange(20_000) % 2000 > 9), 500, FLUSH, fleet=fleet)
    assert fleet.totals().gaps == 9 and fleet.totals().rows < 3000


def test_a_wall_that_outlasts_the_buffer_is_one_pass(monkeypatch):
    monkeypatch.setattr(live, "MOST_WAITING", 3000)
    sent, most = play(stream := stream_of(wall(10_000)), 500, 1.0)
    assert most <= 4000
    assert_same_passes(sent, stream)


@pytest.mark.parametrize("settings", [SETTINGS, TWISTED, StreamSettings()])
def test_an_endless_stream_keeps_a_bounded_buffer_even_if_it_is_unusable(settings):
    most = play(stream_of(misses(50_000)), 1000, FLUSH, settings)[1]
    assert most <= (TRIM_ROWS if settings == SETTINGS else live.MOST_WAITING)


def test_streams_that_come_and_go_are_forgotten_but_their_passes_are_not():
    fleet, sent = LiveFleet(FLUSH, most_streams=5), []
    for index in range(20):
        fleet.add(Batch(f"car_{index}", SETTINGS, readings(street())), now := index * PERIOD)
        sent += fleet.stretches(now)
        assert len(fleet.totals().names) <= 5
    sent += fleet.stretches(3600.0)
    assert not fleet.totals().names and len(kept(sent)) == 20 and not fleet.failure
    assert fleet.totals().fates == {Fate.HIT: 20 * 200, Fate.MISS: 20 * 200}


def test_every_reading_is_counted_once_although_the_buffer_is_trimmed():
    stream, fleet = long_drive(), LiveFleet(FLUSH)
    stream.range[3050:3060] = np.nan
    play(stream, 500, FLUSH, fleet=fleet)
    play(replace(stream, name="unset"), 500, FLUSH, StreamSettings(), fleet=fleet)
    unusable = Counter({Fate.UNUSABLE: len(stream.time)})
    assert fleet.totals().fates == split_passes(stream).fates + unusable


@pytest.mark.parametrize("habit", ["bursts", "detections", "mean", "garbage"])
def test_a_driver_s_habit_is_mended_on_a_topic_as_in_a_file(habit):
    true = stream_of(misses(3000), wall(), misses(3000), wall(seed=1), misses(900))
    each_twice = rows_of(true, np.repeat(np.arange(7300), 1 + np.isfinite(true.range)))
    is_first = np.append(np.diff(each_twice.time) == 0, False)
    stream = {
        "bursts": replace(true, time=bunched(true.time + 0.01, 0.1, 0)),
        "detections": replace(each_twice, range=each_twice.range + 7 * is_first),
        "mean": smoothed(true, 130.0, np.full(3, 1 / 3), 4),
        "garbage": with_misses(true, np.random.default_rng(0).uniform(0.1, 0.5, 7300)),
    }[habit]
    passes = kept(play(stream, 331, 2.5)[0])
    expected = [hits_of(pass_) for pass_ in in_order(split_passes(true).passes)]
    np.testing.assert_allclose([hits_of(pass_) for pass_ in passes], expected, atol=0.03)


def test_a_pass_is_read_again_once_sensors_like_it_have_shown_to_hold_values():
    fleet, sent = LiveFleet(FLUSH), []
    for now, last in (0.0, 20.2), (10.0, 34.0):
        stream = holding(house(2, 0.01, last), 3)
        rows = readings(replace(stream, range=stream.range.round(2)))
        fleet.add(Batch(f"car_{last}", SETTINGS, rows), now)
        sent += fleet.stretches(now + FLUSH)
    assert sorted(len(hits_of(one)[1]) for one in kept(sent)) == [140, 143]
    again = kept(sent + fleet.stretches(20.0))
    assert len(again) == 2 and all(len(hits_of(one)[1]) <= 140 for one in again)


@pytest.mark.parametrize("turns", [False, True])
def test_readings_that_are_dropped_as_averaged_are_counted_as_in_a_file(turns):
    true = stream_of(misses(100), wall(900, noise=0.05), misses(100))
    stream = replace(true, range=np.convolve(true.range, np.full(4, 1 / 4), "same"))
    twists = [(t, SPEED, 0.0, 1e-4 * turns, t) for t in stream.time]
    settings, fleet = replace(TWISTED, use_yaw_rate=turns), LiveFleet(FLUSH)
    sent = play(stream, 100, FLUSH, settings, twists, fleet)[0] + fleet.stretches(1e2)
    fates = fleet.totals().fates
    assert fates == split_passes(*with_shared_habits([stream])).fates and fates[Fate.AVERAGED] > 600
    [drive] = find_drives([], sent).drives
    assert np.isfinite(drive.range).sum() == fates[Fate.HIT]


@pytest.mark.parametrize("side", [1, -1])
def test_restarts_in_the_middle_of_a_wall_leave_one_track_for_the_census(side):
    def tracks(*parts):
        settings = replace(SETTINGS, beam_angle=side * math.pi / 2, miss="reported")
        sent = [o for rows in parts for o in play(rows_of(street(), rows), 50, 0, settings)[0]]
        return count_tracks(segment_passes(kept(sent)))

    assert tracks(np.s_[:190], np.s_[210:]) == tracks(np.s_[:150], np.s_[160:240], np.s_[250:]) == 1
    assert tracks(np.s_[150:250]) == tracks(np.s_[:], np.s_[150:]) == 1
