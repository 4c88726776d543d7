from dataclasses import replace

import numpy as np
import pytest

from .support import (
    ALL_SPELLINGS,
    MAX_RANGE,
    hits_of,
    misses,
    only_pass,
    respelled,
    rows_of,
    split_passes,
    stream_of,
    street,
    wall,
)


def miss_runs(pass_):
    """The lengths of the runs of misses, in order."""
    edges = np.flatnonzero(np.diff(np.r_[False, np.isinf(pass_.range), False]))
    return np.diff(edges)[::2].tolist()


@pytest.mark.parametrize("noise", [0.0, 0.03])
@pytest.mark.parametrize("spelling", ALL_SPELLINGS)
def test_every_spelling_gives_the_same_walls_with_misses_beside_them(spelling, noise):
    walls = wall(noise=noise), misses(60), wall(100, 50, 42, noise)
    stream = stream_of(misses(100), *walls, misses(100))
    proper, other = only_pass(stream), only_pass(respelled(stream, spelling))
    np.testing.assert_allclose(hits_of(other), hits_of(proper), atol=1e-9)
    before, between, after = miss_runs(other)
    assert between == 60 and min(before, after) >= 16
    np.testing.assert_allclose(np.diff(other.distance), 0.1)
    assert other.misses_inferred == (spelling in ("nan", "zero", "held", "silence"))


@pytest.mark.parametrize("spelling", [name for name in ALL_SPELLINGS if name != "silence"])
def test_a_track_that_saw_nothing_is_one_pass_in_every_spelling(spelling):
    pass_ = only_pass(respelled(stream_of(misses(5000)), spelling))
    assert pass_.opens_track and np.isinf(pass_.range).all()


def test_beside_proper_misses_zero_is_inside_and_nan_says_nothing():
    ranges = wall()
    ranges[50:60], ranges[100:110], ranges[150] = 0.0, np.nan, -0.01
    pass_ = only_pass(stream_of(misses(100), ranges, misses(100)))
    assert np.count_nonzero(pass_.range == 0) == 10
    assert len(pass_.range) == 400 - 11 and miss_runs(pass_) == [100, 100]


def test_zeros_that_a_wall_leads_into_are_inside_even_where_zero_is_the_miss():
    pass_ = only_pass(stream_of(np.zeros(50), wall(100, 20, 0.1, noise=0), np.zeros(70)))
    assert miss_runs(pass_) == [50] and np.count_nonzero(pass_.range == 0) == 70


def test_too_close_is_never_a_miss():
    ranges = wall()
    ranges[50:55], ranges[80:85] = -np.inf, 0.1
    pass_ = only_pass(stream_of(misses(100), ranges, misses(100), min_range=0.2))
    assert np.count_nonzero(pass_.range == 0) == 10


@pytest.mark.parametrize("spelling", ["max_range", "silence"])
def test_a_few_lost_rows_are_not_misses(spelling):
    stream = rows_of(street(), np.delete(np.arange(400), [150, 200, 201, 202]))
    split = split_passes(respelled(stream, spelling))
    assert len(miss_runs(split.passes[0])) == 2
    assert (split.lost, split.gaps) == (4, 0)


def test_heavy_loss_does_not_pass_for_silence():
    kept = np.random.default_rng(1).random(2000) > 0.3
    assert len(miss_runs(only_pass(rows_of(stream_of(wall(2000)), kept)))) == 2


def test_a_lost_burst_is_a_gap_where_misses_are_reported():
    split = split_passes(rows_of(street(), np.delete(np.arange(400), np.s_[180:210])))
    assert miss_runs(split.passes[0]) == [100, 100] and split.gaps == 1


@pytest.mark.parametrize("spelling", ["max_range + 1", "zero", "nan", "silence"])
@pytest.mark.parametrize("slanted", [0, 80])
def test_a_noiseless_parallel_wall_is_no_held_value(spelling, slanted):
    first = 25 + 0.1 * (np.arange(slanted, 0, -1) - 0.5)
    stream = stream_of(misses(50), first, np.full(300, 25.0), misses(50))
    assert len(hits_of(only_pass(respelled(stream, spelling)))[1]) == slanted + 300


