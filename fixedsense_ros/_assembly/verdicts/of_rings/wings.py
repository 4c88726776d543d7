"""Walls that stand out from a ring, and are too thin to be traced as a part of it."""

import numpy as np

from ...._model.plane import area, as_xy, diameter, distances, sides_of
from ...._sensor.noise_model import STRAY
from ...fit.wall_fit import WallFit
from ...scales import SHORTEST, TOLERANCE


def has_a_thin_wing(fit: WallFit, number: int, cell: float) -> bool:
    """Whether an unbroken row of readings leads from the ring out into the open."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    track, ring = fit.track, fit.scene.rings[number]
    own, size = fit.hits.hit[fit.scene.ring_of[fit.hits.edge] == number], diameter(ring)
    others = np.setdiff1d(track.on_pieces[0], own)
    points = track.trace.point[others[~track.survey.are_wide(track.survey.hits[others])]]
    near = points[np.abs(points - ring.mean()) < size]
    points, count = np.unique(np.round(near / cell) * cell, return_counts=True)
    apart = distances(points, sides_of(ring)).min(axis=1)
    if not (touches := apart < 2 * cell).any():
        return False
    step = max(SHORTEST / 2 * cell, track.survey.spacing)
    pairs = cKDTree(as_xy(points)).query_pairs(step, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), pairs.T), (len(points),) * 2)
    row = connected_components(links, directed=False)[1]
    winding = np.angle((np.roll(ring, -1) - points[:, None]) * (ring - points[:, None]).conj())
    is_out = (np.abs(winding.sum(axis=1)) < np.pi) == (area(ring) > 0)
    is_out &= (apart > TOLERANCE * size) & np.isin(row, row[touches])
    return bool(count @ is_out > STRAY * len(own))
