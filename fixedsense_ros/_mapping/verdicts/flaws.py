"""Whether a ring is settled, by its own readings."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LinearRing

from ..._model.arrays import Array
from ..._model.plane import (
    are_within,
    area,
    as_xy,
    cross,
    diameter,
    distances,
    dot,
    places_of,
    points_along,
    sides_of,
    unit,
)
from ..fit.fit import Fit
from ..outlines.coverage import detached, unseen
from ..outlines.openings import is_outvoted, no_doors, openings_of
from ..outlines.radar import unmet
from ..outlines.recast import if_a_cone, unreached
from ..outlines.replay import Beams
from ..settings import SETTINGS
from ..submaps.rays import Rays
from .outline import NOWHERE, Flaw, Outline


def flaw_of(fit: Fit, ring: Array, walls: Array, hits: cKDTree) -> tuple[Flaw | None, Array]:
    """The first flaw and where it is, or else None and the openings."""
    own = fit.rays[np.isin(fit.walls.of_ray, walls[walls >= 0])]
    if not len(own):
        return Flaw.COARSE, NOWHERE
    if len(echoes := own.reading[fit.trajectory.survey.readings.is_echo[own.reading]]):
        if len(set(fit.trajectory.survey.drive_of_reading[echoes])) < SETTINGS.fleet:
            return Flaw.RADAR, NOWHERE
        if len(spots := unmet(fit, ring, hits)):
            return Flaw.UNSEEN, spots
    half_width = np.median(fit.trajectory.half_width[own.sensor])
    if half_width > SETTINGS.widest_cone / 2 + SETTINGS.turning.half_width:
        return Flaw.WIDE, NOWHERE
    openings = openings_of(fit, ring)
    if len(spots := unseen(fit, ring, walls, openings, hits)):
        return Flaw.UNSEEN, spots
    if len(spots := unreached(fit, ring, points_along(ring, openings))):
        return Flaw.UNREACHED if half_width > SETTINGS.narrow_cone / 2 else Flaw.COARSE, spots
    if len(spots := if_a_cone(fit, ring, walls)):
        return Flaw.UNSTATED, spots
    if len(spots := no_doors(fit, ring, walls, openings)):
        return Flaw.SEEN_THROUGH, spots
    if not LinearRing(as_xy(ring)).is_simple or _astray(fit, ring, own) > SETTINGS.exact:
        return Flaw.MISFIT, NOWHERE
    if len(spots := _unresolved(fit, ring)):
        return Flaw.COARSE, spots
    if len(spots := detached(fit, ring, walls)):
        return Flaw.DETACHED, spots
    if _is_round(fit, ring, own):
        return Flaw.ROUND, NOWHERE
    return None, points_along(ring, openings)


def is_doubled(fit: Fit, outline: Outline, doubled: Array) -> bool:
    walls, tolerance = outline.walls[outline.walls >= 0], SETTINGS.tolerance * outline.size
    least = max(SETTINGS.doubled * fit.walls.hits[walls].sum(), SETTINGS.least_votes)
    doubled = doubled[np.abs(doubled[:, 2]) > SETTINGS.gap * outline.size, :2]
    if len(doubled := doubled[np.abs(np.diff(doubled))[:, 0] > tolerance]) < least:
        return False
    apart = distances(doubled.ravel(), fit.walls.sides[walls]).min(axis=1)
    return bool(np.sum(apart.reshape(-1, 2).min(axis=1) < tolerance) > least)


def looseness(ring: Array, is_firm: Array, errors: Array) -> Flaw | None:
    most = SETTINGS.tolerance / 2 * diameter(ring)
    if not is_firm.any() or _shape_sd(ring, is_firm, errors[:, 0]) > most:
        return Flaw.LOOSE
    return Flaw.SLIPPED if _shape_sd(ring, is_firm, errors[:, 1]) > most else None


def _is_round(fit: Fit, ring: Array, own: Rays) -> bool:
    """Whether a lap has nothing but the gyro to tell where it comes round, and so the size."""
    outline = points_along(ring, np.linspace(0, places_of(ring)[-1], 240, endpoint=False))
    radius, survey = np.abs(outline - outline.mean()), fit.trajectory.survey
    off = np.abs(fit.rays.point[fit.walls.of_ray >= 0] - outline.mean()) / radius.mean() - 1
    is_alone = np.mean(np.abs(off) > SETTINGS.opening) < SETTINGS.opening
    is_lap = survey.is_long[survey.drive_of_reading[own.reading]].any()
    is_seen_across = np.sum(own.range > 1.5 * radius.mean()) > SETTINGS.least_votes
    is_circle = np.ptp(radius) < SETTINGS.tolerance * diameter(ring) + fit.size
    is_seen_across &= area(ring - ring[0]) < 0
    return bool(is_circle and is_alone and is_lap and not is_seen_across)


def _unresolved(fit: Fit, ring: Array) -> Array:
    """Where a run of hits leaves a solid so small that a detail of it may have been no wall."""
    tolerance, rays = SETTINGS.tolerance * diameter(ring), fit.rays
    if fit.size < tolerance / 2 or area(ring - ring[0]) < 0:
        return NOWHERE
    hits = rays[rays.is_hit & (np.abs(rays.point - ring.mean()) < diameter(ring))]
    beams = Beams.of(fit, hits)
    # Where in its cone a hit was is a guess, so its range must be one that no such cone reads.
    narrow, wide = (
        replace(beams, half_width=k * beams.half_width).on_ring(ring) for k in (0.5, 1.5)
    )
    off = distances(hits.point, sides_of(ring)).min(axis=1)
    off = np.minimum(off, np.maximum(narrow.beyond, -wide.beyond))
    is_off = off > np.maximum(0.7 * tolerance, SETTINGS.robust * beams.sd)
    is_off &= are_within(hits.point, ring) | (off < 2 * tolerance)
    run = np.flatnonzero(is_off[2:] & is_off[1:-1] & is_off[:-2])
    run = run[hits.reading[run + 2] - hits.reading[run] <= SETTINGS.fewest_hits]
    drive = fit.trajectory.survey.drive_of_reading[hits.reading]
    is_chance = len(run) < len(hits) / (5 * SETTINGS.most_rays)
    is_chance |= is_outvoted(drive[run], drive)
    return hits.point[run[: int(not is_chance), None] + np.array([0, 2])]


def _astray(fit: Fit, ring: Array, hits: Rays) -> float:
    """The share of its walls' hits that lie past their corners, but for a radar's ghosts."""
    hits = hits[:: len(hits) // (5 * SETTINGS.most_rays) + 1]
    allowed = SETTINGS.tolerance * diameter(ring) + SETTINGS.gate * hits.sd(fit.roughness)
    is_ghost = fit.trajectory.survey.readings.is_echo[hits.reading] & are_within(hits.point, ring)
    return float(np.mean((distances(hits.point, sides_of(ring)).min(axis=1) > allowed) & ~is_ghost))


def _shape_sd(ring: Array, is_seen: Array, errors: Array) -> float:
    """The most that a wall may be off, once the ring is laid where it fits best."""
    normal = np.repeat(1j * unit(np.roll(ring, -1) - ring)[is_seen], 2)
    vertex = (np.flatnonzero(is_seen)[:, None] + np.arange(2)).ravel() % len(ring)
    off = dot(errors[vertex], normal[:, None])
    rigid = np.column_stack([normal.real, normal.imag, cross((ring - ring.mean())[vertex], normal)])
    off = off - rigid @ np.linalg.lstsq(rigid, off, rcond=None)[0]
    return float(np.sqrt(np.mean(off**2, axis=1)).max())
