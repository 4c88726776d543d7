"""From paths of walls to outlines: each ring is untangled, given its details, and judged."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array
from ..._model.plane import (
    are_within,
    area,
    as_xy,
    cross,
    diameter,
    distances,
    places_of,
    sides_of,
    turns,
)
from ..fit.fit import Fit
from ..outlines.details import Detailer
from ..outlines.replay import Beams, Replay
from ..settings import SETTINGS
from ..submaps.rays import Rays, crossings
from .flaws import flaw_of, is_doubled, looseness
from .outline import NOWHERE, Flaw, Outline


def judged(
    fit: Fit, paths: Sequence[tuple[Array, bool]], errors: Array, doubled: Array
) -> list[Outline]:
    """``errors`` are (v, 2, s) samples of those of the vertices, without slips and with them."""
    outlines = [_outline(fit, path, is_ring) for path, is_ring in paths]
    beams = Beams.of(fit, fit.rays)
    rings = {
        k: _ring_of(fit, each, errors, beams) for k, each in enumerate(outlines) if not each.flaw
    }
    fit = _as_replayed(fit, [(ring, replay) for ring, replay in rings.values() if replay])
    hits = cKDTree(as_xy(np.append(fit.rays.point[fit.rays.is_hit], 1e9)))
    for k, (ring, _) in rings.items():
        flaw, spots = flaw_of(fit, ring.points, ring.walls, hits)
        if ring.flaw and not flaw:
            flaw, spots = ring.flaw, ring.spots
        outlines[k] = outlines[k].flawed(flaw, spots) if flaw else replace(ring, spots=spots)
    solids = [ring.points for ring, _ in rings.values() if ring.area > 0]
    settled = [each for each in outlines if not each.flaw]
    return [
        each.flawed(Flaw.DOUBLED) if is_doubled(fit, each, doubled) else each
        for each in outlines
        if not (each.flaw and (_is_ghost(fit, each, solids) or _is_twin(fit, each, settled)))
    ]


def _outline(fit: Fit, path: Array, is_ring: bool) -> Outline:
    ends = fit.walls.ends[path]
    is_used = np.column_stack([0 * path == 0, ends[:, 1] != np.roll(ends[:, 0], -1)])
    walls, vertex = np.column_stack([path, 0 * path - 1])[is_used], ends[is_used]
    ring = fit.walls.vertices[vertex]
    if not is_ring or len(ring) < 3:
        return Outline(walls, vertex, ring, Flaw.OPEN, ring[None, [-1, 0]])
    thickness = 2 * abs(area(ring - ring[0])) / places_of(ring)[-1]
    is_coarse = fit.size > min(SETTINGS.gate * SETTINGS.tolerance * diameter(ring), thickness)
    return Outline(walls, vertex, ring, Flaw.COARSE if is_coarse else None, NOWHERE)


def _ring_of(
    fit: Fit, outline: Outline, errors: Array, beams: Beams
) -> tuple[Outline, Replay | None]:
    """Details are sought where the noise hides them, unless wide cones do too."""
    kept, walls = _untangled(outline.points, outline.walls)
    points, vertex = outline.points[kept], outline.vertex[kept]
    is_crude = (walls < 0) | (fit.crudeness[walls] >= 2)
    # An edge that took over a stub's vertex has that stub's errors, and not its own.
    is_firm = ~is_crude & (fit.walls.sides[walls] == sides_of(points)).all(axis=1)
    ring = Outline(walls, vertex, points, looseness(points, is_firm, errors[vertex]), NOWHERE)
    is_guessed = np.diff(at := places_of(points))[walls < 0].sum() > SETTINGS.gap * at[-1]
    if ring.flaw or is_guessed or SETTINGS.cell * fit.size < SETTINGS.tolerance * ring.size:
        return ring, None
    detailer = Detailer.of(beams, points)
    if np.median(detailer.beams.half_width) > SETTINGS.narrow_cone / 2:
        return ring, None
    is_vague = fit.wall_sd[walls] > SETTINGS.vague * detailer.tolerance
    is_rough = fit.roughness > float(np.median(fit.rays.noise))
    found = detailer.detailed(points, is_crude | is_vague, is_rough)
    doubts = detailer.doubts(found, points)
    flaw = Flaw.COARSE if len(doubts) else None
    ring = Outline(walls[found.source], vertex[found.source], found.point, flaw, doubts)
    return ring, detailer.beams.on_ring(found.point)


def _as_replayed(fit: Fit, replays: Sequence[tuple[Outline, Replay]]) -> Fit:
    """Each hit that a ring explains has the bearing and the wall which that gives it."""
    if not replays:
        return fit
    lean, of_ray = fit.bearings.lean.copy(), fit.walls.of_ray.copy()
    for ring, replay in replays:
        fits, reading = replay.fits, replay.beams.reading
        lean[reading[fits]] = np.angle(replay.local[fits])
        fits &= ~fit.bearings.is_arc[reading]
        of_ray[reading[fits]] = ring.walls[replay.edge[fits]]
    bearings, walls = replace(fit.bearings, lean=lean), replace(fit.walls, of_ray=of_ray)
    return replace(fit, bearings=bearings, walls=walls)


def _is_ghost(fit: Fit, outline: Outline, solids: Sequence[Array]) -> bool:
    """Whether it is a radar's, and lies within a solid."""
    is_echo = fit.trajectory.survey.has_radar[fit.drive_of_wall[outline.walls.max()]]
    return is_echo and any(_lies_within(outline.points, ring, fit.size) for ring in solids)


def _is_twin(fit: Fit, outline: Outline, rings: Sequence[Outline]) -> bool:
    """Whether its hits do as well on one of the rings, so that only their noise made it."""
    for ring in rings:
        if (
            distances(outline.points, sides := sides_of(ring.points)).min(axis=1).max()
            < 2 * fit.size
        ):
            hits = fit.rays[np.isin(fit.walls.of_ray, outline.walls[outline.walls >= 0])]
            faces = cross(np.diff(sides)[:, 0], hits.direction[:, None]) > 0
            fits = distances(hits.point, sides) < SETTINGS.gate * hits.sd(fit.roughness)[:, None]
            if np.sum(~(faces & fits).any(axis=1)) < SETTINGS.fewest_hits:
                return True
    return False


def _lies_within(points: Array, ring: Array, margin: float) -> bool:
    return bool(are_within(points, ring).all() and distances(points, sides_of(ring)).min() > margin)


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
