"""Whether each ring is settled, by its own readings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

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
    turns,
    unit,
)
from ..fit.fit import Fit
from ..outlines.coverage import detached, unmet, unseen
from ..outlines.openings import is_outvoted, no_doors, openings_of
from ..outlines.recast import if_a_cone, unreached
from ..settings import SETTINGS
from ..submaps.rays import Rays, crossings


class Flaw(Enum):
    OPEN = auto()  # its walls do not close
    UNSEEN = auto()  # a stretch of it is far from any reading
    UNREACHED = auto()  # or from any point that a wide cone can have read
    UNSTATED = auto()  # or would be, were the beam a cone, which the ranges cannot exclude
    SEEN_THROUGH = auto()  # rays went through more of it than doors explain
    MISFIT = auto()  # hits next to it lie on none of its walls
    DETACHED = auto()  # a part of it may only stand next to it
    LOOSE = auto()  # the fit leaves its shape in doubt
    SLIPPED = auto()  # so does a slip that the readings cannot exclude
    DOUBLED = auto()  # two visits put its walls in different places
    COARSE = auto()  # it is too small for the noise
    WIDE = auto()  # it was read by cones that are too wide
    RADAR = auto()  # its walls are a radar's, of too few drives to undo their drift
    ROUND = auto()  # a lap round it may have been closed too early or too late
    MIRRORED = auto()  # the beams and the yaw rate disagree on which side is left
    MINOR = auto()  # it may be something parked beside a larger thing
    # These are of how passes were joined:
    CONTESTED = auto()
    PARKED = auto()
    REPEATS = auto()
    SYMMETRIC = auto()


@dataclass(frozen=True, eq=False)
class Outline:
    """A ring or a chain of walls, with the solid on its left."""

    walls: Array  # for each edge, its wall, or -1 if it is inferred
    vertex: Array  # the fit's; edge k runs from vertex k
    points: Array
    flaw: Flaw | None
    spots: Array  # (k, 2) the ends of the stretches at fault, or else of its openings

    @cached_property
    def size(self) -> float:
        return diameter(self.points)

    @cached_property
    def area(self) -> float:
        """Negative for a room."""
        return area(self.points - self.points[0])

    def flawed(self, flaw: Flaw, spots: Array | None = None) -> "Outline":
        return replace(self, flaw=flaw, spots=self.spots[:0] if spots is None else spots)

    @property
    def is_convex(self) -> bool:
        """Whether it bulges towards those who saw it, as a solid does."""
        return self.area > SETTINGS.tolerance * self.size**2


def judged(
    fit: Fit, paths: Sequence[tuple[Array, bool]], errors: Array, doubled: Array
) -> list[Outline]:
    """``errors`` are (v, 2, s) samples of those of the vertices, without slips and with them."""
    hits = cKDTree(as_xy(np.append(fit.rays.point[fit.rays.is_hit], 1e9)))
    outlines = (_outline(fit, path, is_ring, errors, hits) for path, is_ring in paths)
    return [
        each.flawed(Flaw.DOUBLED) if _is_doubled(fit, each, doubled) else each for each in outlines
    ]


def _is_doubled(fit: Fit, outline: Outline, doubled: Array) -> bool:
    walls, tolerance = outline.walls[outline.walls >= 0], SETTINGS.tolerance * outline.size
    least = max(SETTINGS.doubled * fit.walls.hits[walls].sum(), SETTINGS.least_votes)
    doubled = doubled[np.abs(doubled[:, 2]) > SETTINGS.gap * outline.size, :2]
    if len(doubled := doubled[np.abs(np.diff(doubled))[:, 0] > tolerance]) < least:
        return False
    apart = distances(doubled.ravel(), fit.walls.sides[walls]).min(axis=1)
    return bool(np.sum(apart.reshape(-1, 2).min(axis=1) < tolerance) > least)


def _outline(fit: Fit, path: Array, is_ring: bool, errors: Array, hits: cKDTree) -> Outline:
    ends = fit.walls.ends[path]
    is_used = np.column_stack([0 * path == 0, ends[:, 1] != np.roll(ends[:, 0], -1)])
    walls, vertex = np.column_stack([path, 0 * path - 1])[is_used], ends[is_used]
    ring = fit.walls.vertices[vertex]
    if not is_ring or len(ring) < 3:
        return Outline(walls, vertex, ring, Flaw.OPEN, ring[None, [-1, 0]])
    kept, edges = _untangled(ring, walls)
    flaw, spots = _flaw_of(fit, ring[kept], edges, errors[vertex[kept]], hits)
    if flaw:
        return Outline(walls, vertex, ring, flaw, spots)
    return Outline(edges, vertex[kept], ring[kept], None, spots)


def _untangled(ring: Array, walls: Array) -> tuple[Array, Array]:
    """The vertices and the edges that are left, once slight ones that cross are taken out."""
    kept, tolerance = np.arange(len(ring)), SETTINGS.tolerance * diameter(ring)
    while len(kept) > 3:
        sides = sides_of(ring[kept])
        edge = crossings(Rays.between(*sides.T), sides, 1e-9)[1]
        near = np.concatenate([edge - 1, edge, edge + 1]) % len(kept)
        length = np.abs(np.diff(sides[near]))[:, 0]
        # A wall may run on past its corner, and an inferred edge lead back to that.
        is_needle = (np.abs(turns(ring[kept])) > np.pi - SETTINGS.parallel) & (
            np.minimum(walls, np.roll(walls, 1)) < 0
        )
        if is_needle.any():
            tip = int(is_needle.argmax())
            walls = walls.copy()
            walls[tip - 1] = walls[[tip - 1, tip]][np.abs(np.diff(sides[[tip - 1, tip]])).argmax()]
        elif (length < tolerance).any():
            tip = near[length.argmin()]
        else:
            break
        kept, walls = np.delete(kept, tip), np.delete(walls, tip)
    return kept, walls


def _flaw_of(
    fit: Fit, ring: Array, walls: Array, errors: Array, hits: cKDTree
) -> tuple[Flaw | None, Array]:
    """The first flaw and where it is, or else None and the openings."""
    size, nowhere = diameter(ring), np.zeros((0, 2), complex)
    own = fit.rays[np.isin(fit.walls.of_ray, walls[walls >= 0])]
    thickness = 2 * abs(area(ring - ring[0])) / places_of(ring)[-1]
    if not len(own) or fit.size > min(SETTINGS.gate * SETTINGS.tolerance * size, thickness):
        return Flaw.COARSE, nowhere
    if len(echoes := own.reading[fit.trajectory.survey.readings.is_echo[own.reading]]):
        if len(set(fit.trajectory.survey.drive_of_reading[echoes])) < SETTINGS.fleet:
            return Flaw.RADAR, nowhere
        if len(spots := unmet(fit, ring, hits)):
            return Flaw.UNSEEN, spots
    half_width = np.median(fit.trajectory.half_width[own.sensor])
    if half_width > SETTINGS.widest_cone / 2 + SETTINGS.turning.half_width:
        return Flaw.WIDE, nowhere
    openings = openings_of(fit, ring)
    if len(spots := unseen(fit, ring, walls, openings, hits)):
        return Flaw.UNSEEN, spots
    if len(spots := unreached(fit, ring, points_along(ring, openings))):
        return Flaw.UNREACHED if half_width > SETTINGS.narrow_cone / 2 else Flaw.COARSE, spots
    if len(spots := if_a_cone(fit, ring, walls)):
        return Flaw.UNSTATED, spots
    if len(spots := no_doors(fit, ring, walls, openings)):
        return Flaw.SEEN_THROUGH, spots
    if not LinearRing(as_xy(ring)).is_simple or _astray(ring, own, fit.roughness) > SETTINGS.exact:
        return Flaw.MISFIT, nowhere
    if len(spots := _unresolved(fit, ring)):
        return Flaw.COARSE, spots
    if len(spots := detached(fit, ring, walls)):
        return Flaw.DETACHED, spots
    if _is_round(fit, ring, own):
        return Flaw.ROUND, nowhere
    is_firm = (walls >= 0) & (fit.crudeness[walls] < 2)
    # An edge that took over a stub's vertex has that stub's errors, and not its own.
    is_firm &= (fit.walls.sides[walls] == sides_of(ring)).all(axis=1)
    for flaw, own_errors in (Flaw.LOOSE, errors[:, 0]), (Flaw.SLIPPED, errors[:, 1]):
        if (
            not is_firm.any()
            or _shape_sd(ring, is_firm, own_errors) > SETTINGS.tolerance / 2 * size
        ):
            return flaw, nowhere
    return None, points_along(ring, openings)


def _is_round(fit: Fit, ring: Array, own: Rays) -> bool:
    """Whether a lap has nothing but the gyro to tell where it comes round, and so the size."""
    outline = points_along(ring, np.linspace(0, places_of(ring)[-1], 240, endpoint=False))
    radius, survey = np.abs(outline - outline.mean()), fit.trajectory.survey
    is_alone = len(own) > (1 - SETTINGS.opening) * np.sum(fit.walls.of_ray >= 0)
    is_lap = survey.is_long[survey.drive_of_reading[own.reading]].any()
    is_seen_across = np.sum(own.range > 1.5 * radius.mean()) > SETTINGS.least_votes
    is_circle = np.ptp(radius) < SETTINGS.tolerance * diameter(ring)
    is_seen_across &= area(ring - ring[0]) < 0
    return bool(is_circle and is_alone and is_lap and not is_seen_across)


def _unresolved(fit: Fit, ring: Array) -> Array:
    """Where a run of hits leaves a solid so small that a detail of it may have been no wall."""
    tolerance, rays = SETTINGS.tolerance * diameter(ring), fit.rays
    if fit.size < tolerance / 2 or area(ring - ring[0]) < 0:
        return np.zeros((0, 2), complex)
    hits = rays[rays.is_hit & (np.abs(rays.point - ring.mean()) < diameter(ring))]
    # Two walls that run on past their hits to an inner corner may leave out a third between them.
    apart = cKDTree(as_xy(hits.point)).query(as_xy(ring), SETTINGS.fewest_hits)[0][:, -1]
    if (is_guess := (turns(ring) < 0) & (apart > tolerance)).any():
        return ring[is_guess, None].repeat(2, axis=1)
    off = distances(hits.point, sides_of(ring)).min(axis=1)
    half_width = fit.trajectory.half_width[hits.sensor]
    is_guessed = hits.is_arc | (half_width > SETTINGS.narrow_cone / 2)  # where in its cone it was
    is_guessed |= (
        np.abs(hits.point[:, None] - ring).min(axis=1) < off + tolerance / 4
    )  # by a vertex
    off -= 2 * half_width * hits.range * is_guessed
    is_off = off > np.maximum(0.7 * tolerance, SETTINGS.robust * hits.sd(fit.roughness))
    is_off &= are_within(hits.point, ring) | (off < 2 * tolerance)
    run = np.flatnonzero(is_off[2:] & is_off[1:-1] & is_off[:-2])
    run = run[hits.reading[run + 2] - hits.reading[run] <= SETTINGS.fewest_hits]
    drive = fit.trajectory.survey.drive_of_reading[hits.reading]
    is_chance = len(run) < len(hits) / (5 * SETTINGS.most_rays)
    is_chance |= is_outvoted(drive[run], drive)
    return hits.point[run[: int(not is_chance), None] + np.array([0, 2])]


def _astray(ring: Array, hits: Rays, roughness: float) -> float:
    """The share of its walls' hits that lie past their corners."""
    hits = hits[:: len(hits) // (5 * SETTINGS.most_rays) + 1]
    allowed = SETTINGS.tolerance * diameter(ring) + SETTINGS.gate * hits.sd(roughness)
    return float(np.mean(distances(hits.point, sides_of(ring)).min(axis=1) > allowed))


def _shape_sd(ring: Array, is_seen: Array, errors: Array) -> float:
    """The most that a wall may be off, once the ring is laid where it fits best."""
    normal = np.repeat(1j * unit(np.roll(ring, -1) - ring)[is_seen], 2)
    vertex = (np.flatnonzero(is_seen)[:, None] + np.arange(2)).ravel() % len(ring)
    off = dot(errors[vertex], normal[:, None])
    rigid = np.column_stack([normal.real, normal.imag, cross((ring - ring.mean())[vertex], normal)])
    off = off - rigid @ np.linalg.lstsq(rigid, off, rcond=None)[0]
    return float(np.sqrt(np.mean(off**2, axis=1)).max())
