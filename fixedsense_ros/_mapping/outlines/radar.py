"""A ring against a radar's detections, since its ridges blur the mouth and the end of a slot."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, cross, diameter, places_of, points_along, sides_of, turns, unit
from ..fit.fit import Fit
from ..settings import SETTINGS
from ..submaps.rays import Rays, crossings


def unmet(fit: Fit, ring: Array, hits: cKDTree) -> Array:
    """(1, 2) the first stretch that they do not bear out."""
    step, at = min(SETTINGS.tolerance * diameter(ring), 2 * fit.size), places_of(ring)
    stations = points_along(ring, places := np.arange(0, at[-1], step / 2))
    edge, rays = at.searchsorted(places, "right") - 1, fit.detections
    rays = rays[np.abs(rays.point - ring.mean()) < diameter(ring)]
    inwards = 1j * unit(np.diff(sides_of(ring)))[edge, 0]

    def counted(station: Array) -> Array:
        """Of these numbers, at each station and the two beside it."""
        count = np.bincount(station, None, len(stations))[: len(stations)]
        return ndimage.convolve1d(count, np.ones(3), mode="wrap")

    met, behind = (
        counted(cKDTree(as_xy(each)).query(as_xy(rays.point), distance_upper_bound=step)[1])
        for each in (stations, stations + 3 * step * inwards)
    )
    through = counted((_entries(fit, rays, ring, step) / step * 2).astype(int))
    is_bare = hits.query(as_xy(stations))[0] > step
    is_open = (through > met + SETTINGS.gate) | is_bare & (met < SETTINGS.pile / 2)
    # Fewer reach into an inner corner, but in a straight wall a dip may be a mouth.
    before, after = (unit(np.roll(stations, k * SETTINGS.neighbours) - stations) for k in (1, -1))
    flank = ndimage.grey_closing(met, 2 * SETTINGS.neighbours, mode="wrap")
    is_dip = (3 * met < flank) & (cross(before, after) < SETTINGS.parallel)
    # There, at the end of a recess, and on a side of one that has no ridge, they must stand out
    # among the ghosts behind.
    is_inner = turns(ring) < -SETTINGS.parallel
    is_suspect = is_dip | (np.sum([is_inner, np.roll(is_inner, -1)], axis=0)[edge] + is_bare > 1)
    is_faint = met < 2 * ndimage.minimum_filter1d(behind, 5, mode="wrap")
    is_open |= is_suspect & is_faint | is_dip & (2 * through > met)
    # A notch that is no wider than the blur is the mouth of a slot.
    is_short = np.diff(at) < SETTINGS.robust * step
    is_open |= (is_inner & is_short & np.roll(is_short, 1))[edge]
    far = np.flatnonzero(is_open)
    far = far[far - far[:1] == np.arange(len(far))]
    return stations.take(np.append(far[:1] - 2, far[-1:] + 2), mode="wrap").reshape(-1, 2)


def _entries(fit: Fit, rays: Rays, ring: Array, step: float) -> Floats:
    """How far round the ring detections went in. After another wall, they are its ghosts."""
    sides, margin = sides_of(ring), step + SETTINGS.square / 8 * rays.range
    ray, edge, along = crossings(rays, sides, margin, 0)
    enters = cross(unit(np.diff(sides))[edge, 0], rays.direction[ray]) > SETTINGS.steepest
    ray, place = ray[enters], (places_of(ring)[edge] + along)[enters]
    so_far = Rays.between(rays.origin[ray], points_along(ring, place))
    return np.delete(place, crossings(so_far, fit.walls.sides, margin[ray], 0)[0])
