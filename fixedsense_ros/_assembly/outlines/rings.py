"""Join walls end to end, into closed rings and open chains."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import any_crossing, area, cross, dot
from ..._model.ragged import expand
from ..._sensor.noise_model import GATE
from .walls import WIDEST_TURN, Walls

# How much of an outline may be drawn where no pass saw it, as shares of the target's size. On real
# footprints, what hid in gaps of these sizes moved the outline by under 2% of it.
UNSEEN_RUN = 0.15  # walls that run on out of sight to meet
_UNSEEN_DEPTH = 0.045  # ... and how far from the line between their last seen points they meet
_WITHIN_A_WALL = 0.05  # a break in one wall, which may be the mouth of a deep recess
UNSEEN_WALL = 0.04  # a whole wall


@dataclass(frozen=True, eq=False)
class Scene:
    """Rings of nodes with the solid on their left: a solid's runs counter-clockwise.

    An open chain is a ring whose last edge is no wall.
    """

    nodes: Array  # (v,) complex, ring after ring
    counts: tuple[int, ...]
    is_open: tuple[bool, ...]

    @classmethod
    def of(cls, rings: list[Array], is_open: Sequence[bool] = ()) -> "Scene":
        counts = tuple(len(ring) for ring in rings)
        return cls(np.concatenate(rings), counts, tuple(is_open) or (False,) * len(rings))

    @property
    def is_wall(self) -> Array:
        """(v,) for each edge."""
        is_wall = np.ones(len(self.nodes), bool)
        is_wall[np.cumsum(self.counts)[list(self.is_open)] - 1] = False
        return is_wall

    def stations(self, step: float) -> tuple[Array, Array]:
        """Points along the walls, at most a step apart: each one's edge, and its place."""
        span = self.spans
        counts = (np.abs(span) // step + 1).astype(int) * self.is_wall
        edge, place = expand(counts)
        return edge, self.nodes[edge] + span[edge] * (place + 0.5) / counts[edge]

    @property
    def rings(self) -> list[Array]:
        return self.by_ring(self.nodes)

    @property
    def edges(self) -> Array:
        """(v, 2) nodes; edge k starts at node k."""
        index, stops = np.arange(len(self.nodes)), np.cumsum(self.counts)
        after = index + 1
        after[stops - 1] = stops - self.counts
        return np.stack([index, after], axis=1)

    @property
    def spans(self) -> Array:
        """(v,) complex: each edge, from its start to its end."""
        return self.nodes[self.edges[:, 1]] - self.nodes

    @property
    def ring_of(self) -> Array:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def is_simple(self) -> bool:
        return all(area(ring) > 0 for ring in self.rings) and not any_crossing(
            self.nodes[self.edges]
        )

    def by_ring(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum(self.counts)[:-1])


@dataclass(frozen=True, eq=False)
class Linked:
    rings: list[Array]  # each (n,) complex
    chains: list[Array]  # each (n,) complex, the longest first


@dataclass(frozen=True, eq=False)
class _Joints:
    """For each pair, how the end of wall i would reach the start of wall j."""

    cost: Array  # (w, w) m, inf where it cannot
    vertex: Array  # (w, w) complex; NaN where a new edge runs between the two ends


def link(walls: Walls) -> Linked:
    joints = _joints(walls)
    cost = joints.cost.copy()
    rings, left = [], np.ones(len(walls), bool)
    for first in np.argsort(-walls.lengths, kind="stable"):
        cycle = _cheapest_cycle(cost, int(first)) if left[first] else []
        ring = _corners(walls, joints, cycle, np.roll(cycle, -1).tolist())
        if len(ring) >= 3 and area(ring) > 0:
            rings.append(ring)
            left[cycle] = False
            cost[cycle], cost[:, cycle] = np.inf, np.inf
    chains = [
        np.concatenate(
            [
                walls.ends[path[0], :1],
                _corners(walls, joints, path[:-1], path[1:]),
                walls.ends[path[-1], 1:],
            ]
        )
        for path in _paths(cost, left)
    ]
    return Linked(rings, sorted(chains, key=lambda chain: -np.abs(np.diff(chain)).sum()))


def _joints(walls: Walls) -> _Joints:
    size = walls.size
    out, into = walls.directions[:, None], walls.directions[None]
    end, gap = walls.ends[:, 1:], walls.ends[:, 0] - walls.ends[:, 1:]
    open_end, open_start = ~walls.firm[:, 1:], ~walls.firm[:, 0]
    end_var, start_var = walls.end_var[:, 1:], walls.end_var[:, 0]
    line_var = walls.var[:, None] + walls.var
    sine = cross(out, into)
    sine = np.where(np.abs(sine) < 1e-9, 1e-9, sine)

    # The lines meet `ahead` of the first wall's end, and `behind` the second wall's start.
    ahead, behind = cross(gap, into) / sine, cross(out, gap) / sine
    lever = 1 + np.abs(ahead) / walls.lengths[:, None] + np.abs(behind) / walls.lengths
    meeting_var = np.minimum(line_var * (lever / sine) ** 2, 25 * line_var)
    meets = (ahead > -walls.lengths[:, None] / 2) & (behind > -walls.lengths / 2)
    unseen = np.zeros(gap.shape)
    for run, is_open, var in ((ahead, open_end, end_var), (behind, open_start, start_var)):
        tolerance = GATE * np.sqrt(var + meeting_var)
        meets &= (run > -tolerance) & (is_open | (run < tolerance))
        unseen += np.maximum(run - tolerance, 0)
    depth = np.abs(ahead * behind * sine) / np.maximum(np.abs(gap), 1e-9 * size)
    meets &= (unseen < UNSEEN_RUN * size) & ((unseen == 0) | (depth < _UNSEEN_DEPTH * size))

    # Walls that are all but in line meet nowhere in particular.
    local = gap * (out + into).conj() / np.maximum(np.abs(out + into), 1e-9)
    slop = GATE * np.sqrt(end_var + start_var)
    in_line = (
        (dot(out, into) > np.cos(WIDEST_TURN))
        & (np.abs(local.imag) < GATE * np.sqrt(line_var))
        & (local.real > -np.minimum(walls.lengths[:, None], walls.lengths) / 2)
        & (local.real < slop + _WITHIN_A_WALL * size * (open_end | open_start))
    )
    touch = np.abs(gap) < np.minimum(slop, UNSEEN_WALL * size)
    bridge = np.abs(gap) < UNSEEN_WALL * size

    cost = np.where(meets, np.abs(ahead) + np.abs(behind), 2 * np.abs(gap))
    cost[~(meets | in_line | bridge)] = np.inf
    np.fill_diagonal(cost, np.inf)
    vertex = np.where(meets, end + out * ahead, np.where(in_line | touch, end + gap / 2, np.nan))
    return _Joints(cost, vertex)


def _corners(walls: Walls, joints: _Joints, before: list[int], after: list[int]) -> Array:
    points = []
    for i, j in zip(before, after, strict=True):
        vertex = joints.vertex[i, j]
        points += [walls.ends[i, 1], walls.ends[j, 0]] if np.isnan(vertex) else [vertex]
    return np.array(points, complex)


def _cheapest_cycle(cost: Array, first: int) -> list[int]:
    """Dijkstra from a wall back to itself. Stray walls are dead ends, and so drop out."""
    heap: list[tuple[float, list[int]]] = [(0.0, [first])]
    done = set()
    while heap:
        total, path = heapq.heappop(heap)
        if path[-1] == first and len(path) > 1:
            return path[:-1]
        if path[-1] in done:
            continue
        done.add(path[-1])
        for following in np.flatnonzero(np.isfinite(cost[path[-1]])).tolist():
            if following != first or len(path) >= 3:
                heapq.heappush(heap, (total + cost[path[-1], following], [*path, following]))
    return []


def _paths(cost: Array, left: Array) -> list[list[int]]:
    """The walls that are left, joined at their cheapest joints first."""
    paths = {int(wall): [int(wall)] for wall in np.flatnonzero(left)}
    first_of = {wall: wall for wall in paths}  # by the path's last wall
    before, after = np.nonzero(np.isfinite(cost))
    for k in np.argsort(cost[before, after], kind="stable"):
        i, j = int(before[k]), int(after[k])
        if i in first_of and j in paths and first_of[i] != j:
            head = first_of.pop(i)
            paths[head] += paths.pop(j)
            first_of[paths[head][-1]] = head
    return list(paths.values())
