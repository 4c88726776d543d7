"""Which wall each reading met, and how far from it the reading ends."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, unit
from ..._model.ragged import Table
from ..._submaps.rays import Rays, cone_edge
from ..outlines.rings import Scene
from .track import Track

# The cosine of the incidence below which a reading's noise is that of its aim, not of its range.
_GRAZING = 0.25
_FARTHEST = 4  # cells from a wall


@dataclass(frozen=True, eq=False)
class WallHits(Table):
    hit: Array  # (n,) of the survey's
    sample: Array  # (n,)
    sensor: Array  # (n,)
    crossing: Array  # (n,) complex: where the ray crosses the wall, in its sensor's frame
    edge: Array  # (n,)
    share: Floats  # (n,) how far along the edge that is
    residual: Floats  # (n,) m, square to the wall and positive behind it
    noise: Floats  # (n,) m, likewise

    @property
    def rays(self) -> Rays:
        return Rays(self.sample, self.sensor, self.crossing)


def wall_hits(track: Track, scene: Scene, cell: float) -> WallHits:
    """A reading goes to the edge that its ray crosses, which its noise has no say in.

    A cone that holds a convex vertex reads that and no wall, and so crosses neither of its edges.
    """
    survey, edges = track.survey, scene.edges
    origin, beam = track.sensors(survey.hits)
    reading = survey.hits.offset.real
    hit, nearest = nearest_walls(scene, origin + beam * reading, cell, _FARTHEST * cell)
    edge = np.stack([nearest, edges[nearest, 1], np.argsort(edges[:, 1])[nearest]])

    start, span = scene.nodes[edge], scene.nodes[edges[edge, 1]] - scene.nodes[edge]
    direction, rays = unit(span), survey.hits[hit]
    turn = cone_edge(beam[hit], 1j * direction, survey.half_width[rays.sensor])
    aim, place = beam[hit] * turn * direction.conj(), (origin[hit] - start) * direction.conj()
    facing = np.maximum(aim.imag, 1e-9)
    distance = -place.imag / facing
    share = (place.real + distance * aim.real) / np.maximum(np.abs(span), 1e-9 * cell)
    residual = (reading[hit] - distance) * facing
    crosses = (aim.imag > _GRAZING / 2) & (share >= 0) & (share <= 1) & scene.is_wall[edge]
    best = np.where(crosses, np.abs(residual), np.inf).argmin(axis=0), np.arange(len(hit))
    noise = survey.noise[rays.sensor] * np.maximum(facing[best], _GRAZING)
    crossing = (distance * turn)[best]
    found = WallHits(
        hit, rays.sample, rays.sensor, crossing, edge[best], share[best], residual[best], noise
    )
    return found[crosses[best]]


def nearest_walls(scene: Scene, points: Array, step: float, reach: float) -> tuple[Array, Array]:
    """The points that are within reach of a wall, and each one's nearest, to within a step."""
    from scipy.spatial import cKDTree

    edge, stations = scene.stations(step)
    apart, nearest = cKDTree(as_xy(stations)).query(as_xy(points), distance_upper_bound=reach)
    near = np.flatnonzero(apart < np.inf)
    return near, edge[nearest[near]]
