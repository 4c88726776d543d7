"""Equal bays slide on each other, so a row of them may be longer than it was joined up to be."""

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import diameter, dot, turns, unit
from ...._sensor.noise_model import GATE
from ...fit.wall_fit import WallFit
from ...scales import TOLERANCE


def may_repeat(fit: WallFit, number: int) -> bool:
    """Whether the ring could have one more bay: no drive saw from end to end of a row of them."""
    ring, survey = fit.scene.rings[number], fit.track.survey
    hits = fit.hits[fit.scene.ring_of[fit.hits.edge] == number]
    points, drive = fit.track.points(hits.rays), survey.drive_of_sensor[hits.sensor]
    for row in _rows(ring, GATE * fit.blur + survey.spacing):
        along = unit(row[-1] - row[0])
        place, ends = dot(points, along), dot(row[[0, -1]], along)
        before, after = (np.unique(drive[is_so]) for is_so in (place < ends[0], place > ends[1]))
        if not len(np.intersect1d(before, after)):
            return True
    return False


def _rows(ring: Array, slop: float) -> list[Array]:
    """The vertices of each stretch that goes on for more than a period, and is no mere curve."""
    count, rows, is_sharp = len(ring), [], np.abs(turns(ring)) > np.pi / 4
    for period in range(2, count // 2):
        shift = np.roll(ring, -period) - ring
        same = (np.abs(np.roll(shift, -1) - shift) < slop) & (
            np.abs(shift) > TOLERANCE * diameter(ring)
        )
        for start in np.flatnonzero(same & ~np.roll(same, 1)):
            length = int(np.argmin(np.roll(same, -start)))
            own = (start + np.arange(length + period + 1)) % count
            if length >= max(period - 1, 2) and is_sharp[own[1:-1]].all():
                rows.append(ring[own])
    return rows