@pytest.mark.parametrize("noise", [0.0, 0.003, 0.01, 0.03])
def test_rounding_to_centimetres_makes_no_held_values(noise):
    ranges = np.r_[wall(200, 30, 20, noise), wall(400, 20, 20.1, noise, seed=1)].round(2)
    assert len(hits_of(only_pass(stream_of(ranges)))[1]) == 600


@pytest.mark.parametrize("noise", [0.005, 0.01, 0.03])
def test_held_values_are_found_among_readings_in_whole_centimetres(noise):
    ranges = np.r_[wall(200, 9, 8, noise), wall(200, 8, 8.2, noise, seed=1)].round(2)
    pass_ = only_pass(respelled(stream_of(misses(100), ranges, misses(100)), "held"))
    assert miss_runs(pass_) == [100, pytest.approx(100, abs=3)]


def test_a_sensor_that_freezes_between_proper_misses_proves_nothing():
    ranges = wall()
    ranges[50:90] = ranges[49]
    pass_ = only_pass(stream_of(misses(100), ranges, misses(100)))
    assert len(hits_of(pass_)[1]) == 160 and miss_runs(pass_) == [100, 100]


def test_a_driver_that_publishes_each_reading_many_times_gives_it_once():
    pass_ = only_pass(stream_of(misses(100), np.repeat(wall(60), 6), misses(100)))
    np.testing.assert_array_equal(hits_of(pass_)[1], wall(60))
    assert miss_runs(pass_) == [100, 100]


def test_a_stuck_sensor_sees_no_endless_wall():
    assert np.isinf(only_pass(stream_of(np.full(5000, 7.5))).range).all()


def test_a_wall_near_max_range_is_not_the_sensor_at_its_limit():
    ranges = np.r_[wall(30, 99.8, 97.5), wall(30, 97.5, 99.8)]
    pass_ = only_pass(respelled(stream_of(misses(50), ranges, misses(50)), "nan"))
    assert len(hits_of(pass_)[1]) == 60 and pass_.max_range == MAX_RANGE


def test_a_value_held_near_max_range_does_not_hide_the_other_held_values():
    walls = wall(200, 70, 99.8), misses(2000), wall(), misses(2000), wall(seed=1)
    split = split_passes(respelled(stream_of(misses(50), *walls, misses(50)), "held"))
    assert [len(hits_of(pass_)[1]) for pass_ in split.passes] == [200, 200, 200]
    assert split.spelling == "held"


def test_a_long_run_of_faulty_readings_ends_the_pass():
    stream = stream_of(misses(50), wall(), np.full(2000, np.nan), wall(seed=1), misses(50))
    assert [len(hits_of(pass_)[1]) for pass_ in split_passes(stream).passes] == [200, 200]


def test_a_sensor_that_tops_out_early_proves_free_space_only_that_far():
    assert only_pass(respelled(street(), "nearly max_range")).max_range == pytest.approx(99.9)


def test_a_code_within_max_range_is_a_miss():
    stream = replace(respelled(street(), "code"), max_range=200.0)
    assert miss_runs(only_pass(stream)) == [100, 100]


def test_the_setting_overrides_the_inference():
    zeros = respelled(street(), "zero")
    assert miss_runs(only_pass(replace(zeros, miss="reported"))) == []
    assert miss_runs(only_pass(stream_of(wall(), miss="reported"))) == []
    assert miss_runs(only_pass(stream_of(misses(9), wall(), np.zeros(30), miss="zero"))) == [9, 30]
    assert miss_runs(only_pass(stream_of(wall(noise=0), np.full(9, 8.19), miss="8.19"))) == [9]
    assert miss_runs(only_pass(stream_of(np.full(30, 3.0), wall(), miss="held"))) == [30]
