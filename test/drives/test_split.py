import math
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros._model.stream import Twists
from fixedsense_ros._streams.rate_topics import with_motion
from fixedsense_ros._streams.twists import motion_at

from ..streams.support import (
    PERIOD,
    SPEED,
    hits_of,
    misses,
    only_pass,
    respelled,
    split_passes,
    stream_of,
    street,
    wall,
)


def two_walls(gap):
    return stream_of(misses(100), wall(), misses(gap), wall(seed=1), misses(100))


def tracks(stream):
    return [pass_.opens_track for pass_ in split_passes(stream).passes]


def twists_of(time, forward=SPEED, yaw_rate=0.0, stamped=True):
    zeros = np.zeros(len(time))
    return Twists(np.asarray(time, float), forward + zeros, zeros, yaw_rate + zeros, stamped)


def test_a_swinging_speed_is_integrated_to_a_millimetre():
    time = PERIOD * np.arange(400)
    pass_ = only_pass(street(speed=SPEED * (1 + 0.3 * np.sin(2 * time))))
    true = SPEED * (time + 0.15 * (1 - np.cos(2 * time)))
    np.testing.assert_allclose(pass_.distance, true, atol=1e-3)


@pytest.mark.parametrize("spelling", ["max_range", "silence"])
def test_the_gap_between_two_buildings_stays_inside_but_a_long_miss_ends_the_pass(spelling):
    assert tracks(respelled(two_walls(1000), spelling)) == [True]
    split = split_passes(respelled(two_walls(2000), spelling))
    assert [pass_.opens_track for pass_ in split.passes] == [True, False]
    for pass_ in split.passes:
        assert np.isinf(pass_.range[:16]).all() and np.isinf(pass_.range[-16:]).all()


def test_wild_readings_do_not_keep_a_pass_open():
    stream = two_walls(2000)
    stream.range[400:2200:100] = 42.0
    assert tracks(stream) == [True, False]


def test_reversing_mirrors_the_beam_about_the_side():
    pass_ = only_pass(street(speed=np.full(400, -SPEED), beam_angle=math.pi / 4))
    assert pass_.beam_angle == pytest.approx(-3 * math.pi / 4)
    assert pass_.distance[-1] == pytest.approx(39.9)


def test_a_reversal_starts_a_new_track():
    stream = two_walls(200)
    stream.speed[400:] *= -1
    angles = [pass_.beam_angle for pass_ in split_passes(stream).passes]
    assert angles == pytest.approx([math.pi / 2, -math.pi / 2]) and tracks(stream) == [True, True]


def test_a_drone_that_flies_sideways_looks_ahead_across_its_track():
    jitter = np.random.default_rng(0).normal(0, 0.1, (2, 400))
    pass_ = only_pass(street(beam_angle=0.0, speed=jitter[0], side_speed=SPEED + jitter[1]))
    assert pass_.beam_angle == pytest.approx(-math.pi / 2, abs=0.01)
    assert pass_.distance[-1] == pytest.approx(39.9, rel=0.01)


def test_a_change_of_course_without_yaw_ends_the_pass():
    stream = replace(two_walls(200), side_speed=np.r_[np.zeros(400), np.full(400, SPEED)])
    seeing = [pass_ for pass_ in split_passes(stream).passes if len(hits_of(pass_)[1])]
    angles = [pass_.beam_angle for pass_ in seeing]
    assert angles == pytest.approx([math.pi / 2, math.pi / 4], abs=0.005)


def stopping(during):
    stream = stream_of(misses(100), wall()[:100], during, wall()[100:], misses(100))
    stream.speed[200 : 200 + len(during)] = np.random.default_rng(0).normal(0, 0.01, len(during))
    return stream


def test_a_stop_beside_a_wall_only_pauses_the_pass():
    distance, ranges = hits_of(only_pass(stopping(wall(300, 25, 25))))
    np.testing.assert_array_equal(ranges, wall())
    assert distance[-1] == pytest.approx(19.9, abs=0.02)


@pytest.mark.parametrize("during", [wall(300, 25, 60), misses(300)])
def test_a_stop_that_may_hide_a_turn_ends_the_pass_unless_a_yaw_rate_denies_it(during):
    stream = stopping(during)
    assert tracks(stream) == [True, False]
    assert tracks(replace(stream, yaw_rate=np.zeros(700))) == [True]


