"""Which wall each reading met, and how far from it the reading ends."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, cross, dot, unit
from ..._model.ragged import Table
from ..._sensor.noise_model import GATE, RETURNS
from ..._submaps.rays import Rays, cone_edge
from ..._submaps.survey import ADRIFT
from ..outlines.rings import Scene
from ..scales import SHORTEST
from .track import Track

# The cosine of the incidence up to which a wall counts as met: 88°.
_FLATTEST = 0.035


@dataclass(frozen=True, eq=False)
class WallHits(Table):
    hit: Array  # (n,) of the survey's
    sample: Array  # (n,)
    sensor: Array  # (n,)
    crossing: Array  # (n,) complex: where the ray crosses the wall, in its sensor's frame
    edge: Array  # (n,)
    share: Floats  # (n,) how far along the edge that is
    inward: Array  # (n,) unit complex: square to the wall, or along the ray at a corner
    residual: Floats  # (n,) m in that direction
    facing: Floats  # (n,) the cosine of the incidence
    noise: Floats  # (n,) m, in the direction of the residual
    lever: Floats  # (n,) m, likewise, for each radian by which its ray turns

    @property
    def rays(self) -> Rays:
        return Rays(self.sample, self.sensor, self.crossing)

    @property
    def fading(self) -> float:
        """The cosine of the incidence up to which these show that a wall surely returns."""
        return float(np.quantile(self.facing, 0.002)) + GATE * _FLATTEST


def wall_hits(track: Track, scene: Scene, cell: float) -> WallHits:
    """A reading goes to what its beam meets near its end, which its noise has no say in."""
    hits, points = track.survey.hits, track.trace.point
    footprint = (track.half_width[hits.sensor] * hits.offset.real).max(initial=0)
    hit, nearest = nearest_walls(scene, points, cell, GATE * cell + footprint)
    edge = scene.around(nearest)
    # Most are far from the lines of the neighbouring walls, and so have no choice.
    others, normal = edge[[0, 2, 3]], 1j * unit(scene.spans)
    aside = np.abs(dot(points[hit], normal[others]) - dot(scene.nodes, normal)[others]).min(axis=0)
    is_plain = aside > GATE * cell + 2 * footprint
    found = WallHits.joined(
        [
            _on_the_likeliest(track, scene, cell, hit[is_plain], nearest[None, is_plain]),
            _on_the_likeliest(track, scene, cell, hit[~is_plain], edge[:, ~is_plain]),
        ]
    )
    return found[np.argsort(found.hit, kind="stable")]


def _on_the_likeliest(track: Track, scene: Scene, cell: float, hit: Array, edge: Array) -> WallHits:
    """Of the (k, n) edges that these hits may have met."""
    survey, after = track.survey, scene.edges[:, 1]
    rays, (origin, beam) = survey.hits[hit], (each[hit] for each in track.hit_sensors)
    half_width, is_wide = track.half_width[rays.sensor], survey.are_wide(rays)
    # From here on, in the frame of each sensor.
    start, end = ((scene.nodes[nodes] - origin) * beam.conj() for nodes in (edge, after[edge]))
    inward = 1j * unit(end - start)
    aim = cone_edge(np.ones(1), inward, half_width)
    facing = dot(aim, inward)
    crossing = aim * dot(start, inward) / np.maximum(facing, 1e-9)
    share = dot(crossing - start, end - start) / np.maximum(np.abs(end - start), 1e-9 * cell) ** 2
    meets = (facing > _FLATTEST) & (share >= 0) & (share <= 1) & scene.is_wall[edge]

    # A cone that holds a corner reads that, if the wall is farther, or at a slant and has faded.
    is_held, length = np.abs(np.angle(start)) < half_width, rays.offset.real
    off_corner = np.where(is_held, np.abs(length - np.abs(start)), np.inf).min(axis=0)
    may_fade = (facing < RETURNS) & is_wide
    meets &= ~(may_fade & (off_corner < np.abs(length - np.abs(crossing))))
    is_corner = is_held & ~(meets & (abs(crossing) < abs(start)))
    crossing, inward = (
        np.where(is_corner, start, crossing),
        np.where(is_corner, unit(start), inward),
    )
    facing, share = np.where(is_corner, 1, facing), np.where(is_corner, 0, share)
    residual = (length - np.abs(crossing)) * facing
    is_cone = half_width * length > survey.noise[rays.sensor] / GATE
    is_likely = is_cone & (np.abs(residual) < 1.5 * cell)  # and a cone reads the nearest of those
    rank = np.where(is_likely, -1 / np.maximum(np.abs(crossing), cell), np.abs(residual))
    # The readings round it have shown where in a wide cone it was, unless it is of a vertex.
    own, arc = rays.offset * survey.bearing[survey.reading_of[hit]], track.trace.arc[hit]
    is_astray = ((np.abs(crossing - own) > GATE * cell) | (arc > 0)) & ~is_corner
    rank[np.where(arc == ADRIFT, ~is_likely, is_astray & is_wide)] = np.inf
    rank[~(meets | is_corner) | (np.abs(residual) > GATE * cell)] = np.inf
    best = rank.argmin(axis=0), np.arange(len(hit))
    return WallHits(
        hit,
        rays.sample,
        rays.sensor,
        crossing[best],
        edge[best],
        share[best],
        inward[best] * beam,
        residual[best],
        facing[best],
        survey.noise[rays.sensor] * np.hypot(facing[best], 2 * _FLATTEST),
        np.abs(cross(crossing[best], inward[best])),
    )[rank[best] < np.inf]


def nearest_walls(scene: Scene, points: Array, step: float, reach: float) -> tuple[Array, Array]:
    """The points that are within reach of a wall, and each one's nearest, to within a step."""
    from scipy.spatial import cKDTree

    edge, stations = scene.stations(step)
    tree = cKDTree(as_xy(stations), balanced_tree=False)

    def look_up(some: Array) -> Array:
        return np.append(edge, -1)[tree.query(as_xy(some), distance_upper_bound=reach)[1]]

    # Most lie right on the wall of one that was read just before, and are spared the search.
    nearest = np.repeat(look_up(points[::SHORTEST]), SHORTEST)[: len(points)]
    local = (points - scene.nodes[nearest]) * unit(scene.spans).conj()[nearest]
    is_on = (np.abs(local.imag) < step / 2) & (nearest >= 0)
    is_on &= (local.real > reach) & (local.real < np.abs(scene.spans)[nearest] - reach)
    nearest[~is_on] = look_up(points[~is_on])
    return np.flatnonzero(nearest >= 0), nearest[nearest >= 0]
