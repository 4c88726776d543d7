"""The points that a drive's beams met, where its track puts them, thinned to one for each cell."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import as_xy
from ...._model.ragged import ranks
from ...._submaps.pieces import FEWEST_READINGS, has_company, joined
from ...._submaps.survey import ADRIFT
from ...fit.track import Track
from ...scales import SHORTEST

_CELL = 2.5  # in standard deviations: most of a wall's points then lie in one row of cells


@dataclass(frozen=True, eq=False)
class Surface:
    hit: Array  # (n,) the survey's hits that are no wild readings
    point: Array  # (n,) complex
    origin: Array  # (n,) complex, where the sensor was
    noise: Floats  # (n,) m
    cell_of: Array  # (n,)
    cells: Array  # (c,) complex, the mean of each cell's points
    cell: float  # m, its width
    blur: float  # m, the standard deviation of a point about its wall
    reach: float  # m, the usual range
    legs: Array  # (k, 2) complex, the track

    @property
    def voters(self) -> Array:
        """A few points of each cell, spread over the time in which it was seen.

        More say the same, and would let one slow stretch outvote the other visits.
        """
        count = np.bincount(self.cell_of)[self.cell_of]
        rank = ranks(self.cell_of, -np.arange(len(count)))
        return np.flatnonzero(rank * FEWEST_READINGS % count < FEWEST_READINGS)


def surface_of(track: Track, roughness: float) -> Surface:
    from scipy.spatial import cKDTree

    survey, trace = track.survey, track.trace
    origin, point = track.hit_sensors[0], trace.point
    kept = has_company(trace, grazing=True)
    blur = float(np.hypot(survey.usual_noise, roughness))
    steps = np.abs(np.diff(point))[joined(trace) & (trace.arc[1:] == 0)]
    xy = as_xy(point)
    tree = cKDTree(xy)
    # Several visits fill each other's steps.
    pooled = np.median(tree.query(xy[:: len(xy) // 500 + 1], [1 + 2 * FEWEST_READINGS])[0])
    cell = max(_CELL * blur, min(float(np.median(steps)) if len(steps) else 0.0, pooled))
    kept[~kept] = tree.query(xy[~kept], 2)[0][:, 1] < SHORTEST / 2 * cell
    hit = np.flatnonzero(kept & (trace.arc != ADRIFT))
    column, row = np.floor(xy[hit] / cell).T
    _, cell_of, count = np.unique(column + 1j * row, return_inverse=True, return_counts=True)
    cells = (np.bincount(cell_of, xy[hit, 0]) + 1j * np.bincount(cell_of, xy[hit, 1])) / count
    return Surface(
        hit,
        point[hit],
        origin[hit],
        trace.noise[hit],
        cell_of,
        cells,
        cell,
        blur,
        survey.reach,
        track.driven,
    )
