"""Where a ring is drawn although nothing was seen, and whether that could hide anything."""

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import (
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
from ..settings import SETTINGS
from ..submaps.rays import intersecting


def unseen(fit: Fit, ring: Array, walls: Array, openings: Floats, hits: cKDTree) -> Array:
    """(k, 2) the stretches that may not be as they are drawn. An inferred edge's wall is -1."""
    for spots in (
        _gaps(fit, ring, walls, openings, hits),
        _inferred(ring, walls, openings, hits),
        _hidden_vertices(fit, ring, walls),
    ):
        if len(spots):
            break
    return spots


def _gaps(fit: Fit, ring: Array, walls: Array, openings: Floats, hits: cKDTree) -> Array:
    """The stretches that are far from every hit, but for short and nearly straight ones."""
    at, size = places_of(ring), diameter(ring)
    tolerance = SETTINGS.tolerance * size
    stations = np.sort(np.append(at[:-1], np.arange(0, at[-1], tolerance / 4)))
    is_open = _are_open(stations, openings, at[-1])
    far = stations[~is_open & (hits.query(as_xy(points_along(ring, stations)))[0] > tolerance)]
    is_break = np.diff(far, prepend=-np.inf, append=np.inf) > 2 * tolerance
    gaps = np.column_stack([far[is_break[:-1]] - tolerance, far[is_break[1:]] + tolerance])
    if len(gaps) > 1 and gaps[-1, 1] >= gaps[0, 0] + at[-1]:  # it goes on past the first vertex
        gaps = np.vstack([gaps[1:-1], [gaps[-1, 0], gaps[0, 1] + at[-1]]])
    # Two walls may run on to their corner, but an inferred edge must be in line with both.
    is_inferred = walls[np.searchsorted(at, gaps.mean(axis=1) % at[-1], "right") - 1] < 0
    wider = gaps + np.outer(is_inferred, [-tolerance, tolerance])
    points = points_along(ring, np.linspace(wider[:, 0], wider[:, 1], 17))
    bulge = np.abs(cross(unit(points[-1] - points[0]), points - points[0])).max(axis=0)
    width, ends = np.diff(gaps)[:, 0], points_along(ring, gaps)
    is_doubtful = (bulge > tolerance / (1 + is_inferred)) | (width > SETTINGS.gap * size)
    if width.sum() > SETTINGS.gap * at[-1]:
        return ends
    # A wall that leaves the ring at a gap shows that the outline turns there.
    others = np.delete(fit.walls.sides, walls[walls >= 0], axis=0)
    others = np.concatenate([others, others[:, ::-1]])
    leaves = distances(others[:, 1], sides_of(ring)).min(axis=1) > 1.5 * tolerance
    leaves = leaves & (cross(np.diff(ends), others[:, 1] - ends[:, :1]) < 0)
    is_doubtful |= (leaves & (np.abs(others[:, :1] - ends[:, None]).min(axis=2) < tolerance)).any(
        axis=1
    )
    if area(ring - ring[0]) > 0 and not is_doubtful.any():
        is_doubtful = np.array([_is_screened(fit, gap, tolerance) for gap in ends], bool)
    return ends[is_doubtful]


def _are_open(places: Floats, openings: Floats, perimeter: float) -> Array:
    is_within = (places[:, None] - openings[:, 0]) % perimeter < np.diff(openings).T
    return np.asarray(is_within.any(axis=1))


def _is_screened(fit: Fit, gap: Array, tolerance: float) -> bool:
    """Whether something stands before the gap, and no ray passed behind it: it may be a wing."""
    rays, middle, span = fit.rays, gap.mean(), gap[1] - gap[0]
    local = (rays.point[rays.is_hit & rays.is_sure] - middle) / span
    depth = -local.imag[(np.abs(local.real) < 1 / 4) & (local.imag < 0)] * abs(span)
    depth = np.sort(
        depth[(depth > tolerance) & (depth < SETTINGS.gap / SETTINGS.tolerance * tolerance)]
    )
    if len(depth) < SETTINGS.fewest_hits - 1:
        return False
    between = middle - 1j * span / abs(span) * depth[0] * np.array([[0.1, 0.9]])
    return not rays.is_sure[intersecting(rays.origin, rays.point, between)[0]].any()


def _inferred(ring: Array, walls: Array, openings: Floats, hits: cKDTree) -> Array:
    """Inferred edges that are too many, or long and in line with nothing, or the end of a slot."""
    at, size, turn, sides = places_of(ring), diameter(ring), turns(ring), sides_of(ring)
    length, after, tolerance = np.diff(at), np.roll(turn, -1), SETTINGS.tolerance * size
    near = hits.query_ball_point(as_xy(sides.mean(axis=1)), tolerance, return_length=True)
    stations = np.linspace(sides[:, 0], sides[:, 1], SETTINGS.neighbours)
    is_grazed = hits.query(as_xy(stations))[0].max(axis=0) < 0.7 * tolerance
    is_known = is_grazed | _are_open(at[:-1] + length / 2, openings, at[-1])
    longest = np.where(is_grazed, SETTINGS.gap, 1.5 * SETTINGS.opening) * size
    is_long = length > np.where(is_known | (near > SETTINGS.neighbours), longest, 2 * tolerance)
    # A slanted edge between two walls may cut across a step's inner corner.
    is_long |= ~is_known & (turn * after < 0) & (length * np.abs(np.sin(2 * turn)) > 2 * tolerance)
    is_doubtful = (np.minimum(np.abs(turn), np.abs(after)) > SETTINGS.parallel) & is_long
    ends_slot = (turn + after < 2 * SETTINGS.parallel - np.pi) & (area(ring - ring[0]) > 0)
    is_doubtful |= ends_slot & (np.minimum(np.roll(length, 1), np.roll(length, -1)) > tolerance)
    is_doubtful |= length[walls < 0].sum() > SETTINGS.gap * at[-1]
    return sides[(walls < 0) & is_doubtful]


def _hidden_vertices(fit: Fit, ring: Array, walls: Array) -> Array:
    """Where cones read something of its own in the middle of a wall, as at the mouth of a slot."""
    rays, tolerance = fit.rays, SETTINGS.tolerance * diameter(ring)
    blur = fit.trajectory.half_width[rays.sensor] * rays.range
    is_other = (fit.walls.of_ray >= 0) & ~np.isin(fit.walls.of_ray, walls)
    rows = np.flatnonzero((blur > 2 * fit.size) & (rays.is_arc | is_other))
    apart, sides = distances(rays.point[rows], sides_of(ring)), sides_of(ring)
    start, end = sides[apart.argmin(axis=1)].T
    # What the wall itself would have read is no sign of anything else.
    normal, half_width = 1j * unit(end - start), fit.trajectory.half_width[rays.sensor[rows]]
    slant = (np.abs(np.angle(normal / fit.trajectory.beams[1][rows])) - half_width).clip(0)
    depth = rays.range[rows] * np.cos(slant) - dot(start - rays.origin[rows], normal)
    is_odd = np.abs(depth) > SETTINGS.robust_hit * rays.sd(fit.roughness)[rows]
    rows = rows[is_odd & (apart.min(axis=1) < max(2 * fit.size, tolerance / 2))]
    point = rays.point[rows]
    point = point[np.abs(point[:, None] - ring).min(axis=1) > np.maximum(blur[rows], 2 * tolerance)]
    is_near = (
        np.abs(point[:, None] - point[:: len(point) // SETTINGS.most_rays + 1]) < 2 * tolerance
    )
    by_chance = rays.is_hit.sum() / SETTINGS.most_rays  # more readings hold more strays
    least = np.clip(by_chance, 2 * SETTINGS.fewest_hits, SETTINGS.least_votes)
    if is_near.sum(axis=0).max(initial=0) < least:
        return np.zeros((0, 2), complex)
    return point[is_near[:, is_near.sum(axis=0).argmax()]][None, [0, -1]]


def protrusions(ring: Array) -> list[tuple[int, int]]:
    """Pairs of edges in one line, between which a few others stick out beyond the tolerance."""
    tolerance, found = SETTINGS.tolerance * diameter(ring), []
    for first in range(len(ring)):
        own = np.roll(ring, -first)
        local = (own - own[1]) * unit(own[1:2] - own[0]).conj()
        for last in range(3, min(SETTINGS.neighbours + 1, len(ring) - 2)):
            in_line = np.abs(local[last : last + 2].imag).max() < tolerance / 2
            goes_on = 0 < local[last].real < local[last + 1].real
            flank = local[last + 1].real - local[last].real - local[0].real
            if (
                in_line
                and goes_on
                and 2 * flank > local[last].real
                and local[2:last].imag.min() < -1.1 * tolerance
            ):
                found.append((first, first + last))
    return found


def detached(fit: Fit, ring: Array, walls: Array) -> Array:
    """The feet of parts that stick out, if their sides were not seen to reach the wall."""
    feet = []
    for first, last in protrusions(ring):
        foot, sides = (
            ring.take([first + 1, last], mode="wrap"),
            walls.take([first + 1, last - 1], mode="wrap"),
        )
        if (
            np.abs(ring.take([first + 2, last - 1], mode="wrap") - foot).max()
            < SETTINGS.gate * fit.size
        ):
            continue  # so flat a part leaves no room for a gap behind it
        for root, wall in zip(foot, sides, strict=True):
            own = fit.rays[(fit.walls.of_ray == wall) & (wall >= 0)]
            # The other wall takes some of the hits in an inner corner, and a cone stays out of it.
            cone = np.minimum(2 * fit.trajectory.half_width[own.sensor], SETTINGS.narrow_cone / 2)
            reach = 1.5 * fit.size + own.step + cone * own.range
            if not len(own) or np.abs(own.point - root).min() > np.median(reach):
                feet.append(foot)
    return np.reshape(feet, (-1, 2))
