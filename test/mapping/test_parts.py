"""Numerical parts, each against an answer found another way."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial import cKDTree

from fixedsense_ros._mapping.fit.least_squares import Factors, Step
from fixedsense_ros._mapping.outlines.coverage import _gaps
from fixedsense_ros._mapping.submaps.segments import Walls
from fixedsense_ros._model.plane import as_xy, points_along


@pytest.mark.parametrize("shared", [0, 3])
def test_the_sparse_step_and_its_samples_are_the_dense_ones(shared):
    dice, rows, unknowns = np.random.default_rng(0), 3000, 400
    columns = np.hstack(
        [dice.integers(shared, unknowns, (rows, 3)), np.tile(np.arange(shared), (rows, 1))]
    )
    slopes, residual = dice.normal(size=columns.shape), dice.normal(size=rows)
    dense = np.zeros((rows, unknowns))
    np.add.at(dense, (np.arange(rows)[:, None], columns), slopes)
    covariance = np.linalg.inv(dense.T @ dense)

    step = Step([Factors(residual, 0.01, columns, slopes, robust=np.inf)], unknowns)
    assert step.change == pytest.approx(-covariance @ dense.T @ residual, abs=1e-5)
    variance = np.mean(step.samples(200) ** 2, axis=1)
    assert variance.sum() == pytest.approx(0.01**2 * np.trace(covariance), rel=0.05)


@pytest.mark.parametrize("first", range(4))
def test_an_unseen_corner_is_found_whichever_vertex_the_ring_begins_with(first):
    room = np.array([0, 5j, 6 + 5j, 6])
    seen = points_along(room, np.arange(1.3, 21.1, 0.02))
    fit, hits = SimpleNamespace(walls=Walls.none(0)), cKDTree(as_xy(seen))
    [gap] = _gaps(fit, np.roll(room, first), np.full(4, -1), np.zeros((0, 2)), hits)
    assert np.abs(gap) == pytest.approx([0.9, 1.3], abs=0.1)
