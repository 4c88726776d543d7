"""What the rays say of each wall: where it was met, where they went through, and where it ends."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, dot, unit
from ..._model.ragged import Table, extremes
from ..fit.fit import Fit
from ..fit.least_squares import Factors
from ..settings import SETTINGS
from ..submaps.rays import crossings
from ..submaps.segments import Walls, fitted_walls


def _stretches(fit: Fit) -> tuple[Array, Array]:
    """Cut the walls at their gaps: each hit's stretch or -1, and the rays through each stretch."""
    rays, walls = fit.rays, fit.walls
    on = np.flatnonzero(walls.of_ray >= 0)
    wall = walls.of_ray[on]
    stride = 4 * np.abs(walls.spans).max(initial=0)
    along = walls.local(wall, rays.point[on]).real + stride * wall
    order = np.argsort(along)
    on, wall, along = on[order], wall[order], along[order]
    sure = rays[rays.is_sure]
    _, crossed, at = crossings(sure, walls.sides, SETTINGS.gate * sure.sd(fit.roughness), 0)
    through = np.diff(np.searchsorted(np.sort(at + stride * crossed), along), prepend=0)
    step = rays.step[on] / cross(unit(walls.spans)[wall], rays.direction[on]).clip(
        SETTINGS.steepest
    )
    step = np.minimum(np.maximum(step, np.roll(step, 1)), 1.5 * SETTINGS.widest_step)
    gap = np.diff(along, prepend=-np.inf)
    chink = fit.size + SETTINGS.chink * fit.roughness
    is_cut = (gap > SETTINGS.skipped * (step + fit.size)) | (gap > chink) & (through > 1)
    is_cut[1:] |= np.diff(wall) > 0
    label = np.full(len(rays), -1)
    label[on] = np.cumsum(is_cut) - 1
    return label, np.bincount(label[on], through * ~is_cut)


def supported(fit: Fit) -> Walls:
    """The stretches that stopped enough of the rays that came to them."""
    label, through = _stretches(fit)
    is_kept = np.append(np.bincount(label + 1)[1:] * SETTINGS.glass > through, False)
    return fitted_walls(fit.rays, np.where(is_kept[label], label, -1), fit.roughness)


def doubled(fit: Fit) -> Array:
    """(k, 3) hits, where they went through a twin of their wall from another visit, and its span.

    Among many visits, such a twin is more likely something that was parked.
    """
    rays, walls = fit.rays, fit.walls
    rows = np.flatnonzero((walls.of_ray >= 0) & rays.is_sure & fit.trajectory.survey.is_one_lap)
    ray, twin, along = crossings(rays[rows], walls.sides, fit.size)
    hits, own, direction = rays[rows[ray]], walls.of_ray[rows[ray]], unit(walls.spans)
    is_twin = np.abs(direction[own] - direction[twin]) < SETTINGS.parallel
    is_twin &= walls.local(twin, hits.point).imag < SETTINGS.slip / 2
    # Glass and furniture are there on the same visit.
    visits = np.unique(walls.of_ray[rows] * 1e9 + rays.way[rows])
    mark = twin * 1e9 + hits.way + np.array([[-1], [1]]) * SETTINGS.slip
    is_twin &= np.diff(visits.searchsorted(mark), axis=0)[0] == 0
    through = walls.sides[twin, 0] + along * direction[twin]
    return np.column_stack([hits.point, through, walls.spans[twin]])[is_twin]


def seen_stretches(fit: Fit) -> tuple[Array, Array]:
    """Each stretch that has hits all along it, in order: its wall, and its (2,) ends."""
    walls, label = fit.walls, _stretches(fit)[0]
    on = label >= 0
    along = extremes(label[on], walls.local(walls.of_ray[on], fit.rays.point[on]).real)
    wall = extremes(label[on], walls.of_ray[on])[:, 0]
    is_end = (
        np.abs(along - np.outer(np.abs(walls.spans)[wall], [0, 1])) < 2 * end_reach(fit)[wall, None]
    )
    is_end &= np.column_stack([np.diff(wall, prepend=-1) > 0, np.diff(wall, append=-1) != 0])
    ends = walls.sides[wall, :1] + along * unit(walls.spans)[wall, None]
    ends = np.where(is_end, walls.sides[wall], ends)
    is_long = dot(np.diff(ends)[:, 0], walls.spans[wall]) > 0
    return wall[is_long], ends[is_long]


