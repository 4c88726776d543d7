"""Wide cones against a finished ring: where each would have met it, and whether it read so."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint

from ..._model.arrays import Array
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
from .replay import FAR, Beams

_CORE = 0.85  # of a cone; its rim is blurred by the errors of pose and width


def unreached(fit: Fit, ring: Array, mouths: Array) -> Array:
    """(k, 2) places where a cone that is wider than the tolerance may have hidden something.

    A cone cannot enter an inner corner or a recess, and its hits there only seem to lie on a wall.
    """
    tolerance, none = SETTINGS.tolerance * diameter(ring), np.zeros((0, 2), complex)
    is_near = np.abs(fit.rays.point - ring.mean()) < diameter(ring)
    beams = Beams.of(fit, fit.rays[fit.rays.is_hit & is_near])
    if not len(beams) or (across := 2 * np.mean(beams.half_width * beams.range)) < tolerance:
        return none
    beams = beams[:: len(beams) // (20 * SETTINGS.most_rays) + 1]
    sd = beams.sd

    def are_shut(points: Array) -> Array:
        return distances(points, mouths).min(axis=1, initial=np.inf) > tolerance

    # What only the rim of a cone holds, it may have missed.
    first, sure = _nearest(replace(beams, half_width=_CORE * beams.half_width), ring)
    is_beyond = beams.range - np.abs(first - beams.origin) > np.maximum(
        SETTINGS.cell * sd, tolerance / 3
    )
    is_beyond &= are_shut(first) & (np.abs(first - sure) < tolerance / 10)
    is_beyond = ndimage.binary_opening(is_beyond, np.ones(SETTINGS.fewest_hits + 1))
    if is_beyond.sum() > max(len(beams) / SETTINGS.most_rays, SETTINGS.least_votes / 2):
        return _widest(first[is_beyond], tolerance)
    if fit.trajectory.survey.is_straight.all():  # passes at all angles leave no such shadow
        return none
    # The arcs of a step's two outer corners pass for a blunt inner corner with a short wall.
    length = np.diff(places_of(ring))
    shorter, turn = np.minimum(length, np.roll(length, 1)), -turns(ring)
    is_blunt = (turn > SETTINGS.parallel) & (turn < np.pi / 2 - SETTINGS.parallel)
    if (is_doubtful := is_blunt & (shorter > 2 * tolerance) & (shorter < 1.5 * across)).any():
        return ring[is_doubtful, None].repeat(2, axis=1)
    stations = points_along(ring, np.arange(0, places_of(ring)[-1], tolerance / 4))
    nearest = _nearest(beams, ring)
    off = beams.range - np.abs(nearest - beams.origin)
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


def _nearest(beams: Beams, ring: Array) -> Array:
    """(2, n) the nearest point that each cone holds, and the nearest that surely returns it."""
    points, spans = beams.on_each(*sides_of(ring).T)
    faces = np.where(cross(unit(spans), unit(points)) > SETTINGS.returns, points, FAR)
    sure = np.vstack([faces, beams.on_each(ring, ring)[0]])  # a vertex does from any side
    nearest = [each[np.abs(each).argmin(axis=0), np.arange(len(beams))] for each in (points, sure)]
    return beams.origin + beams.axis * nearest
