import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fixedsense_ros._model.plane import sides_of
from fixedsense_ros._simulation.scoring import (
    WRONG,
    Superposition,
    align,
    diameter,
    farthest,
    outline_error,
)

HOUSE = np.array([[0, 0], [20, 0], [20, 8], [9, 8], [9, 15], [0, 15]], float)
SQUARE = np.array([[0, 0], [10, 0], [10, 10], [0, 10]], float)


def moved(polygons, rotation=2.0, shift=30 - 70j):
    return [Superposition(rotation, shift, 0).apply(np.roll(p, 2, axis=0)) for p in polygons]


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.integers(0, 2**32), st.integers(3, 32), st.sampled_from([1e-4, 1e-2, 0.5]))
def test_a_moved_copy_has_no_error_however_nearly_symmetric(seed, corners, irregularity):
    rng = np.random.default_rng(seed)
    radii = 10 ** rng.uniform(-2, 3) * (1 + irregularity * rng.uniform(-1, 1, corners))
    points = radii * np.exp(2j * np.pi * np.arange(corners) / corners)
    polygon = np.column_stack([points.real, points.imag])
    assert outline_error(moved([polygon], rng.uniform(0, 7)), [polygon]) < 1e-6


@pytest.mark.parametrize("excess", [3e-4, 0.01, 1.0])
def test_the_best_shift_halves_a_bump_where_least_squares_would_not(excess):
    bumped = np.insert(SQUARE, 1, [[4, 0], [5, -excess], [6, 0]], axis=0)
    expected = excess / 2 / diameter([SQUARE])
    assert outline_error(moved([bumped]), [SQUARE]) == pytest.approx(expected, rel=0.01)
    assert outline_error(moved([SQUARE]), [bumped]) == pytest.approx(
        excess / 2 / diameter([bumped]), rel=0.01
    )


def test_no_scaling_is_allowed():
    assert outline_error(moved([1.02 * SQUARE]), [SQUARE]) == pytest.approx(0.01, rel=0.01)


def test_a_mirror_image_is_wrong():
    assert outline_error([HOUSE[::-1] * [-1, 1]], [HOUSE]) > WRONG


def test_vertices_along_an_edge_change_nothing():
    assert outline_error(moved([np.insert(HOUSE, 1, [[3, 0], [3, 0]], axis=0)]), [HOUSE]) < 1e-6


def test_the_farthest_point_may_lie_inside_an_edge():
    notched = np.array([0, 2, 2 + 9j, 7 + 9j, 7, 10, 10 + 10j, 10j])
    distance, point = farthest(sides_of(SQUARE @ [1, 1j]), sides_of(notched))
    assert (distance, point) == pytest.approx((2.5, 4.5))


def test_several_polygons_move_as_one():
    scene = [HOUSE, SQUARE + [40, 0]]
    assert outline_error(moved(scene[::-1]), scene) < 1e-6
    apart = outline_error(moved([HOUSE, SQUARE + [41, 0]]), scene)
    assert apart == pytest.approx(0.5 / diameter(scene), rel=0.01)
    assert outline_error([HOUSE], scene) > 0.1
    assert outline_error([], scene) == np.inf


def test_the_alignment_leads_from_either_frame_to_the_other():
    (estimate,) = moved([HOUSE])
    alignment = align([estimate], [HOUSE])
    assert alignment.apply(estimate) == pytest.approx(np.roll(HOUSE, 2, axis=0), abs=1e-5)
    assert alignment.undo(HOUSE) == pytest.approx(np.roll(estimate, -2, axis=0), abs=1e-5)
