"""What must not change the outline."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from fixedsense_ros._api import estimate_streams
from fixedsense_ros._simulation import Conditions, street_passes
from fixedsense_ros._simulation.scoring import outline_error

from .driving import mapped, plain_lap, plain_result, target_error
from .scenes import VILLA, error_of, streams_by

# Hypothesis begins with the example that changes nothing, so each strategy filters it out.
quick = settings(
    max_examples=2,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
once = settings(quick, max_examples=1)
ROUNDING = 2e-3  # m; a reading that it moves to another cell shifts a vertex by a third of its sd
STREAMS = street_passes([VILLA], 16, 4).streams


@pytest.fixture(scope="module")
def outline():
    return vertices(STREAMS)


def vertices(streams):
    (polygon,) = estimate_streams(streams).polygons
    return polygon.vertices


@quick
@given(st.permutations(range(len(STREAMS))).filter(lambda order: list(order) != sorted(order)))
def test_the_order_and_names_of_vehicles(outline, order):
    renamed = [replace(STREAMS[k], name=f"van {place}") for place, k in enumerate(order)]
    assert np.array_equal(vertices(renamed), outline)


@quick
@given(st.lists(st.floats(0, 2e9), min_size=len(STREAMS), max_size=len(STREAMS)).filter(any))
def test_each_vehicles_clock(outline, offsets):
    shifted = [replace(s, time=s.time + t) for s, t in zip(STREAMS, offsets, strict=True)]
    assert vertices(shifted) == pytest.approx(outline, abs=ROUNDING)


@quick
@given(st.floats(-2, 2).filter(bool).map(lambda power: 10**power))
def test_the_unit_of_length(outline, scale):
    scaled = street_passes([VILLA], 16, 4, Conditions(scale=scale)).streams
    assert vertices(scaled) / scale == pytest.approx(outline, abs=ROUNDING)


@quick
@given(st.floats(0, 7).filter(bool), st.complex_numbers(max_magnitude=1e4))
def test_the_targets_place_and_orientation(turn, shift):
    moved = VILLA @ [1, 1j] * np.exp(1j * turn) + shift
    result = estimate_streams(streams_by(np.column_stack([moved.real, moved.imag]), 24))
    assert error_of(result, VILLA) < 0.002


def test_mirroring_a_fleet(outline):
    flipped = vertices([replace(s, beam_angle=-s.beam_angle) for s in STREAMS])
    assert outline_error([flipped], [outline[::-1] * [1, -1]]) < 5e-4


@once
@given(st.floats(-2, 2).filter(bool).map(lambda power: 10**power))
def test_the_unit_of_length_of_a_lap(scale):
    lap = plain_lap()
    sensors = tuple(
        replace(s, **{key: scale * getattr(s, key) for key in ("max_range", "mount_x", "mount_y")})
        for s in lap.sensors
    )
    scaled = replace(lap, velocity=scale * lap.velocity, range=scale * lap.range, sensors=sensors)
    assert target_error(mapped(scaled), scale * plain_result().polygons[0].vertices) < 2e-4


@quick
@example(0.275)  # the longer part goes round less than twice
@given(st.floats(0.1, 0.9))
def test_cutting_a_lap_in_two(share):
    lap = plain_lap()
    cut = np.quantile(lap.time, share)
    parts = [
        replace(
            lap,
            drive_id=number,
            **{key: getattr(lap, key)[rates] for key in ("time", "velocity", "yaw_rate")},
            **{key: getattr(lap, key)[rows] for key in ("reading_time", "range", "sensor")},
        )
        for number, rates, rows in (
            (1, lap.time < cut, lap.reading_time < cut),
            (2, lap.time >= cut, lap.reading_time >= cut),
        )
    ]
    assert target_error(mapped(*parts), plain_result().polygons[0].vertices) < 0.002
