import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixedsense_ros._model.stream import Twists
from fixedsense_ros._readers.messages.scans import scan_beam
from fixedsense_ros._streams.rate_topics import with_motion

from .support import only_pass, respelled, rows_of, split_passes, street

TWO_SENSORS = np.where(np.arange(400) % 2, np.inf, street().range)


@pytest.mark.parametrize(
    "fields, cause, remedy",
    [
        ({"beam_angle": 90.0}, "units look wrong", "1.5708"),
        ({"beam_angle": -45.0}, "degrees", "-0.7854"),
        ({"field_of_view": 2.0}, "units look wrong", "field_of_view"),
        ({"range": street().range * 1000}, "units look wrong", "range_scale"),
        ({"range": street().range * 100}, "units look wrong", "metres"),
        ({"range": respelled(street(), "code").range * 1000}, "millimetres", "range_scale"),
        ({"min_range": 100.0}, "switch", "leave it out"),
        ({"max_range": 0.0}, "max_range is 0", "set max_range"),
        ({"beam_angle": math.nan}, "no beam angle", "beam_angle"),
        ({"speed": np.full(400, np.nan)}, "no speed", "speed_topic"),
        ({"speed": np.zeros(400)}, "speed is 0", "correct the speed"),
        ({"beam_angle": 0.0}, "along its track", "beam_angle"),
        ({"beam_angle": -3.1416}, "along its track", "beam_angle"),
        ({"time": np.zeros(400)}, "stamps are all 0", "stamp each reading"),
        ({"time": 1.7e18 + 2.5e7 * np.arange(400)}, "units look wrong", "seconds"),
        ({"time": 25.0 * np.arange(400)}, "units look wrong", "times in seconds"),
        ({"speed": np.full(400, 4000.0)}, "100 m apart", "m/s"),
        ({"speed": np.full(400, 1e-300)}, "speed is almost 0", "m/s"),
        ({"speed": np.random.default_rng(0).normal(0, 1e-3, 400)}, "almost 0", "correct the"),
        ({"time": 1.0 + np.arange(400) // 2, "range": TWO_SENSORS}, "share a stamp", "of its own"),
        ({"range": TWO_SENSORS}, "two sensors", "frame_id"),
    ],
)
def test_an_unusable_stream_is_named_with_cause_and_remedy(fields, cause, remedy):
    split = split_passes(street(**fields))
    assert not split.passes and split.problem.stream == "car"
    assert cause in split.problem.cause and remedy in split.problem.remedy


def test_a_beam_angle_past_pi_is_wrapped():
    assert only_pass(street(beam_angle=1.5 * math.pi)).beam_angle == pytest.approx(-math.pi / 2)


@pytest.mark.parametrize("rows", [0, 1])
def test_too_few_readings_are_no_pass_and_no_problem(rows):
    split = split_passes(rows_of(street(), slice(rows)))
    assert not split.passes and split.problem is None


def test_the_nearest_beam_of_a_scan_is_chosen_whichever_way_its_angles_run():
    step = math.radians(1)
    assert scan_beam(0.0, step, 360, -math.pi / 2) == (270, pytest.approx(-math.pi / 2))
    assert scan_beam(1.0, -0.5, 5, 0.4) == (1, 0.5)
    assert scan_beam(0.0, 0.0, 1, 0.0) == (0, 0.0)
    assert scan_beam(-0.5, step, 58, math.pi / 2) is None
    assert scan_beam(0.0, math.nan, 10, 0.0) is None


ODD = st.sampled_from([0.0, -1.0, 5e-324, 1e-9, 7.0, 1e11, 1e308, math.inf, -math.inf, math.nan])
COLUMNS = ["time", "range", "speed", "side_speed", "yaw_rate"]
DAMAGE = st.tuples(st.sampled_from(COLUMNS), st.integers(0, 399), st.integers(1, 300), ODD)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(DAMAGE, max_size=4),
    st.dictionaries(st.sampled_from(["max_range", "min_range", "field_of_view", "variance"]), ODD),
    st.sampled_from(["code", "zero", "held", "silence"]),
    st.booleans(),
)
def test_whatever_arrives_the_passes_keep_their_promises(damage, fields, spelling, twisted):
    stream = respelled(street(), spelling)
    for name, start, length, value in damage:
        column = getattr(stream, name)
        column = np.zeros(len(stream.time)) if column is None else column.copy()
        column[start : start + length] = value
        stream = replace(stream, **{name: column})
    stream = replace(stream, **fields)
    if twisted:
        stream = with_motion(
            stream, Twists(stream.time, stream.speed, *np.zeros((2, len(stream.time))))
        )
    split = split_passes(stream)
    assert split.fates.total() == len(stream.time) + sum(stream.fates.values())
    for pass_ in split.passes:
        assert len(pass_.distance) == len(pass_.range) > 1
        assert np.isfinite(pass_.distance).all() and (np.diff(pass_.distance) > 0).all()
        assert (pass_.range >= 0).all() and abs(pass_.beam_angle) < math.pi
        assert (pass_.range[np.isfinite(pass_.range)] <= pass_.max_range).all()
        assert math.isfinite(pass_.field_of_view + pass_.variance + pass_.max_range)
