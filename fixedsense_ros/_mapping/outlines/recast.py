"""Wide cones against a finished ring: where each would have met it, and whether it read so."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint

from ..._model.arrays import Array, Floats
from ..._model.plane import (
    area,
    as_complex,
    as_xy,
    cross,
    diameter,
    distances,
    places_of,
    points_along,
    sides_of,
    turns,
    unit,
)
from ..._model.ragged import extremes
from ..fit.fit import Fit
from ..settings import SETTINGS

_CORE = 0.85  # of a cone; its rim is blurred by the errors of pose and width


def unreached(fit: Fit, ring: Array, mouths: Array) -> Array:
    """(k, 2) places where a cone that is wider than the tolerance may have hidden something.

    A cone cannot enter an inner corner or a recess, and its hits there only seem to lie on a wall.
    """
    tolerance, rays = SETTINGS.tolerance * diameter(ring), fit.rays
    half_width, none = fit.trajectory.half_width[rays.sensor], np.zeros((0, 2), complex)
    rows = np.flatnonzero(rays.is_hit & (np.abs(rays.point - ring.mean()) < diameter(ring)))
    if not len(rows) or 2 * np.mean((half_width * rays.range)[rows]) < tolerance:
        return none
    rows = rows[:: len(rows) // (20 * SETTINGS.most_rays) + 1]
    rays, axis = rays[rows], fit.trajectory.beams[1][rows]
    sd, sides = rays.sd(fit.roughness), sides_of(ring)

    def are_shut(points: Array) -> Array:
        return distances(points, mouths).min(axis=1, initial=np.inf) > tolerance

    # What only the rim of a cone holds, it may have missed.
    first, sure = _nearest(rays.origin, axis, _CORE * half_width[rows], sides)
    is_beyond = rays.range - np.abs(first - rays.origin) > np.maximum(
        SETTINGS.cell * sd, tolerance / 3
    )
    is_beyond &= are_shut(first) & (np.abs(first - sure) < tolerance / 10)
    is_beyond = ndimage.binary_opening(is_beyond, np.ones(SETTINGS.fewest_hits + 1))
    if is_beyond.sum() > max(len(rows) / SETTINGS.most_rays, SETTINGS.least_votes / 2):
        return _widest(first[is_beyond], tolerance)
    if fit.trajectory.survey.is_straight.all():  # passes at all angles leave no such shadow
        return none
    # The arcs of a step's two outer corners pass for a blunt inner corner with a short wall.
    length, across = np.abs(np.diff(sides))[:, 0], 2 * np.mean(half_width[rows] * rays.range)
    shorter, turn = np.minimum(length, np.roll(length, 1)), -turns(ring)
    is_blunt = (turn > SETTINGS.parallel) & (turn < np.pi / 2 - SETTINGS.parallel)
    if (is_doubtful := is_blunt & (shorter > 2 * tolerance) & (shorter < 1.5 * across)).any():
        return ring[is_doubtful, None].repeat(2, axis=1)
    stations = points_along(ring, np.arange(0, places_of(ring)[-1], tolerance / 4))
    nearest = _nearest(rays.origin, axis, half_width[rows], sides)
    off = rays.range - np.abs(nearest - rays.origin)
    # A recess that is narrower than the cone only makes its readings a little too long.
    is_at = np.abs(stations[:, None] - nearest[0]) < tolerance / 2
    count = is_at.sum(axis=1) + 1e-9
    longer = is_at @ (off[0] / sd).clip(-SETTINGS.gate, SETTINGS.gate) / count
    least = max(0.6, tolerance / 5 / np.median(sd)) + SETTINGS.cell / np.sqrt(count)
    met = cKDTree(as_xy(np.append(nearest[np.abs(off) < SETTINGS.gate * sd], 1e9)))
    is_far = ((met.query(as_xy(stations))[0] > tolerance) | (longer > least)) & are_shut(stations)
    return _widest(stations[is_far], tolerance) if is_far.any() else none


def if_a_cone(fit: Fit, ring: Array, walls: Array) -> Array:
    """(1, 2) the deepest recess, if the ranges cannot show that a beam of no stated width is a ray.

    Only a wall that was met from several directions shows that.
    """
    rays, wall, none = fit.rays, fit.walls.of_ray, np.zeros((0, 2), complex)
    rows = np.flatnonzero(np.isin(wall, walls[walls >= 0]))
    if fit.trajectory.half_width[rays.sensor[rows]].any() or area(ring - ring[0]) < 0:
        return none
    span = fit.walls.spans[wall[rows]]
    along = fit.walls.local(wall[rows], rays.point[rows]).real / np.abs(span)
    is_telling = (np.abs(along - 0.5) < 0.3) & (np.abs(span) > SETTINGS.gap * diameter(ring))
    own = np.unique(wall[rows][is_telling], return_inverse=True)[1]
    slant = extremes(own, np.angle(rays.direction[rows] / span)[is_telling])
    if not len(slant) or np.diff(slant).max() > SETTINGS.narrow_cone:
        return none
    hull = as_complex(np.array(MultiPoint(as_xy(ring)).convex_hull.exterior.coords[1:]))
    depth = distances(ring, sides_of(hull)).min(axis=1)
    deepest = depth.argmax() + np.array([[-1, 1]])
    return ring[deepest % len(ring)] if depth.max() > SETTINGS.exact * diameter(ring) else none


def _widest(points: Array, tolerance: float) -> Array:
    """(1, 2) the ends of the place where they are thickest."""
    is_near = np.abs(points[:, None] - points) < 2 * tolerance
    own = points[is_near[is_near.sum(axis=0).argmax()]]
    return own[None, np.unravel_index(np.abs(own[:, None] - own).argmax(), (len(own),) * 2)]


def _nearest(origin: Array, axis: Array, half_width: Floats, sides: Array) -> Array:
    """(2, n) the nearest point that each cone holds, and the nearest that surely returns it."""
    start, end = np.moveaxis((sides - origin[:, None, None]) * axis.conj()[:, None, None], 2, 0)
    span, edge = end - start, np.exp(1j * half_width)[:, None]
    foot = -(start * span.conj()).real / np.maximum(np.abs(span) ** 2, 1e-18)
    at_edges = [-cross(each, start) / (cross(each, span) + 1e-18) for each in (edge, edge.conj())]
    points = np.hstack([start + span * share.clip(0, 1) for share in (foot, *at_edges, 0 * foot)])
    points = np.where(np.abs(np.angle(points)) <= half_width[:, None] + 1e-9, points, 1e9)
    returns = cross(np.tile(unit(span), 4), unit(points)) > SETTINGS.returns
    returns[:, -len(sides) :] = True  # a vertex does from any side
    best = np.abs([points, np.where(returns, points, 1e9)]).argmin(axis=2)
    return origin + axis * points[np.arange(len(points)), best]
