"""Other ways in which passes that know nothing of each other could fit together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import (
    are_within,
    cross,
    distances,
    dot,
    places_of,
    points_along,
    sides_of,
    turns,
    unit,
)
from ..._model.ragged import sums
from ..alignment.groups import Group
from ..alignment.views import CORNER, Edges, View, placements
from ..fit.fit import Fit
from ..outlines.coverage import protrusions
from ..settings import SETTINGS
from ..submaps.rays import Bearings
from ..submaps.segments import Walls
from ..submaps.survey import survey_of
from ..submaps.trajectory import Trajectory
from ..walls.evidence import silhouettes
from .outline import Outline


def symmetry(group: Group) -> tuple[int, complex]:
    """The order and the centre of a turn that lays the group on itself and adds walls, or 1.

    The views of a box all fit on one of its corners, which leaves its far side open.
    """
    for place in placements(group.view, group.view, group.strain):
        angle = abs(np.angle(place.turn))
        order = round(2 * np.pi / max(angle, SETTINGS.square))
        is_turn = order <= 4 and abs(order * angle - 2 * np.pi) < SETTINGS.square
        if is_turn and place.extends and place.conflict < SETTINGS.conflict / 2:
            return order, place.shift / (1 - place.turn)
    return 1, 0j


def symmetry_of(outline: Outline, group: Group) -> int:
    """How many turns lay a ring on itself, as far as the passes could tell its sides apart."""
    ring = outline.points
    ring = (
        ring - points_along(ring, np.linspace(0, places_of(ring)[-1], 240, endpoint=False)).mean()
    )
    blur = group.view.size + group.strain * group.view.radius
    turned = {order: ring * np.exp(2j * np.pi / order) for order in (4, 3, 2)}
    gaps = {
        order: distances(each, sides_of(ring)).min(axis=1).max() for order, each in turned.items()
    }
    return next(
        (order for order, gap in gaps.items() if gap < max(blur, SETTINGS.exact * outline.size)), 1
    )


def with_copies(fit: Fit, drives: Sequence[int], order: int, centre: complex) -> Fit:
    """Only these drives, and each of them in every place that the symmetry gives it."""
    trajectory, survey = fit.trajectory, fit.trajectory.survey
    noise = np.tile(survey.noise[np.isin(survey.drive_of_sensor, drives)], order)
    each = np.tile(drives, order)
    copied = survey_of([survey.drives[k] for k in each], survey.unit, noise, survey.gains[each])
    turns = np.exp(2j * np.pi * np.arange(order) / order)[:, None]
    knots = np.isin(survey.knots.drive, drives)
    owners = np.append(np.arange(len(survey.drives)), survey.drive_of_sensor)
    calibration = trajectory.calibration.reshape(-1, 4)[np.isin(owners, drives)]
    trajectory = Trajectory(
        copied,
        ((trajectory.place[knots] - centre) * turns + centre).ravel(),
        (trajectory.heading[knots] + np.angle(turns)).ravel(),
        np.concatenate(
            [np.tile(part.ravel(), order) for part in np.split(calibration, [len(drives)])]
        ),
    )
    bearings = Bearings.joined([fit.bearings[np.isin(survey.drive_of_reading, drives)]] * order)
    return replace(fit, trajectory=trajectory, walls=Walls.none(len(bearings)), bearings=bearings)


def came_from_all_sides(group: Group, strangers: Sequence[View], order: int, widest: float) -> bool:
    """Whether the passes' directions could have been drawn at random, and are no streets.

    One corner of a kite, seen again and again, is also a square. The two differ only in this.
    ``widest`` is the most of a period that may be without a pass.
    """
    views = [member.view for member in group.members.values()]
    for view in strangers:
        views += [
            view.moved(p.turn, p.shift) for p in placements(view, group.view, group.strain)[:1]
        ]
    directions = np.array([view.rays.direction[view.rays.is_hit].sum() for view in views])
    count, turns = len(views), np.sort(np.angle(directions) * order / (2 * np.pi) % 1)
    gaps = np.diff(turns, append=turns[0] + 1)
    is_gap_likely = count * (1 - gaps.max()) ** (count - 1) > SETTINGS.chance
    # Arcs of the mean gap cover 1 - 1/e of a random circle, give or take 0.31/√n.
    is_covered = np.minimum(gaps, 1 / count).sum() > min(1 - 1 / np.e - 0.7 / np.sqrt(count), 0.42)
    is_even = is_covered and is_gap_likely and gaps.max() < widest
    return count >= SETTINGS.all_sides and bool(is_even)


def fits_mirrored(view: View, group: Group) -> bool:
    """Whether a drive would fit if its beams pointed to the other side."""
    edges, rays = view.edges, view.rays
    edges = Edges(edges.sides[:, ::-1].conj(), edges.kind[:, ::-1], edges.end_sd[:, ::-1], edges.sd)
    rays = replace(rays, origin=rays.origin.conj(), direction=rays.direction.conj())
    found = placements(replace(view, edges=edges, rays=rays), group.view, group.strain)
    return any(each.evidence > SETTINGS.sure and not each.conflict for each in found)


def lies_on(view: View, outline: Outline) -> bool:
    """Whether a drive's walls lie on a ring, although it may cut a curve up in another way."""
    edges, sides = view.edges, sides_of(outline.points)
    # A cone draws a wall on past its silhouette.
    inset = np.minimum(SETTINGS.tolerance * outline.size / np.abs(edges.spans), 1 / 2)
    first, last = (edges.kind != CORNER).T * inset
    own = (edges.sides[:, 0] + np.linspace(first, 1 - last, 3) * edges.spans).ravel()
    longest = edges[np.argsort(-np.abs(edges.spans))[:2]]
    turn = unit(np.diff(sides) / longest.spans)[..., None, None]
    tried = ((own - longest.sides[..., None]) * turn + sides[:, None, :, None]).reshape(
        -1, len(own)
    )
    misfit = [distances(points, sides).min(axis=1).mean() for points in tried]
    for points in tried[np.argsort(misfit)[: SETTINGS.neighbours]]:
        for _ in range(SETTINGS.rounds):
            start, end = sides[distances(points, sides).argmin(axis=1)].T
            normal, arm = 1j * unit(end - start), points - points.mean()
            rigid = np.column_stack([normal.real, normal.imag, cross(arm, normal)])
            x, y, angle = np.linalg.lstsq(rigid, dot(start - points, normal), rcond=None)[0]
            points = points.mean() + arm * np.exp(1j * angle) + x + 1j * y
        if distances(points, sides).min(axis=1).max() < SETTINGS.exact * outline.size:
            return True
    return False


