from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixedsense_ros._model.fates import Fate

from .support import (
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

ROWS = np.arange(400)
ORDERS = {
    "shuffled": np.random.default_rng(0).permutation(ROWS),
    "reversed": ROWS[::-1],
    "each row twice": np.repeat(ROWS, 2),
    "the table twice": np.tile(ROWS, 2),
    "doubled and shuffled": np.random.default_rng(0).permutation(np.tile(ROWS, 2)),
    "one row late": np.r_[:150, 151:190, 150, 190:400],
    "one row early": np.r_[:150, 190, 150:190, 191:400],
}


@pytest.mark.parametrize("order", ORDERS)
def test_the_order_of_rows_changes_nothing(order):
    expected, pass_ = only_pass(street()), only_pass(rows_of(street(), ORDERS[order]))
    np.testing.assert_array_equal(pass_.range, expected.range)
    np.testing.assert_allclose(pass_.distance, expected.distance)
    assert pass_.pass_id == expected.pass_id


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-2e9, 2e9), st.sampled_from([0.01, 1.0, 10.0]), st.sampled_from(["nan", "held"]))
def test_the_clock_and_the_unit_of_length_change_nothing(shift, scale, spelling):
    stream = respelled(stream_of(misses(900), wall(), misses(1600), wall(), misses(50)), spelling)
    changed = replace(
        stream,
        time=stream.time + shift,
        range=stream.range * scale,
        speed=stream.speed * scale,
        max_range=stream.max_range * scale,
    )
    expected, passes = split_passes(stream).passes, split_passes(changed).passes
    assert len(passes) == len(expected) == 2
    for one, other in zip(passes, expected, strict=True):
        np.testing.assert_allclose(np.divide(hits_of(one), scale), hits_of(other), atol=1e-5)


def test_a_clock_that_jumps_back_starts_a_new_pass_with_an_id_of_its_own():
    stream = stream_of(misses(100), wall(), misses(200), wall(seed=1), misses(100))
    first, second = split_passes(replace(stream, time=np.tile(stream.time[:400], 2))).passes
    assert first.opens_track and second.opens_track and first.pass_id != second.pass_id
    found = sorted(hits_of(one)[1].tolist() for one in (first, second))
    assert found == sorted([wall().tolist(), wall(seed=1).tolist()])


def test_a_clock_that_jumps_ahead_starts_a_new_pass():
    stream = stream_of(misses(100), wall(), misses(200), wall(), misses(100))
    stream.time[400:] += 5
    assert [pass_.opens_track for pass_ in split_passes(stream).passes] == [True, True]


def test_readings_from_before_the_clock_was_set_are_left_out():
    stream = street()
    stream.time[:40] = 0
    stream.time[150] = np.nan
    split = split_passes(stream)
    assert [len(pass_.range) for pass_ in split.passes] == [359]
    assert split.fates[Fate.STAMP] == 41


def test_a_log_may_start_at_time_zero():
    assert len(only_pass(street(time=0.025 * ROWS)).range) == 400
