"""What the readings say of each edge: how often it was seen, and where."""

import numpy as np

from ..._model.arrays import Array
from ..fit.wall_fit import WallFit

MOST_DRAWN = 2000  # pieces, or points of a track; more only darken the same lines


def edge_passes(fit: WallFit) -> Array:
    """(v,) how many times a vehicle went by each edge and saw it.

    A rig's sensors go by together, and a drive that fits in several places counts in part.
    """
    _, _, sensor, edge = _visits(fit)
    survey, edges = fit.track.survey, len(fit.scene.nodes)
    by_sensor = np.bincount(sensor * edges + edge, minlength=len(survey.noise) * edges).reshape(
        -1, edges
    )
    starts = np.flatnonzero(np.diff(survey.drive_of_sensor, prepend=-1))
    passes = fit.track.weight @ np.maximum.reduceat(by_sensor, starts)
    return np.maximum(passes.round(), passes > 0).astype(int)


def _visits(fit: WallFit) -> tuple[Array, Array, Array, Array]:
    """Each run of one sensor's hits on one edge: its first and last, the sensor, and the edge."""
    hits, survey = fit.hits, fit.track.survey
    order = np.lexsort((hits.hit, hits.edge))
    travel = np.interp(
        survey.progress[hits.sample], np.arange(len(survey.knots)), np.cumsum(survey.travel)
    )
    is_new = (
        np.diff(travel[order], prepend=0) > 1
    )  # the vehicle has driven a range or turned a radian
    is_new |= np.diff((hits.edge * len(survey.noise) + hits.sensor)[order], prepend=-1) != 0
    first, last = np.flatnonzero(is_new), np.flatnonzero(np.roll(is_new, -1))
    first, last = order[first[last > first]], order[last[last > first]]
    return first, last, hits.sensor[first], hits.edge[first]
