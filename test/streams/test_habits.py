"""Drivers that hold, smooth, bunch or delay their readings, against what their sensor measured."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros._model.fates import Fate
from fixedsense_ros._streams.delay import with_delay
from fixedsense_ros._streams.habits import with_shared_delay, with_shared_habits
from fixedsense_ros._streams.ranges.smoothing import evidence_of

from .support import (
    PERIOD,
    SPEED,
    hits_of,
    misses,
    only_pass,
    rows_of,
    split_passes,
    stream_of,
    street,
    wall,
)


def house(seed=0, noise=0.02, last=26.0, **fields):
    """Two walls and their corner."""
    walls = wall(80, 30, 20, noise, seed), wall(60, 20.1, last, noise, seed + 99)
    return stream_of(misses(30), *walls, misses(30), **fields)


def assert_same_walls(stream, true, atol=1e-9):
    found, expected = only_pass(stream), only_pass(true)
    assert_allclose(hits_of(found), hits_of(expected), atol=atol)
    assert np.isinf(found.range).sum() == np.isinf(expected.range).sum()


def with_misses(stream, value):
    return replace(stream, range=np.where(np.isinf(stream.range), value, stream.range))


def holding(stream, readings):
    ranges = stream.range.copy()
    last = np.isfinite(ranges).nonzero()[0][-1]
    ranges[last : last + 1 + readings] = ranges[last]
    return replace(stream, range=ranges)


GARBAGE = np.random.default_rng(0).uniform(0.1, 0.5, 200)


@pytest.mark.parametrize(
    "value, min_range",
    [
        (0.01, 0.05),
        (0.01, 0),
        (GARBAGE.round(1) - 0.1, 0.5),
        (GARBAGE, 0.6),
        (GARBAGE, 0.2),
        (GARBAGE, 0),
    ],
)
@pytest.mark.parametrize("decimals", [2, 9])
def test_a_miss_may_be_a_short_code_or_garbage(value, min_range, decimals):
    true = replace(house(), range=house().range.round(decimals), min_range=min_range)
    assert_same_walls(with_misses(true, np.round(value, decimals)), true)


def test_a_code_within_reach_is_a_miss_even_in_short_runs_of_whole_centimetres():
    true = rows_of(replace(house(), range=house().range.round(2)), np.s_[22:178])
    assert_same_walls(with_misses(true, 22.5), true)


def test_a_near_wall_is_no_garbage_and_one_that_comes_too_close_no_miss():
    near = stream_of(wall(60, 0.3, 0.3), wall(), wall(60, 0.3, 0.35, seed=1), miss="auto")
    assert len(hits_of(only_pass(near))[1]) == 320
    closing = stream_of(wall(100, 3, 0.1, 0.003), wall(100, 0.1, 3, 0.003), min_range=0.5)
    assert split_passes(closing).fates[Fate.TOO_CLOSE] == np.count_nonzero(closing.range < 0.5)


def test_steady_short_readings_in_place_of_a_miss_are_named_and_min_range_mends_them():
    true = house()
    steady = with_misses(true, 0.4 + 0.03 * np.sin(np.arange(len(true.range)) / 9))
    assert any("set min_range" in note for note in split_passes(steady).notes)
    assert_same_walls(replace(steady, min_range=0.5), true)
    followed = stream_of(wall(200, 3, 3), miss="auto")
    assert not any("min_range" in note for note in split_passes(followed).notes)


@pytest.mark.parametrize("readings", [1, 3, 8])
def test_a_value_held_past_the_end_of_a_wall_is_left_out_and_counted(readings):
    stream = holding(house(noise=0.005), readings)
    assert_same_walls(stream, house(noise=0.005))
    assert split_passes(stream).fates[Fate.HELD] == readings


@pytest.mark.parametrize("miss", [np.inf, 0.0])
def test_streams_that_are_alike_get_the_same_reading_of_a_held_value(miss):
    true = [house(k, 0.01, last, name=f"car_{k}") for k, last in enumerate((32, 34, 20.2))]
    true = [rows_of(replace(s, range=s.range.round(2)), np.s_[:173]) for s in true]
    held = [with_misses(holding(stream, 3), miss) for stream in true]
    assert len(hits_of(only_pass(held[2]))[1]) == 143  # along the track, repeats are common
    for stream in with_shared_habits(held):
        assert len(hits_of(only_pass(stream))[1]) in (138, 139, 140)  # with those by chance
    assert not with_shared_habits([*held[:2], replace(held[2], max_range=50.0)])[2].habits.holds


@pytest.mark.parametrize("step", [0.01, 0.05])
def test_bins_and_wild_readings_make_no_held_values(step):
    rng, streams = np.random.default_rng(0), []
    for seed in range(20):
        stream = house(seed, 0.03, rng.uniform(20.1, 26), name=str(seed))
        ranges = np.round(stream.range / step) * step
        ranges[rng.integers(200, size=3)] = rng.uniform(0, 100, 3)
        streams.append(replace(stream, range=ranges))
    fates = [split_passes(stream).fates for stream in with_shared_habits(streams)]
    assert sum(own[Fate.HELD] + own[Fate.FROZEN] for own in fates) == 0


def smoothed(stream, code, kernel, decimals):
    values = np.r_[np.full(len(kernel) - 1, code), with_misses(stream, code).range]
    return replace(stream, range=np.convolve(values, kernel, "valid").round(decimals))


@pytest.mark.parametrize("code", [130.0, 100.0, 0.0])
@pytest.mark.parametrize("window, decimals", [(2, 3), (3, 2), (5, 3), (10, 3)])
def test_a_mean_that_takes_in_the_code_for_a_miss_is_undone(code, window, decimals):
    true = house()
    true.range[70] = np.inf
    stream = smoothed(true, code, np.full(window, 1 / window), decimals)
    assert_same_walls(stream, true, atol=0.07)
    assert f"the mean of {window}" in split_passes(stream).notes[0]


@pytest.mark.parametrize("kept", [0.3, 0.6])
def test_a_fading_average_is_undone(kept):
    stream = smoothed(house(), 130.0, (1 - kept) * kept ** np.arange(60), 3)
    assert_same_walls(stream, house(), atol=0.02)


def test_a_mean_that_has_lost_a_message_makes_no_false_wall():
    stream = smoothed(stream_of(house().range, house(1).range), 0.0, np.full(4, 0.25), 3)
    stream = rows_of(stream, np.arange(400) != 31)
    ranges = hits_of(only_pass(stream))[1]
    assert 19.9 < ranges.min() < ranges.max() < 30.1 and len(ranges) > 260


def test_the_ramps_of_a_mean_between_two_walls_are_left_out_and_counted():
    true = stream_of(wall(200, 30, 31), wall(200, 10, 12, seed=1), wall(200, 32, 33, seed=2))
    [stream] = with_shared_habits([rows_of(smoothed(true, 30.0, np.full(4, 0.25), 3), np.s_[3:])])
    ranges = hits_of(only_pass(stream))[1]
    assert not ((ranges > 12.5) & (ranges < 29)).any()
    assert split_passes(stream).fates[Fate.AVERAGED] == len(stream.range) - len(ranges)
    assert len(ranges) == pytest.approx(len(stream.range) / 4, rel=0.05)


@pytest.mark.parametrize("window", [2, 3, 6])
@pytest.mark.parametrize("mean", [np.mean, lambda w: np.mean(w[w < np.inf].tolist() or np.inf)])
def test_a_mean_without_a_code_shows_in_the_fleet_s_noise_and_moves_no_edge(window, mean):
    def averaged(stream):
        windows = np.lib.stride_tricks.sliding_window_view(stream.range, window)
        return replace(stream, range=np.r_[misses(window - 1), [mean(w) for w in windows]])

    fleet = [house(seed, name=str(seed)) for seed in range(4)]
    assert not any(stream.habits.smoothing for stream in with_shared_habits(fleet))
    for stream in with_shared_habits([averaged(stream) for stream in fleet]):
        split = split_passes(stream)
        [pass_] = split.passes
        edges = np.diff(np.isfinite(pass_.range)).nonzero()[0]
        begin, end = (pass_.distance[edges] + pass_.distance[edges + 1]) / 2
        assert end - begin == pytest.approx(14.0)
        assert split.fates[Fate.AVERAGED] == len(stream.range) - len(pass_.range)
        assert np.isfinite(pass_.range).sum() == pytest.approx(140 / window, abs=4)


def test_a_rough_wall_is_no_mean():
    bumps = np.random.default_rng(0).normal(0, 0.01, 3000).cumsum().cumsum() / 30
    [stream] = with_shared_habits([stream_of(50 + bumps - np.linspace(0, bumps[-1], 3000))])
    assert stream.habits.smoothing is None


def bunched(time, wait, apart):
    sent = np.ceil(time / wait) * wait
    return sent + apart * (np.arange(len(time)) - np.searchsorted(sent, sent))


STAMPS = {
    "bursts": bunched(house().time + 0.01, 0.2, 2e-4),
    "bursts of two or three": bunched(house().time + 0.001, 0.06, 2e-4),
    "one stall": np.where(abs(house().time - 1002) < 0.3, 1002.3, house().time),
    "whole tenths": bunched(house().time + 0.01, 0.1, 0),
    "a busy link": np.maximum.accumulate(
        house().time + np.random.default_rng(0).exponential(PERIOD, 200)
    )
    + 1e-5 * np.arange(200),
}


@pytest.mark.parametrize("name", STAMPS)
def test_readings_that_are_stamped_on_arrival_are_spread_evenly(name):
    stream = house(time=STAMPS[name], noise=0.005)
    assert_same_walls(stream, house(noise=0.005), atol=0.04)
    assert "stamp" in split_passes(stream).notes[0]


def test_readings_that_were_taken_unevenly_keep_their_stamps():
    stream = rows_of(street(), np.random.default_rng(0).random(400) < 0.6)
    assert_allclose(np.diff(only_pass(stream).distance), SPEED * np.diff(stream.time))


@pytest.mark.parametrize("detections", [(1, 4), (3, 4)])
@pytest.mark.parametrize("none", ["inf", "empty", "no row"])
def test_of_several_detections_at_one_time_the_nearest_is_the_reading(detections, none):
    true, rng = house(), np.random.default_rng(0)
    counts = np.where(np.isinf(true.range), none != "no row", rng.integers(*detections, 200))
    stream = rows_of(true, np.repeat(np.arange(200), counts))
    echoes = np.append(False, np.diff(stream.time) == 0) * rng.uniform(0.1, 90, len(stream.time))
    stream = replace(stream, range=stream.range + echoes)
    stream = rows_of(stream, np.lexsort((rng.random(len(echoes)), stream.time)))
    stream = with_misses(stream, np.nan if none == "empty" else np.inf)
    assert_allclose(hits_of(only_pass(stream)), hits_of(only_pass(true)))
    assert split_passes(stream).fates[Fate.FARTHER] == np.count_nonzero(echoes)


def swinging(seed, delay):
    """Past one wall, at a speed that swings by a fifth."""
    time, phase = PERIOD * np.arange(400), 2.0 * seed
    way = SPEED * (time - delay - 0.1 * np.cos(2 * (time - delay) + phase))
    ranges = 10 + 0.5 * way + np.random.default_rng(seed).normal(0, 0.02, 400)
    return stream_of(ranges, name=str(seed), speed=SPEED * (1 + 0.2 * np.sin(2 * time + phase)))


def bend(stream):
    distance, ranges = (column[40:-40] for column in hits_of(only_pass(stream)))
    return np.std(ranges - 0.5 * distance)


@pytest.mark.parametrize("delay", [0.6, 0.2, -0.3, 0.0])
def test_ranges_that_are_stamped_late_are_put_on_time(delay):
    streams = [swinging(seed, delay) for seed in range(4)]
    mended = with_shared_delay(streams, {"0", "1", "2"})
    assert max(map(bend, mended[:3])) < 0.025 and mended[3] is streams[3]
    assert bool(mended[0].notes) == bool(delay) == (bend(streams[3]) > 0.05)
    assert bend(with_delay(streams[3], delay)) < 0.025


@pytest.mark.parametrize(("turning", "is_mended"), [(0.0, True), (0.3, False)])
def test_a_gyro_s_noise_and_bias_hide_no_delay_but_turns_do(turning, is_mended):
    streams = [swinging(seed, 0.6) for seed in range(4)]
    jitter = np.random.default_rng(0).normal(0.02 + turning, 0.01, len(streams[0].time))
    mended = with_shared_delay([replace(s, yaw_rate=jitter) for s in streams], {*"0123"})
    assert mended[0].time[0] == pytest.approx(streams[0].time[0] - 0.6 * is_mended, abs=0.03)


def test_a_delay_moves_a_first_stamp_of_0_but_not_an_unset_clock():
    time = PERIOD * np.arange(400)
    assert_allclose(with_delay(street(time=time), 0.5).time, time - 0.5)
    time[:5] = 0
    assert not with_delay(street(time=time), 0.5).time[:5].any()


@pytest.mark.parametrize("code", [-np.inf, np.random.default_rng(0).choice([8.19, 8.191], 200)])
def test_a_miss_may_be_minus_infinity_or_either_of_two_codes(code):
    assert_same_walls(with_misses(house(), code), house())


def test_a_quiet_sensor_s_flicker_on_a_wall_along_the_track_is_no_pair_of_codes():
    ranges = np.round(np.r_[wall(80, 8.4, 8.19, 0.0005), wall(80, 8.19, 8.19, 0.0005)], 3)
    assert_allclose(hits_of(only_pass(stream_of(ranges)))[1], ranges)


def test_bursts_at_any_time_and_of_any_size_are_spread():
    true = house()
    sent = true.time[0] + np.cumsum(np.random.default_rng(0).uniform(2, 14, 99)) * PERIOD
    time = sent[np.searchsorted(sent, true.time)] + 1e-6 * np.arange(len(true.time))
    assert_same_walls(replace(true, time=time), true, atol=SPEED * PERIOD)


def test_stamps_without_their_whole_seconds_are_refused():
    assert "each second" in split_passes(street(time=street().time % 1)).problem.cause


def test_a_little_plain_noise_never_passes_for_a_running_mean():
    walls = 3 + np.random.default_rng(0).normal(0, 0.01, (500, 170))
    assert not any(evidence_of(wall).smoothing() for wall in walls)