def pierced(outline: Outline, fit: Fit) -> Array:
    """(k, 2) hits within a solid, if passes made more of them than wild readings explain.

    Passes that are laid both ways round a symmetric target hide its alleys from each other.
    """
    is_stray = fit.rays.is_hit & ~fit.rays.is_arc & (fit.walls.of_ray < 0)
    point, drive = fit.rays.point[is_stray], fit.trajectory.survey.drive_of_reading[is_stray]
    apart = distances(point, sides := sides_of(outline.points))
    depth = apart.min(axis=1)
    is_off = (depth > 2 * fit.size) & (np.abs(point - sides.mean()) < SETTINGS.submap)
    is_within = is_off & are_within(point, outline.points)
    is_deep = is_off & (depth > SETTINGS.tolerance * outline.size / 2)
    are_many = np.sum(is_deep & is_within) >= SETTINGS.fewest_hits + np.sum(is_deep & ~is_within)
    # An alley has a mouth in two opposite walls. Among clean readings, one hit in each shows that.
    along = unit(np.diff(sides))[apart.argmin(axis=1)[is_within]]
    are_opposite = (np.abs(along + along.T) < SETTINGS.parallel).any() and is_within[is_off].all()
    is_pierced = (are_many or are_opposite) and len(set(drive[is_within])) > 1
    return point[is_within & is_pierced, None].repeat(2, axis=1)


