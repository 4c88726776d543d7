"""What a perfect sensor reads: where its ray meets a wall, or the nearest point in its cone."""

from collections.abc import Sequence

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import turns
from .targets.shapes import centre_of
from .truth import NO_EDGE

_BLOCK = 1 << 16  # pairs of a reading and an edge at a time, so that memory stays bounded
_FEW_EDGES = 32  # with more, it pays to pick those in view first
_CORNER = 0.3  # rad; a vertex that turns by more returns a cone from any side
_LOOKS = 4  # how many of a cone's nearest returns are tried, where they lie behind a faded wall


class Obstacles:
    """The edges of some rings, in order through all of them.

    Where ``indoors``, the outermost ring is a room. ``labels`` names the first edges for ``read``,
    and all others are NO_EDGE. An edge with the label NO_EDGE is a door, and lets beams through.
    """

    def __init__(
        self, rings: Sequence[Array], indoors: bool = False, labels: Array | None = None
    ) -> None:
        self.indoors = indoors
        self.starts = np.concatenate(rings)
        self.ends = np.concatenate([np.roll(ring, -1) for ring in rings])
        every = np.arange(len(self.starts))
        labels = every if labels is None else labels
        self.labels = np.pad(labels, (0, len(every) - len(labels)), constant_values=NO_EDGE)
        self.is_door = (self.labels == NO_EDGE) & (every < len(labels))
        self.corners = np.abs(np.concatenate([turns(ring) for ring in rings])) > _CORNER
        self.centre = centre_of(self.starts)
        self.radius = float(np.abs(self.starts - self.centre).max())

    def read(
        self,
        position: Array,
        beam: Floats,
        cone: float,
        max_range: float,
        fade: Floats | None = None,
    ) -> tuple[Floats, Floats, Array]:
        """For (n,) poses: the range (inf for a miss, 0 inside), its bearing, and the edge's label.

        ``fade`` is (n,) rad: a wall that is met at a greater incidence returns nothing.
        """
        ranges = np.full(len(position), np.inf)
        bearing, edge = beam.copy(), np.full(len(position), NO_EDGE, np.int32)
        to_beam = np.exp(-1j * beam)
        centre = (self.centre - position) * to_beam
        reach = max_range + self.radius
        within = np.flatnonzero(
            (np.abs(centre) <= reach)
            & (centre.real >= -self.radius)
            & (np.abs(centre.imag) <= self.radius + max_range * np.sin(cone / 2))
        )
        step = max(1, _BLOCK // len(self.starts))
        for first in range(0, len(within), step):
            rows = within[first : first + step]
            starts = (self.starts - position[rows, None]) * to_beam[rows, None]
            ends = (self.ends - position[rows, None]) * to_beam[rows, None]
            edges = np.broadcast_to(np.arange(len(self.starts)), starts.shape)
            if len(self.starts) > _FEW_EDGES:
                edges = _in_view(starts, ends, cone)
                starts, ends = (np.take_along_axis(x, edges, axis=1) for x in (starts, ends))
            points = _crossings(starts, ends)
            inside = np.isfinite(points).sum(axis=1) % 2 != self.indoors
            if cone > 0:
                points = _nearest_in_cone(starts, ends, cone)
            points[self.is_door[edges]] = np.inf
            if fade is not None:
                points = self._returning(points, edges, starts, ends, cone, fade[rows, None])
            nearest = np.abs(points).argmin(axis=1)
            point = points[np.arange(len(rows)), nearest]
            seen = (np.abs(point) <= max_range) & ~inside
            ranges[rows[inside]] = 0.0
            ranges[rows[seen]] = np.abs(point[seen])
            bearing[rows[seen]] += np.angle(point[seen])
            edge[rows[seen]] = self.labels[edges[seen, nearest[seen]]]
        return ranges, bearing, edge

    def _returning(
        self, points: Array, edges: Array, starts: Array, ends: Array, cone: float, fade: Floats
    ) -> Array:
        """Of each edge's nearest point, (n, m), those that return. A faded wall still hides."""
        rows = np.arange(len(points))
        along = np.abs(np.cos(np.angle(points) - np.angle(ends - starts)))  # sine of the incidence
        found = np.where(along < np.sin(np.minimum(fade, np.pi / 2)), points, np.inf)
        if not cone:
            return np.where(points == points.min(axis=1, keepdims=True), found, np.inf)
        in_view = self.corners[edges] & (np.abs(np.angle(starts)) <= cone / 2)
        found = np.where(in_view & (np.abs(starts) < np.abs(found)), starts, found)
        for _ in range(_LOOKS):
            nearest = np.abs(found[rows]).argmin(axis=1)
            point = found[rows, nearest]
            to_point = np.exp(-1j * np.angle(point))[:, None]
            before = _crossings(starts[rows] * to_point, ends[rows] * to_point)
            before[self.is_door[edges[rows]]] = np.inf
            hidden = np.isfinite(point) & (before.min(axis=1) < (1 - 1e-9) * np.abs(point))
            rows, nearest = rows[hidden], nearest[hidden]
            found[rows, nearest] = np.inf
        found[rows] = np.inf
        return found


def _in_view(starts: Array, ends: Array, cone: float) -> Array:
    """(n, k) for each pose, the edges that may meet the cone round the x axis, and some others."""
    slope = np.tan(cone / 2)
    out = (starts.real < 0) & (ends.real < 0)
    for side in (1, -1):
        out |= (side * starts.imag > slope * starts.real) & (side * ends.imag > slope * ends.real)
    return np.argsort(out, axis=1, kind="stable")[:, : max(1, (~out).sum(axis=1).max())]


def _crossings(starts: Array, ends: Array) -> Array:
    """Where each edge crosses the positive x axis, or inf."""
    crosses = (starts.imag > 0) != (ends.imag > 0)
    rise = np.where(crosses, ends.imag - starts.imag, 1.0)
    x = starts.real - starts.imag * (ends.real - starts.real) / rise
    return np.where(crosses & (x > 0), x, np.inf)


def _nearest_in_cone(starts: Array, ends: Array, cone: float) -> Array:
    """Each edge's point nearest to the origin within the cone round the x axis, or inf.

    The cone is two half planes. Each cuts the edge's parameter, 0 to 1, from one end.
    """
    edges = ends - starts
    low, high = np.zeros(starts.shape), np.ones(starts.shape)
    for side in (1, -1):
        to_flank = np.exp(0.5j * side * cone)
        depth, gain = side * (starts * to_flank).imag, side * (edges * to_flank).imag
        gain = np.where(gain == 0, 1e-200, gain)  # along the flank: wholly in or wholly out
        low = np.where(gain > 0, np.maximum(low, -depth / gain), low)
        high = np.where(gain < 0, np.minimum(high, -depth / gain), high)
    foot = -(starts / edges).real
    return np.where(low <= high, starts + np.clip(foot, low, high) * edges, np.inf)
