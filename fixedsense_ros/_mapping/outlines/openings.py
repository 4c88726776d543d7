"""Where a ring is drawn shut although rays went through it."""

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon

from ..._model.arrays import Array, Floats
from ..._model.plane import (
    area,
    as_xy,
    cross,
    diameter,
    dot,
    places_of,
    points_along,
    sides_of,
    unit,
)
from ..._model.ragged import extremes, sums
from ..fit.fit import Fit
from ..settings import SETTINGS
from ..submaps.rays import crossings, intersecting


def openings_of(fit: Fit, ring: Array) -> Floats:
    """(k, 2) how far round the ring each stretch begins and ends that a drive saw through.

    Glass stops some of one drive's rays and not others, so it has narrow openings or none.
    """
    rays, at, sides = fit.rays, places_of(ring), sides_of(ring)
    drive, tolerance = fit.trajectory.survey.drive_of_reading, SETTINGS.tolerance * diameter(ring)
    depth, finest = max(0.8 * tolerance, fit.size), tolerance / 6
    stations = np.arange(0, at[-1], finest)
    tree = cKDTree(as_xy(points_along(ring, stations)))
    apart, nearest = tree.query(as_xy(rays.point), distance_upper_bound=depth)
    on = np.flatnonzero(rays.is_hit & np.isfinite(apart))
    station = points_along(ring, stations[nearest[on], None] + [0, finest / 10])
    place = stations[nearest[on]] + dot(
        rays.point[on] - station[:, 0], unit(np.diff(station)[:, 0])
    )
    margin = np.maximum(SETTINGS.robust * rays.sd(fit.roughness), depth)
    ray, edge, along = crossings(rays, sides, margin, 1 / SETTINGS.gate)
    is_sure = rays.is_sure | rays.is_arc & (
        fit.trajectory.half_width[rays.sensor] * rays.range < fit.size
    )
    enters = is_sure[ray] & (cross(np.diff(sides)[edge, 0], rays.direction[ray]) > 0)
    met, ray, through = place, ray[enters], (at[edge] + along)[enters]

    def gaps(met: Floats, through: Floats, least: int) -> Floats:
        """Those between hits that so many rays went through."""
        met = np.sort(np.concatenate([met - at[-1], met, met + at[-1], [-at[-1], 2 * at[-1]]]))
        gap = np.flatnonzero(np.bincount(np.searchsorted(met, through)) >= least)
        ends = np.column_stack([met[gap - 1], met[gap]])
        return ends[np.diff(ends)[:, 0] > fit.size]

    found = [gaps(met, through, 1)]
    # A wall that other drives met may only have failed to return, so there a miss is no proof.
    # Nor is a wide cone's hit, whose bearing is a guess once it is off the walls.
    is_proof = (rays.is_hit & (fit.trajectory.half_width[rays.sensor] < SETTINGS.narrow_cone))[ray]
    for each in np.unique(drive[ray]):
        own = through[(drive[ray] == each) & is_proof]
        for low, high in gaps(met[drive[on] == each], own, SETTINGS.fewest_hits):
            inside = own[(own > low) & (own < high)]
            found.append(np.clip([[inside.min() - tolerance, inside.max() + tolerance]], low, high))
    if len(found) == 2 and is_outvoted(np.zeros(1), drive[on]):
        found.pop()
    every = np.concatenate(found)
    every = every[np.argsort(every[:, 0])]
    is_new = every[:, 0] >= np.append(-np.inf, np.maximum.accumulate(every[:, 1]))[:-1]
    return (
        extremes(np.repeat(np.cumsum(is_new) - 1, 2), every.ravel())
        + np.array([-1, 1]) * finest / 2
    )


def is_outvoted(objecting: Array, drives: Array) -> bool:
    """One drive against a fleet is more likely misplaced than right."""
    return len(np.unique(objecting)) == 1 and len(np.unique(drives)) > 2 * SETTINGS.fleet


def no_doors(fit: Fit, ring: Array, walls: Array, openings: Floats) -> Array:
    """The openings that are too wide or too many, or that belong to an untraced recess.

    Such an opening lies at the bottom of a funnel, or has a back wall close behind it, or walls
    lead inwards from both of its ends. Rays that go in at one and out at another show two objects.
    """
    mouths, width, size = points_along(ring, openings), np.diff(openings)[:, 0], diameter(ring)
    span = np.diff(mouths)[:, 0]
    deepest = np.minimum(SETTINGS.tolerance * size, width / 2 + 2 * fit.size)
    is_sunk = np.array([_depth(ring, each) for each in mouths]) > deepest
    others = np.delete(fit.walls.sides, walls[walls >= 0], axis=0)
    local = (others[:, None] - mouths[:, :1]) * unit(span).conj()[:, None]
    near, tolerance = np.abs(span) / 2, SETTINGS.tolerance * size
    leads_in = (np.abs(local[..., 0]) < near) & (local[..., 1].imag > tolerance)
    leads_out = (np.abs(local[..., 1] - np.abs(span)) < near) & (local[..., 0].imag > tolerance)
    is_sunk |= leads_in.any(axis=0) & leads_out.any(axis=0)
    depth, across = (
        local.imag.mean(axis=2),
        np.diff(local.real.clip(0, np.abs(span)[:, None]))[..., 0],
    )
    is_back = (across > 0.4 * np.abs(span)) & (depth > tolerance) & (depth < 2.5 * np.abs(span))
    if area(ring - ring[0]) > 0:  # a room's door may well have a leaf, and a corridor behind it
        is_sunk |= is_back.any(axis=0) & (np.abs(span) > 2 * tolerance)
        # A door has a wall beside it by chance, but a passage always.
        is_sunk |= (leads_in | leads_out).any(axis=0).all()
    ray, mouth = intersecting(fit.rays.origin, fit.rays.point, mouths)
    is_passage = (np.bincount(ray)[ray] > 1) & fit.rays.is_sure[ray]
    is_passage &= np.abs(sums(ray, unit(span)[mouth]))[ray] < 3**0.5
    is_sunk |= np.bincount(mouth[is_passage], minlength=len(mouths)) > 1
    are_many = width.sum() > SETTINGS.gap * places_of(ring)[-1]
    return mouths[is_sunk | (width > SETTINGS.opening * size) | are_many]


def _depth(ring: Array, mouth: Array) -> float:
    """How deep a mouth lies in a recess that is at most twice as wide."""
    reach = abs(mouth[1] - mouth[0]) * np.sign(area(ring - ring[0]))
    filled = Polygon(as_xy(ring)).buffer(reach, join_style=2).buffer(-reach, join_style=2)
    return np.inf if filled.is_empty else filled.boundary.distance(Point(as_xy(mouth.mean())))
