import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._census.traffic import count_tracks
from fixedsense_ros._drives import split_passes
from fixedsense_ros._drives.live import LiveFleet, LiveStream
from fixedsense_ros._drives.live import stream as live
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._settings import StreamSettings

from ...streams.support import (
    PERIOD,
    SPEED,
    hits_of,
    misses,
    respelled,
    rows_of,
    stream_of,
    street,
    wall,
)
from ...streams.test_habits import bunched, holding, house, smoothed, with_misses

SETTINGS = StreamSettings(beam_angle=math.pi / 2, speed=SPEED)
TWISTED = replace(SETTINGS, speed_topic="/twist")
FLUSH = 2.0


def readings(stream):
    """The rows of a stream, each arriving at its stamp."""
    described = 0.0, 0.0, stream.max_range
    return [(t, r, 0.0, described, t) for t, r in zip(stream.time, stream.range, strict=True)]


def play(stream, chunk, pause, settings=SETTINGS, twists=None):
    """The offers from a stream that arrives in chunks, and the most rows that were kept."""
    subject = LiveStream(stream.name, settings, FLUSH)
    rows, offers, now, most = readings(stream), [], 0.0, 0
    for start in range(0, len(rows), chunk):
        if twists:
            subject.add_twists(twists[start : start + chunk], now)
        subject.add_readings(rows[start : start + chunk], now)
        offers += subject.offers(now) + subject.offers(now + pause)
        now, most = now + pause, max(most, len(subject))
    return offers + subject.offers(now + FLUSH), most


def kept(offers):
    """The passes that an estimator ends up with, by id."""
    best = {}
    for offer in offers:
        key = offer.pass_.pass_id
        if key not in best or offer.readings > best[key].readings:
            best[key] = offer
    passes = {key: offer.pass_ for key, offer in best.items()}
    return {key: p for key, p in passes.items() if p.opens_track or np.isfinite(p.range).any()}


def assert_same_passes(offers, stream):
    as_sent = replace(stream, range=stream.range.astype(np.float32).astype(float))
    expected = {pass_.pass_id: pass_ for pass_ in split_passes(as_sent).passes}
    passes = kept(offers)
    assert passes.keys() == expected.keys()
    for key, pass_ in passes.items():
        np.testing.assert_allclose(hits_of(pass_), hits_of(expected[key]), atol=1e-6)
        assert pass_.opens_track == expected[key].opens_track
        assert pass_.misses_inferred == expected[key].misses_inferred
        assert len(pass_.range) == pytest.approx(len(expected[key].range), abs=2)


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


def test_after_a_silence_the_longer_pass_replaces_the_shorter():
    (short, long), _ = play(street(), 200, FLUSH)
    assert short.pass_.pass_id == long.pass_.pass_id
    assert (short.readings, long.readings) == (200, 400)


def test_a_pass_is_offered_soon_after_its_wall_while_the_stream_goes_on():
    subject, rows, offers = LiveStream("car", SETTINGS, FLUSH), readings(street()), []
    rows += readings(stream_of(misses(600)))[400:]
    for row in rows:
        subject.add_readings([row], row[0])
        offers += subject.offers(row[0])
    assert [len(hits_of(offer.pass_)[1]) for offer in offers] == [200]


@pytest.mark.parametrize("stream", [street(), stream_of(misses(400))])
def test_aggregators_that_join_at_different_times_agree_on_the_pass(stream):
    early, late = play(stream, 50, FLUSH)[0], play(rows_of(stream, np.s_[37:]), 400, 0.0)[0]
    assert len(kept(early + late)) == 1


def test_an_empty_track_is_left_for_the_next_aggregator_at_a_shutdown():
    for stream, expected in (stream_of(misses(400)), 0), (street(), 1):
        subject = LiveStream("car", SETTINGS, FLUSH)
        subject.add_readings(readings(stream), 0.0)
        assert len(subject.last_offers()) == expected


@pytest.mark.parametrize("stamped", [True, False])
def test_twists_give_the_speed_and_the_turns(stamped):
    stream = stream_of(misses(3000), wall(), misses(400), wall(seed=1), misses(100))
    stream = replace(stream, yaw_rate=np.zeros(3900), speed=np.linspace(3, 5, 3900))
    stream.yaw_rate[3380:3420] = 1.0
    columns = zip(stream.time, stream.speed, stream.yaw_rate, strict=True)
    twists = [(t * stamped, speed, 0.0, yaw_rate, t) for t, speed, yaw_rate in columns]
    offers, _ = play(stream, 150, 1.0, TWISTED, twists)
    assert len(kept(offers)) == 2
    assert_same_passes(offers, stream)


