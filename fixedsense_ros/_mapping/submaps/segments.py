"""Straight walls from hits, by bottom-up merging of neighbours that lie on one line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, dot, unit
from ..._model.ragged import Table, extremes, sums
from ..settings import SETTINGS
from .rays import Rays


@dataclass(frozen=True, eq=False)
class Walls:
    """Each wall runs from one vertex to another, with the solid on its left."""

    vertices: Array  # (v,) complex
    ends: Array  # (w, 2) into the vertices
    of_ray: Array  # (n,) the wall that each ray met, or -1

    @classmethod
    def apart(cls, sides: Array, of_ray: Array) -> "Walls":
        """Walls that share no vertex, from their (w, 2) ends."""
        return cls(sides.ravel(), np.arange(sides.size).reshape(-1, 2), of_ray)

    @classmethod
    def none(cls, rays: int) -> "Walls":
        return cls.apart(np.zeros((0, 2), complex), np.full(rays, -1))

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def sides(self) -> Array:
        """(w, 2) complex."""
        return self.vertices[self.ends]

    @cached_property
    def spans(self) -> Array:
        return np.diff(self.sides)[:, 0]

    @cached_property
    def hits(self) -> Array:
        return np.bincount(self.of_ray + 1, minlength=len(self) + 1)[1:]

    def local(self, wall: Array, points: Array) -> Array:
        """Each point with x along its wall from the start, and y into the solid."""
        return (points - self.sides[wall, 0]) * unit(self.spans).conj()[wall]


@dataclass(frozen=True, eq=False)
class Moments(Table):
    """Of weighted groups of points, about their centres."""

    count: Floats
    weight: Floats
    centre: Array
    skew: Array  # the sum of z²
    spread: Floats  # the sum of |z|²
    view: Array  # the sum of the directions in which they were seen

    @classmethod
    def of(cls, points: Array, weight: Floats, view: Array) -> "Moments":
        return cls(np.ones(len(points)), weight, points, 0 * points, 0 * weight, view)

    def grouped(self, label: Array) -> "Moments":
        weight = sums(label, self.weight)
        centre = sums(label, self.weight * self.centre) / np.maximum(weight, 1e-12)
        off = self.centre - centre[label]
        skew = sums(label, self.skew + self.weight * off**2)
        spread = sums(label, self.spread + self.weight * np.abs(off) ** 2)
        return Moments(
            sums(label, self.count), weight, centre, skew, spread, sums(label, self.view)
        )

    @property
    def direction(self) -> Array:
        """Of each group's line, with the solid on the left."""
        along = np.exp(0.5j * np.angle(self.skew))
        return np.where(cross(along, self.view) < 0, -along, along)

    def merging_cost(self, a: Array, b: Array, roughness: float) -> Floats:
        """What one line through two groups adds to their chi-squared, over what is allowed."""
        weight = 1 / (1 / self.weight[a] + 1 / self.weight[b])
        off, own = self.centre[a] - self.centre[b], np.abs(self.skew)
        skew = self.skew[a] + self.skew[b] + weight * off**2
        added = (weight * np.abs(off) ** 2 + own[a] + own[b] - np.abs(skew)) / 2
        along = np.sqrt(skew)
        face_alike = cross(along, self.view[a]) * cross(along, self.view[b]) > 0
        # Roughness is shared by neighbours, so it does not average out as noise does.
        allowed = SETTINGS.gate**2 + weight * (SETTINGS.bump * roughness) ** 2
        # In a dense band of hits, a row of the grid's cells is straighter than the wall itself.
        fewer = np.minimum(self.count[a], self.count[b]) - SETTINGS.fewest_hits
        allowed += 2 * fewer.clip(0, SETTINGS.gate**2)
        return np.where(face_alike, added / allowed, np.inf)


def cell_size(rays: Rays, roughness: float) -> float:
    """The finest detail that these rays resolve. Roughness counts more, as it is shared."""
    return SETTINGS.cell * float(np.hypot(np.median(rays.noise), 1.5 * roughness))


