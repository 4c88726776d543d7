import math
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._drives import split_passes
from fixedsense_ros._drives.live import LiveFleet, LiveStream
from fixedsense_ros._drives.live import stream as live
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