def test_one_corrupt_message_does_not_redefine_the_sensor():
    subject, rows = LiveStream("car", SETTINGS, FLUSH), readings(street())
    rows[-1] = (*rows[-1][:2], math.nan, (1e30, math.nan, -1.0), 0.0)
    subject.add_readings(rows, 0.0)
    assert [offer.pass_.max_range for offer in subject.offers(FLUSH)] == [100.0]


def test_gaps_are_counted_once_although_the_buffer_is_trimmed():
    stream = rows_of(stream_of(misses(20_000)), np.arange(20_000) % 2000 > 9)
    subject, rows = LiveStream("car", SETTINGS, FLUSH), readings(stream)
    for start in range(0, len(rows), 500):
        subject.add_readings(rows[start : start + 500], start)
        subject.offers(start)
    assert subject.gaps == 9 and len(subject) < 3000


def test_a_stream_that_never_misses_is_cut_without_false_silhouettes(monkeypatch):
    monkeypatch.setattr(live, "MOST_ROWS", 3000)
    offers, most = play(stream_of(wall(10_000)), 500, 0.1)
    passes = list(kept(offers).values())
    assert most <= 3000 and sum(len(hits_of(pass_)[1]) for pass_ in passes) == 10_000
    assert [pass_.opens_track for pass_ in passes] == [True, False, False, False]
    assert all(np.isfinite(pass_.range).all() for pass_ in passes[1:-1])


@pytest.mark.parametrize("settings", [SETTINGS, TWISTED, StreamSettings()])
def test_an_endless_stream_keeps_a_short_buffer_even_if_it_is_unusable(settings):
    assert play(stream_of(misses(30_000)), 500, FLUSH, settings)[1] <= live.TRIM_ROWS


def test_a_flood_makes_room_at_its_own_cost():
    fleet = LiveFleet(FLUSH, row_budget=5000)
    fleet.stream("car", SETTINGS, 0.0).add_readings(readings(street()), 0.0)
    fleet.stream("flood", SETTINGS, 0.0).add_readings(readings(stream_of(wall(6000))), 0.0)
    fleet.offers(0.0)
    assert (fleet.totals().rows, fleet.totals().cuts) == (400, 1)


def test_streams_that_come_and_go_are_forgotten_but_their_passes_are_not():
    fleet, offers = LiveFleet(FLUSH, most_streams=5), []
    for index in range(20):
        now = index * PERIOD
        fleet.stream(f"car_{index}", SETTINGS, now).add_readings(readings(street()), now)
        offers += fleet.offers(now)
        assert fleet.totals().streams <= 5
    offers += fleet.offers(3600.0)
    assert fleet.totals().streams == 0 and len(kept(offers)) == 20 and not fleet.failure


def test_every_reading_is_counted_once_although_the_buffer_is_trimmed():
    stream, fleet = long_drive(), LiveFleet(FLUSH)
    stream.range[3050:3060] = np.nan
    rows = readings(stream)
    for start in range(0, len(rows), 500):
        fleet.stream("car", SETTINGS, start).add_readings(rows[start : start + 500], start)
        fleet.stream("unset", StreamSettings(), start).add_readings(
            rows[start : start + 500], start
        )
        fleet.offers(start)
    fleet.offers(1e6)
    assert fleet.totals().fates == split_passes(stream).fates + Counter({Fate.UNUSABLE: len(rows)})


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
    passes = kept(play(stream, 331, 2.5)[0]).values()
    expected = [hits_of(pass_) for pass_ in split_passes(true).passes]
    np.testing.assert_allclose([hits_of(pass_) for pass_ in passes], expected, atol=0.03)


def test_a_pass_is_read_again_once_sensors_like_it_have_shown_to_hold_values():
    fleet, offers = LiveFleet(FLUSH), []
    for now, last in (0.0, 20.2), (10.0, 34.0):
        stream = holding(house(2, 0.01, last), 3)
        rows = readings(replace(stream, range=stream.range.round(2)))
        fleet.stream(f"car_{last}", SETTINGS, now).add_readings(rows, now)
        offers += fleet.offers(now + FLUSH)
    assert [len(hits_of(offer.pass_)[1]) for offer in offers] == [143, 140]
    [again] = fleet.offers(20.0)
    assert len(hits_of(again.pass_)[1]) <= 140 and again.readings > offers[0].readings


@pytest.mark.parametrize("side", [1, -1])
def test_restarts_in_the_middle_of_a_wall_leave_one_track_for_the_census(side):
    def tracks(*parts):
        settings = replace(SETTINGS, beam_angle=side * math.pi / 2, miss="reported")
        offers = [o for rows in parts for o in play(rows_of(street(), rows), 50, 0, settings)[0]]
        return count_tracks(segment_passes(list(kept(offers).values())))

    assert tracks(np.s_[:190], np.s_[210:]) == tracks(np.s_[:150], np.s_[160:240], np.s_[250:]) == 1
    assert tracks(np.s_[150:250]) == 1 and tracks(np.s_[:], np.s_[150:]) == 2