def test_a_turn_ends_the_pass_and_its_readings_are_left_out():
    yaw_rate = np.zeros(600)
    yaw_rate[280:320] = 1.0
    stream = stream_of(misses(50), wall(500), misses(50), yaw_rate=yaw_rate)
    first, second = split_passes(stream).passes
    assert first.opens_track and second.opens_track
    assert 250 < len(first.range) <= 280 and 250 < len(second.range) <= 280


def test_wander_and_a_noisy_gyro_are_no_turn_but_a_slow_curve_is():
    time = PERIOD * np.arange(400)
    swing = math.radians(0.3) * math.sqrt(2) * 4 * np.cos(4 * time)
    noise = np.random.default_rng(0).normal(0, 0.01, 400)
    assert len(only_pass(street(yaw_rate=swing + noise)).range) == 400
    turned = 0.02 * (time - 5)
    beside = SPEED / 0.02 * (1 - np.cos(turned))
    ranges = (20 - beside) / np.cos(turned) + np.random.default_rng(0).normal(0, 0.03, 400)
    curved = split_passes(stream_of(ranges, yaw_rate=np.full(400, 0.02), miss="reported")).passes
    assert max(len(pass_.range) for pass_ in curved) * PERIOD * 0.02 < 0.05


@pytest.mark.parametrize("bias, noise", [(0.02, 0), (-0.07, 0.003), (0, 0.1), (0.05, 0.2)])
def test_a_gyro_s_bias_and_noise_end_no_pass_but_a_turn_among_them_does(bias, noise):
    yaw_rate = bias + np.random.default_rng(0).normal(0, noise, 800)
    split = split_passes(street(yaw_rate=yaw_rate[:400]))
    assert [len(pass_.range) for pass_ in split.passes] == [400]
    assert not bias or "bias of the gyro" in split.notes[0]
    yaw_rate[380:420] += 1.0
    passes = split_passes(replace(two_walls(200), yaw_rate=yaw_rate)).passes
    assert [len(hits_of(pass_)[1]) for pass_ in passes] == [200, 200]


def test_a_speed_that_is_missing_briefly_is_bridged_and_for_long_ends_the_pass():
    stream = street(speed=SPEED * (1 + 0.3 * np.sin(2 * PERIOD * np.arange(400))))
    stream.speed[200:202] = np.nan
    assert len(only_pass(stream).range) == 400
    stream.speed[200:240] = np.nan
    assert len(tracks(stream)) == 2


def test_a_silence_at_an_unknown_speed_does_not_tie_two_walls_together():
    stream = two_walls(300)
    stream = replace(stream, speed=SPEED * (1 + 0.3 * np.sin(stream.time)))
    silent = respelled(stream, "silence")
    assert tracks(silent) == [True, False]
    told = only_pass(with_motion(silent, twists_of(stream.time, stream.speed)))
    np.testing.assert_allclose(hits_of(told), hits_of(only_pass(stream)), atol=1e-6)


def test_twists_show_a_turn_during_a_silence():
    stream = two_walls(300)
    twists = twists_of(stream.time[::4])
    twists.yaw_rate[105:115] = 1.0
    passes = split_passes(with_motion(respelled(stream, "silence"), twists)).passes
    assert [len(hits_of(pass_)[1]) for pass_ in passes] == [200, 200]


def test_twists_are_interpolated_and_go_stale():
    twists = twists_of([10.0, 10.1, 10.2, 10.3], np.array([1.0, 2.0, np.nan, 4.0]))
    speed = motion_at(np.array([5.0, 10.05, 10.2, 10.8, 20.0]), twists)[0]
    np.testing.assert_allclose(speed, [np.nan, 1.5, 3.0, 4.0, np.nan])


def test_a_twist_without_a_stamp_holds_until_the_next():
    twists = twists_of([10.0, 50.0], np.array([1.0, 2.0]), stamped=False)
    speed = motion_at(np.array([5.0, 30.0, 500.0]), twists)[0]
    np.testing.assert_array_equal(speed, [np.nan, 1.0, 2.0])


def test_twists_follow_a_clock_that_is_reset():
    time = np.tile(1 + 0.1 * np.arange(50), 2)
    speeds = np.repeat([3.0, 5.0], 50)
    np.testing.assert_array_equal(motion_at(time + 0.01, twists_of(time, speeds))[0], speeds)
