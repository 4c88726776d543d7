"""Links walls end to start: into rings that were mostly seen, and otherwise where they touch."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy, cross, dot, unit
from ..._model.ragged import Table, sums
from ..fit.fit import Fit
from ..settings import SETTINGS
from ..submaps.rays import Rays, crossings
from ..submaps.segments import Moments, Walls, fitted_walls, merged
from ..walls.evidence import end_reach


@dataclass(frozen=True, eq=False)
class Links(Table):
    before: Array
    after: Array
    corner: Array  # where the two walls meet; NaN if a straight edge has to join them
    unseen: Floats  # the length that this adds or takes away
    price: Floats  # of that length, where a wall's own is worth 1


def outlined(fit: Fit, closes: bool = True) -> tuple[Walls, Array]:
    """The walls with their corners shared, and the wall that follows each, or -1.

    Unless it ``closes`` rings, the walls are for joining drives.
    """
    links = _chosen(fit, closes)
    label = np.append(_in_one_line(fit, links, closes), -1)[_without_stubs(fit, links)]
    label = _with_grazed_walls(fit, links, label)
    fit = fit.changed(walls=fitted_walls(fit.rays, label, fit.roughness, are_sure=True))
    links = _chosen(fit, closes)
    following = np.full(len(fit.walls), -1)
    following[links.before] = links.after
    links = links[~np.isnan(links.corner)]
    vertices, ends = fit.walls.vertices.copy(), fit.walls.ends.copy()
    vertices[ends[links.after, 0]] = links.corner
    ends[links.before, 1] = ends[links.after, 0]
    used, number = np.unique(ends.ravel(), return_inverse=True)
    return Walls(vertices[used], number.reshape(-1, 2), fit.walls.of_ray), following


def _in_one_line(fit: Fit, links: Links, is_exact: bool) -> Array:
    """A label for each wall, which those share that go on in one line over a short gap."""
    rays, spans, roughness = fit.rays, fit.walls.spans, max(fit.roughness, fit.size / 8)
    lines = Moments.of(rays.point, rays.sd(roughness) ** -2, rays.direction)
    lines = lines.grouped(fit.walls.of_ray + 1)[1:]
    links = links[links.unseen < 2 * SETTINGS.widest_step + 2 * fit.size]
    if not is_exact:  # a track that sways bends a wall, and so slight a bend tells nothing
        bend = np.abs(np.angle(spans[links.before] * spans[links.after].conj()))
        links, roughness = links[bend < SETTINGS.square / 2], SETTINGS.grid
    return merged(lines, links.before, links.after, roughness)


def _without_stubs(fit: Fit, links: Links) -> Array:
    """Each ray's wall, without the short walls whose hits their two neighbours explain."""
    walls, rays = fit.walls, fit.rays
    beside, of_ray = np.full((len(walls) + 1, 2), -1), walls.of_ray.copy()
    beside[links.after, 0], beside[links.before, 1] = links.before, links.after
    length = np.append(np.abs(walls.spans), 0)
    is_short = (length < SETTINGS.crude * fit.size) & (length[beside].min(axis=1) > 2 * length)
    rows = np.flatnonzero(is_short[of_ray])
    wall, near = of_ray[rows], beside[of_ray[rows]]
    off = (
        np.abs(walls.local(near, rays.point[rows, None]).imag) / rays.sd(fit.roughness)[rows, None]
    )
    is_stub = (sums(wall, off.min(axis=1) ** 2 - SETTINGS.robust**2) < 0)[wall]
    of_ray[rows[is_stub]] = near[np.arange(len(rows)), off.argmin(axis=1)][is_stub]
    return of_ray


def _with_grazed_walls(fit: Fit, links: Links, label: Array) -> Array:
    """Hits that are too few to be a wall by themselves are one if they lie along a ring's gap."""
    links, free = links[np.isnan(links.corner)], np.flatnonzero(fit.rays.is_hit & (label < 0))
    gaps = np.column_stack([fit.walls.sides[links.before, 1], fit.walls.sides[links.after, 0]])
    for number, (start, end) in enumerate(gaps, len(fit.walls)):
        local = (fit.rays.point[free] - start) / (end - start + 1e-12)
        is_on = (np.abs(local.real - 0.5) < 0.5) & (np.abs(local.imag * (end - start)) < fit.size)
        is_on &= cross(end - start, fit.rays.direction[free]) > 0
        if is_on.any() and np.ptp(local.real[is_on]) > 0.5:
            label[free[is_on]] = number
    return label


def paths(following: Array) -> list[tuple[Array, bool]]:
    """The walls of each chain or ring in order, and whether it is a ring."""
    found, is_left = [], np.ones(len(following), bool)
    firsts = np.setdiff1d(np.arange(len(following)), following)
    for wall in [*firsts, *range(len(following))]:
        path = []
        while wall >= 0 and is_left[wall]:
            path.append(wall)
            is_left[wall], wall = False, following[wall]
        if path:
            found.append((np.array(path), bool(wall >= 0)))
    return found