def find_walls(rays: Rays, roughness: float, slack: float = 0.0, span: float = np.inf) -> Walls:
    """The walls that the rays met.

    Args:
        slack: How far the poses may be off. A wall takes the hits of weaker ones so near to it.
        span: Only hits that were seen within about so much way of each other are neighbours.
    """
    is_usable = rays.is_hit & ~rays.is_arc
    hits, of_ray = rays[is_usable], np.full(len(rays), -1)
    size = cell_size(rays, roughness)
    cell = cells_of(hits.point / size, hits.way / span)
    count = np.bincount(cell)
    if len(count) < SETTINGS.fewest_hits:
        return Walls.none(len(rays))
    point, view, way, step, sd = (
        sums(cell, each) / count
        for each in (hits.point, hits.direction, hits.way / span, hits.step, hits.sd(roughness))
    )
    cells = Moments.of(point, sd**-2, view)
    reach = SETTINGS.skipped * step + 1.5 * size
    label = merged(cells, *_neighbours(cells, way, reach, cell), roughness)
    pieces = _through(cells, label)
    if not len(pieces):
        return Walls.none(len(rays))
    label = pieces.of_ray
    near = _nearby_walls(pieces, point, way, max(slack, size), float(np.median(reach)))
    wall = _assigned(pieces, hits, near[cell], label[cell], roughness, slack)
    walls = fitted_walls(hits, wall, roughness)
    of_ray[is_usable] = walls.of_ray
    return Walls.apart(walls.sides, of_ray)


def fitted_walls(rays: Rays, label: Array, roughness: float, are_sure: bool = False) -> Walls:
    """A wall through the hits of each label, from the first of them to the last."""
    points = Moments.of(rays.point, rays.sd(roughness) ** -2, rays.direction)
    return _through(points, label, are_sure)


def cells_of(points: Array, *more: Array) -> Array:
    """The number of the unit cell that holds each point."""
    key = np.zeros(len(points), np.int64)
    for column in (points.real, points.imag, *more):
        key = key * 1_000_003 + np.floor(column).astype(np.int64)  # a hash, which may wrap round
    return np.unique(key, return_inverse=True)[1]


def _through(points: Moments, label: Array, are_sure: bool = False) -> Walls:
    """A wall through each label's points, if they are enough.

    Leaps along a beam always lie on a line. So hits count only as far as they face their wall,
    unless they also spread well across the beam.
    """
    lines = points.grouped(label + 1)
    facing, count = cross(lines.direction, lines.view), np.maximum(lines.count, 1)
    across = facing / count * np.sqrt(lines.spread / count)
    is_wall = facing > SETTINGS.fewest_hits - 1
    is_wall |= (count > SETTINGS.fewest_hits) & ((across > 2 * SETTINGS.gate) | are_sure)
    is_wall[:1] = False
    label, lines = np.where(is_wall, np.cumsum(is_wall) - 1, -1)[label + 1], lines[is_wall]
    own, wall, direction = points[label >= 0], label[label >= 0], lines.direction
    along = extremes(wall, dot(own.centre - lines.centre[wall], direction[wall]))
    return Walls.apart(lines.centre[:, None] + along * direction[:, None], label)


def _tree(points: Floats) -> cKDTree:
    return cKDTree(points, balanced_tree=False, compact_nodes=False)  # quicker to build


