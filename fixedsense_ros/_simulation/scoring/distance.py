"""Distances between outlines that stay where they are. Points are complex numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Outline:
    """The edges of one or several polygons."""

    starts: Array  # (m,)
    edges: Array  # (m,) from each start to the next vertex, none 0

    @staticmethod
    def of(rings: Sequence[Array]) -> "Outline":
        edges = np.concatenate([np.roll(ring, -1) - ring for ring in rings])
        return Outline(np.concatenate(rings)[edges != 0], edges[edges != 0])

    @property
    def centre(self) -> complex:
        """The centre of mass of the edges, which extra vertices along them do not move."""
        return complex(np.average(self.starts + self.edges / 2, weights=np.abs(self.edges)))

    def moved(self, turn: complex, shift: complex) -> "Outline":
        return Outline(self.starts * turn + shift, self.edges * turn)

    def spread(self, count: int) -> Array:
        """(count,) points evenly along the edges."""
        ends = np.cumsum(np.abs(self.edges))
        along = (np.arange(count) + 0.5) / count * ends[-1]
        edge = np.searchsorted(ends, along)
        edges = self.edges[edge]
        return self.starts[edge] + edges * (1 - (ends[edge] - along) / np.abs(edges))

    def offsets(self, points: Array) -> Array:
        """(..., m): from the nearest point of each edge to each of the points."""
        relative = points[..., None] - self.starts
        return relative - np.clip((relative * (1 / self.edges)).real, 0, 1) * self.edges

    def nearest(self, points: Array) -> tuple[Floats, Array]:
        """Each point's distance from the outline, and the unit direction in which it grows."""
        offsets = self.offsets(points)
        edge = (offsets.real**2 + offsets.imag**2).argmin(axis=-1)
        offset = np.take_along_axis(offsets, edge[..., None], axis=-1)[..., 0]
        distance = np.abs(offset)
        # On the edge itself, the offset's direction is rounding noise.
        direction = np.where(distance > 1e-12, offset, 1j * self.edges[edge])
        return distance, direction / np.abs(direction)


def farthest(outline: Outline, other: Outline, tolerance: float) -> tuple[float, complex]:
    """How far the outline strays from the other, to within the tolerance, and at which point.

    The distance to one edge is convex along a straight stretch, so it is greatest at an end.
    That bounds the distance to the nearest edge, and stretches are halved until no bound
    exceeds what has been found. The Hausdorff distances of shapely and scipy look only at points.
    """
    stretches = np.column_stack([outline.starts, outline.starts + outline.edges])
    greatest, where = -1.0, 0j
    while len(stretches):
        distances = np.abs(other.offsets(stretches))
        at_ends = distances.min(axis=2)
        if at_ends.max() > greatest:
            greatest, where = float(at_ends.max()), complex(stretches.flat[at_ends.argmax()])
        bounds = distances.max(axis=1).min(axis=1)
        starts, ends = stretches[bounds > greatest + tolerance].T
        middles = (starts + ends) / 2
        stretches = np.column_stack([np.append(starts, middles), np.append(middles, ends)])
    return greatest, where