def _chosen(fit: Fit, closes: bool) -> Links:
    links, count = _possible(fit, closes), len(fit.walls)
    cost = links.unseen / 4 + links.price * np.maximum(links.unseen - fit.size, 0)
    following = own = np.arange(count)
    if closes and len(links):
        # The cycles with most wall for the least that is unseen. To follow itself is to stay out.
        weight = np.rint(1e4 * np.append(cost, np.abs(fit.walls.spans))) + 1
        graph = csr_matrix((weight, (np.append(links.before, own), np.append(links.after, own))))
        following = min_weight_full_bipartite_matching(graph)[1]
    is_chosen = following[links.before] == links.after
    is_free = np.tile(following == own, (2, 1))
    reach = _touching(fit, links.before, links.after)
    touching = np.flatnonzero(~np.isnan(links.corner) & (links.unseen < reach))
    for k in touching[np.argsort(cost[touching])]:
        ends = [0, 1], [links.before[k], links.after[k]]
        if is_free[ends].all():
            is_chosen[k], is_free[ends] = True, False
    return links[is_chosen]


def _touching(fit: Fit, before: Array, after: Array) -> Floats:
    """The most that may be unseen between two walls that meet. No cone enters an inner corner."""
    reach, is_inner = end_reach(fit), cross(fit.walls.spans[before], fit.walls.spans[after]) < 0
    cone = min(4 * np.median(fit.trajectory.half_width), 2 * SETTINGS.widest_step)
    return reach[before] + reach[after] + is_inner * cone


def _possible(fit: Fit, closes: bool) -> Links:
    walls, rays, size = fit.walls, fit.rays, fit.size
    if len(walls) < 2:
        return Links(
            np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex), np.zeros(0), np.zeros(0)
        )
    (start, end), along, length = walls.sides.T, unit(walls.spans), np.abs(walls.spans)
    near = cKDTree(as_xy(start)).query(as_xy(end), min(2 * SETTINGS.neighbours, len(walls)))[1]
    a, b = np.arange(near.size) // near.shape[1], near.ravel()
    is_near = (a != b) & (np.abs(start[b] - end[a]) < length.sum() / SETTINGS.unseen_cost)
    if not closes:
        is_near &= np.abs(start[b] - end[a]) < _touching(fit, a, b)
    a, b = a[is_near], b[is_near]
    gap, sine = start[b] - end[a], cross(along[a], along[b]) + 1e-12
    onward, back = cross(gap, along[b]) / sine, cross(along[a], gap) / sine
    corner, detour = end[a] + onward * along[a], np.abs(onward) + np.abs(back)
    meet = (detour < 2 * (np.abs(gap) + size)) & (-2 * onward < length[a]) & (-2 * back < length[b])
    # Rays that cut through a corner show that it is not there.
    cuts_off = np.abs(cross(unit(gap), corner - end[a])) > size
    tried = np.flatnonzero(meet & (detour > 2 * size) & cuts_off)
    legs = np.stack([end[a], corner, corner, start[b]], axis=1)[tried].reshape(-1, 2)
    is_added = np.column_stack([onward, back])[tried].ravel() > 0
    cut = np.flatnonzero(is_added)[crossings(rays[rays.is_sure], legs[is_added], size)[1]]
    meet[tried] = np.bincount(cut // 2, minlength=len(tried)) < 2
    reach = end_reach(fit)
    runs_on = (
        ~meet
        & (np.abs(gap) < reach[a] + reach[b])
        & (np.abs(cross(along[a], gap)) < size)
        & (np.abs(along[a] - along[b]) < SETTINGS.parallel)
    )
    corner = np.where(meet, corner, np.where(runs_on, end[a] + gap / 2, np.nan))
    bridges, is_open = np.column_stack([end[a], start[b]]), np.ones(len(a), bool)
    knots = fit.trajectory.place
    steps = np.flatnonzero(np.diff(fit.trajectory.survey.knots.drive) == 0)
    is_open[crossings(Rays.between(knots[steps], knots[steps + 1]), bridges, 0)[1]] = False
    is_open[crossings(Rays.between(start, end), bridges, size)[1]] = False
    is_open |= meet & (np.abs(gap) < SETTINGS.gate * size)  # a track may graze such a corner
    # A wall may go on behind something or over a door. Elsewhere, rays through a gap part things.
    bend = np.abs([cross(along[a], gap), cross(along[b], gap)]).max(axis=0)
    in_line = bend < size + SETTINGS.tolerance * np.abs(gap)
    in_line &= np.minimum(dot(along[a], gap), dot(along[b], gap)) > 0
    price = np.where(in_line, 1, SETTINGS.unseen_cost)
    tried = np.flatnonzero(is_open & ~in_line & ~meet & (np.abs(gap) < 1) & closes)
    parted = crossings(rays[rays.is_sure & rays.is_hit], bridges[tried], size, 1 / SETTINGS.gate)[1]
    price[tried[parted]] *= SETTINGS.unseen_cost
    return Links(a, b, corner, np.where(meet, detour, np.abs(gap)), price)[is_open]
