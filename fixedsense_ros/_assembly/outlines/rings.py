"""Walls, joined end to end in closed rings and open chains."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.arrays import Array
from ..._model.ragged import expand
from ..scales import SHORTEST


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

    @cached_property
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

    @cached_property
    def edges(self) -> Array:
        """(v, 2) nodes; edge k starts at node k."""
        index, stops = np.arange(len(self.nodes)), np.cumsum(self.counts)
        after = index + 1
        after[stops - 1] = stops - self.counts
        return np.stack([index, after], axis=1)

    @cached_property
    def before(self) -> Array:
        """(v,) the edge that ends where each edge starts."""
        return np.argsort(self.edges[:, 1])

    def around(self, edge: Array) -> Array:
        """(4, n) the edge before each of these, itself, and the two after it."""
        after = self.edges[:, 1]
        return np.stack([self.before[edge], edge, after[edge], after[after[edge]]])

    @cached_property
    def spans(self) -> Array:
        """(v,) complex: each edge, from its start to its end."""
        return self.nodes[self.edges[:, 1]] - self.nodes

    @property
    def turns(self) -> Array:
        """(v,) rad to the left, at the start of each edge."""
        return np.angle(self.spans * self.spans[self.before].conj())

    @cached_property
    def ring_of(self) -> Array:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def vagueness(self, cell: float) -> Array:
        """(v,) m by which each edge may miss what it stands for: a post is no polygon."""
        length = np.bincount(self.ring_of, np.abs(self.spans) * self.is_wall)
        return cell * (length < 5 * SHORTEST * cell)[self.ring_of]

    def by_ring(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum(self.counts)[:-1])
