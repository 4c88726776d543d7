"""The parts that cast cones, part posts from walls, and solve normal equations."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from fixedsense_ros._assembly.fit import factors
from fixedsense_ros._assembly.outlines.posts import without_posts
from fixedsense_ros._model.plane import as_complex, places_of, points_along
from fixedsense_ros._sensor.casting import cast_cones

from .scenes import HALL

SPIKED = np.array([0, 9, 9.8 - 3j, 10.2 - 3j, 11, 20, 20 + 10j, 10j])


def test_a_cone_reads_the_nearest_point_that_it_holds():
    ring, dice = as_complex(HALL), np.random.default_rng(0)
    origin = 25 * np.exp(1j * dice.uniform(0, 7, 100))
    axis = -origin / 25 * np.exp(1j * dice.uniform(-1.2, 1.2, 100))
    half_width = dice.uniform(0.02, 0.26, 100)
    seen = points_along(ring, np.arange(0, places_of(ring)[-1], 0.01)) - origin[:, None]
    is_held = np.abs(np.angle(seen / axis[:, None])) < half_width[:, None]
    nearest = np.where(is_held, np.abs(seen), np.inf).min(axis=1)

    echoes = cast_cones(ring, origin, axis, half_width)
    assert echoes.cone.tolist() == np.flatnonzero(nearest < np.inf).tolist() != list(range(100))
    assert echoes.distance == pytest.approx(nearest[echoes.cone], abs=0.011)
    read = points_along(ring, echoes.place)
    assert np.abs(read - origin[echoes.cone]) == pytest.approx(echoes.distance)
    assert np.array_equal(echoes.is_vertex, np.abs(read[:, None] - ring).min(axis=1) < 1e-9)


def test_a_post_is_parted_from_its_wall_unless_readings_join_them():
    met = np.arange(0, places_of(SPIKED)[-1], 0.1)
    points = points_along(SPIKED, met)
    off_flanks = met[(points.imag > -0.01) | (points.imag < -2.5)]
    assert without_posts(SPIKED, off_flanks, 0.08).tolist() == [0, 20, 20 + 10j, 10j]
    assert without_posts(SPIKED, met, 0.08) is None


@pytest.mark.parametrize("shared", [0, 3])
@pytest.mark.parametrize("steps", [0, 500, np.inf], ids=["sparse", "banded", "dense"])
def test_each_kind_of_factors_solves_and_samples(steps, shared, monkeypatch):
    monkeypatch.setattr(factors, "_STEPS_PER_ENTRY", steps)
    dice = np.random.default_rng(0)
    # Two shuffled chains, and the unknowns that they share.
    slopes = np.eye(200) + np.diag(dice.normal(size=199) * (np.arange(199) != 80), 1)
    slopes[:, : 200 - shared] = slopes[:, dice.permutation(200 - shared)]
    slopes[::20, 200 - shared :] += 1
    normal = slopes.T @ slopes + np.eye(200)
    found = factors.factored(csr_matrix(normal), shared)
    assert normal @ found.solve(np.arange(200.0)) == pytest.approx(np.arange(200.0))
    root = found.coloured(np.eye(200))
    assert np.abs(root @ root.T - np.linalg.inv(normal)).max() < 1e-9