def end_reach(fit: Fit) -> Floats:
    """How far each wall may go on past its last hit, without a ray having met it."""
    return fit.size + SETTINGS.skipped * np.abs(fit.walls.spans) / fit.walls.hits


def passes(fit: Fit) -> Array:
    """How many times a vehicle went by each wall and saw it."""
    on = fit.walls.of_ray >= 0
    order = np.lexsort((fit.rays.way[on], fit.walls.of_ray[on]))
    wall, way = fit.walls.of_ray[on][order], fit.rays.way[on][order]
    is_new = (np.diff(wall, prepend=-1) > 0) | (np.diff(way, prepend=0) > SETTINGS.submap / 2)
    return np.bincount(wall[is_new], minlength=len(fit.walls))


@dataclass(frozen=True, eq=False)
class Silhouettes(Table):
    """A wall ends between the last ray that met it and the next, which went past."""

    ray: Array
    vertex: Array
    aside: Floats  # from the vertex to the middle between the two rays, to their left
    gap: Floats  # between the two, there


def silhouettes(fit: Fit, slack: float = 0.0) -> Silhouettes:
    rays, walls = fit.rays, fit.walls
    changes = np.flatnonzero((np.diff(walls.of_ray) != 0) & (np.diff(rays.sensor) == 0))
    last, past = np.append(changes, changes + 1), np.append(changes + 1, changes)
    keep = (walls.of_ray[last] >= 0) & rays.is_sure[past]
    before = (last + np.outer(np.arange(1, 4 * SETTINGS.fewest_hits), last - past)).clip(
        0, len(rays) - 1
    )
    returns = ((~rays.is_hit[before]).sum(axis=0) < 2)[keep]
    hit, other, wall = rays[last[keep]], rays[past[keep]], walls.of_ray[last[keep]]
    axis, along = fit.trajectory.beams[1], unit(walls.spans)[wall]
    # The next ray is taken along the same line of the cone.
    onward = hit.direction * axis[other.reading] * axis[hit.reading].conj()
    sweep = cross(onward, other.origin - hit.point)
    vertex = walls.ends[wall, (sweep < 0).astype(int)]
    point = walls.vertices[vertex]
    aside = cross(hit.direction, hit.origin - point) + sweep / 2
    facing, sd = cross(along, hit.direction), hit.sd(fit.roughness)
    beyond = walls.local(wall, other.origin + other.range * onward).imag
    is_end = np.where(
        other.is_hit,
        beyond > 2 * SETTINGS.gate * sd,
        (returns | (facing > SETTINGS.returns)) & (beyond > 0),
    )
    is_end &= np.abs(aside) < np.abs(sweep) / 2 + 2 * fit.size * facing + slack
    is_end &= (hit.side != 0) | (fit.trajectory.half_width[hit.sensor] == 0)
    is_end &= (np.abs(sweep) < SETTINGS.widest_step) & ~other.is_arc
    return Silhouettes(hit.reading, vertex, aside, np.abs(sweep))[is_end]


def end_factors(fit: Fit, slack: float = 0.0) -> list[Factors]:
    """Each vertex lies in its silhouettes. An end that is no corner goes with its last hit."""
    walls, seen = fit.walls, silhouettes(fit, slack)
    rays = fit.rays[seen.ray]
    sd = np.hypot(
        seen.gap / 12**0.5, rays.scatter(fit.roughness) + rays.noise / 10 + slack / SETTINGS.gate
    )
    sd, point = sd * fit.crudeness[walls.of_ray[seen.ray]], walls.vertices[seen.vertex]
    in_gaps = Factors(
        seen.aside, sd, *fit.contacts(rays, point, 1j * rays.direction, seen.vertex[:, None])
    )

    on = np.flatnonzero(walls.of_ray >= 0)
    on = on[np.lexsort((walls.local(walls.of_ray[on], fit.rays.point[on]).real, walls.of_ray[on]))]
    outermost = on[
        np.cumsum(walls.hits)[:, None] - np.column_stack([walls.hits, 0 * walls.hits + 1])
    ]
    wall, end = np.nonzero(np.bincount(walls.ends.ravel())[walls.ends] == 1)
    rays, vertex, along = (
        fit.rays[outermost[wall, end]],
        walls.ends[wall, end],
        unit(walls.spans)[wall],
    )
    contacts = fit.contacts(rays, rays.point, along, vertex[:, None])
    return [
        in_gaps,
        Factors(dot(rays.point - walls.vertices[vertex], along), rays.step + fit.size, *contacts),
    ]