def overshot(outline: Outline, fit: Fit) -> Array:
    """(k, 2) where a wall is drawn on to a corner although most passes saw it end before.

    Nearly equal sides that are joined in the wrong order close only so.
    """
    seen = silhouettes(fit, 2 * SETTINGS.tolerance * outline.size)
    wall, excess = fit.walls.of_ray[seen.ray], np.abs(seen.aside) - seen.gap / 2
    is_off = excess > max(fit.size, SETTINGS.exact * outline.size)
    end = 2 * wall + (fit.walls.ends[wall, 1] == seen.vertex)
    is_wrong = np.isin(seen.vertex, outline.vertex[turns(outline.points) > 0]) & is_off
    is_wrong &= cross(unit(fit.walls.spans)[wall], fit.rays.direction[seen.ray]) > SETTINGS.returns
    is_wrong &= np.isin(wall, outline.walls) & (sums(end, is_off - 0.5)[end] > 0)
    return np.column_stack([fit.rays.point[seen.ray], fit.walls.vertices[seen.vertex]])[is_wrong]


def parked(outline: Outline, views: Sequence[View], strain: float) -> Array | None:
    """(1, 2) the foot of a part that sticks out of a wall, if a pass may have seen that wall bare.

    Such a pass finds another side to lie on, or none, and so it never objects. Vehicles park
    lengthwise, so a wing that is much deeper than it is wide is none.
    """
    for first, last in protrusions(outline.points):
        ring = np.roll(outline.points, -first)
        foot, bare = ring[[1, last - first]], np.delete(ring, np.arange(1, last - first + 1))
        depth = np.abs(cross(unit(np.diff(foot)), ring[2 : last - first] - foot[0])).max()
        for view in views if abs(foot[1] - foot[0]) > SETTINGS.lengthwise * depth else ():
            if np.abs(view.edges.spans).max(initial=0) < abs(foot[1] - foot[0]) / 2:
                continue
            whole = placements(view, _as_view(ring, view), strain)
            least = max([SETTINGS.sure / 2, *(each.evidence - SETTINGS.evidence for each in whole)])
            for place in placements(view, _as_view(bare, view), strain):
                sides = view.edges.sides[place.matches == 0] * place.turn + place.shift
                along = ((sides - foot[0]) / (foot[1] - foot[0])).real.clip(0, 1)
                if place.evidence > least and np.diff(along).sum() > 1 / 2:
                    return foot[None]
    return None


def _as_view(ring: Array, like: View) -> View:
    sides, sd = sides_of(ring), like.size / SETTINGS.gate
    edges = Edges(
        sides, np.full(sides.shape, CORNER), np.full(sides.shape, sd), np.full(len(ring), sd / 2)
    )
    return replace(like, edges=edges, rays=like.rays[:0])


def repeats(outline: Outline, fit: Fit) -> Array | None:
    """(1, 2) a bay of the outline that is like the next, if no drive saw the whole row of them.

    Passes that each saw a part of such a row fit together just as well with a bay more.
    """
    ring, tolerance = outline.points, SETTINGS.exact * outline.size
    spans, drive = np.roll(ring, -1) - ring, fit.trajectory.survey.drive_of_reading
    for period in range(2, min(SETTINGS.neighbours, len(ring) // 2)):
        is_alike = np.abs(spans - np.roll(spans, -period)) < tolerance
        for first in np.flatnonzero(is_alike & ~np.roll(is_alike, 1)):
            count = int(np.roll(is_alike, -first).argmin())
            row = np.roll(ring, -first)[: count + period + 1]
            along = unit(row[period : period + 1] - row[0])
            if count < period - 1 or np.abs(cross(along, row - row[0])).max() < 2 * tolerance:
                continue
            is_on = np.isin(fit.walls.of_ray, outline.walls[outline.walls >= 0])
            at, ends = dot(fit.rays.point[is_on], along), dot(row[[0, -1]], along)
            before, after = (
                set(drive[is_on][each])
                for each in (at < ends[0] + tolerance, at > ends[1] - tolerance)
            )
            if not before & after:
                return row[None, [0, period]]
    return None