def _neighbours(cells: Moments, way: Floats, reach: Floats, cell: Array) -> tuple[Array, Array]:
    """Pairs of cells that are near each other, or that a sensor read one after the other."""
    point = cells.centre
    where = np.column_stack([point.real, point.imag, way * np.median(reach)])
    near = _tree(where).query(where, min(SETTINGS.neighbours + 1, len(where)))[1][:, 1:]
    a = np.concatenate([np.arange(near.size) // near.shape[1], cell[:-1], cell[:-2]])
    b = np.concatenate([near.ravel(), cell[1:], cell[2:]])
    # A beam that grazes a wall leaves long steps on it, but not sideways.
    gap = (point[b] - point[a]) * unit(cells.view[a]).conj() / reach[a]
    is_near = np.hypot(gap.real * 2 * SETTINGS.steepest, gap.imag) < 1
    is_near &= np.abs(way[a] - way[b]) < 1
    return a[is_near], b[is_near]


def merged(groups: Moments, a: Array, b: Array, roughness: float) -> Array:
    """Each group's wall. In each round, those merge that are each other's best neighbour."""
    label = np.arange(len(groups))
    while True:
        count = len(groups)
        pairs = np.sort((np.minimum(a, b) * count + np.maximum(a, b))[a != b])
        a, b = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
        cost = groups.merging_cost(a, b, roughness)
        # Any two points lie on a line, so the nearest go first.
        apart = np.abs(groups.centre[a] - groups.centre[b]) ** 2
        size = (groups.spread + 1) / groups.weight
        order = np.flatnonzero(cost < 1)
        order = order[
            np.argsort(-(cost + 0.01 * np.log(1e-3 + apart / (size[a] + size[b])))[order])
        ]
        if not len(order):
            return label
        best = np.full(count, -1)
        best[np.column_stack([a, b])[order].ravel()] = np.column_stack([b, a])[order].ravel()
        own = np.flatnonzero(best >= 0)
        is_slight = SETTINGS.gate * groups.weight[own] < groups.weight[best[own]]
        own = own[np.where(best[best[own]] == own, best[own] < own, is_slight)]
        root = np.arange(count)
        root[own] = best[own]
        while (root != root[root]).any():
            root = root[root]
        merged = (np.cumsum(root == np.arange(count)) - 1)[root]
        groups, label, a, b = groups.grouped(merged), merged[label], merged[a], merged[b]


def _nearby_walls(pieces: Walls, point: Array, way: Floats, size: float, reach: float) -> Array:
    """(c, k) walls that have a cell near each cell, or -1."""
    on = np.flatnonzero(pieces.of_ray >= 0)
    wall = pieces.of_ray[on]
    along = pieces.local(wall, point[on]).real / (2 * size)
    on = on[np.unique(cells_of(along + 1j * wall, way[on]), return_index=True)[1]]
    where = np.column_stack([point.real, point.imag, way * max(size, reach)])
    near = _tree(where[on]).query(where, SETTINGS.neighbours)[1]
    wall, when = np.append(pieces.of_ray[on], -1), np.append(way[on], 0)
    return np.where(np.abs(when[near] - way[:, None]) < 1, wall[near], -1)


def _assigned(
    pieces: Walls, hits: Rays, near: Array, own: Array, roughness: float, slack: float
) -> Array:
    """Each hit's wall. A piece whose hits would do as well on stronger ones is given up."""
    near = np.column_stack([own, near])
    length, along = np.abs(pieces.spans), unit(pieces.spans)
    strength = pieces.hits + 1e-6 * length
    local = pieces.local(near, hits.point[:, None])
    facing = cross(along[near], hits.direction[:, None])
    beyond = np.maximum(-local.real, local.real - length[near]).clip(0)
    sd, most = hits.sd(roughness)[:, None], SETTINGS.gate**2
    reach = SETTINGS.skipped * (hits.step[:, None] / facing.clip(SETTINGS.steepest) + 2 * sd)
    cost = (local.imag / sd) ** 2 + most * (beyond / reach) ** 4 + np.minimum(beyond / sd, 2)
    cost[(near < 0) | (facing <= 0)] = np.inf
    is_stronger = strength[near] > np.where(own < 0, 0, strength[own])[:, None]
    if slack:
        is_alike = np.abs(along[near] - along[own, None]) < SETTINGS.parallel
        covers = (np.abs(local.imag) < slack) & (beyond == 0) & (cost < np.inf)
        covers &= is_stronger & (is_alike | (own < 0)[:, None])
        cost = np.where(covers, -strength[near], cost)
    otherwise = np.where(is_stronger, cost, most).min(axis=1).clip(0, most)
    worth = sums(own + 1, (otherwise - cost[:, 0]).clip(0), len(pieces) + 1)[1:]
    cost[worth[near] < (SETTINGS.fewest_hits - 1) * most] = np.inf
    best = np.arange(len(near)), cost.argmin(axis=1)
    return np.where(cost[best] < most, near[best], -1)
