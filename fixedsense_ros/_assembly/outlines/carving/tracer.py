"""Follow many rays at once from triangle to triangle."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import as_xy, cross, unit

# Of the sides that rays cross: from their right and left ends, with x along the ray from its start.
Weight = Callable[[Array, Array], Floats]


class Tracer:
    """``mesh`` triangulates the points. Its side ``3 t + k`` faces corner k of triangle t."""

    def __init__(self, mesh: Any, points: Array) -> None:
        self._mesh, self._corners = mesh, points[mesh.simplices]
        self._beyond = beyond = mesh.neighbors.ravel().astype(int)
        back = (mesh.neighbors[beyond] == np.arange(len(beyond))[:, None] // 3).argmax(axis=1)
        self._facing = self._corners[beyond, back]
        # The next side, if the corner that a ray then faces lies to its right or to its left.
        self._onward = (3 * beyond[:, None] + (back[:, None] + [2, 1]) % 3).ravel()

    def follow(
        self, first: Array, start: Array, goal: Array, weight: Weight | None = None
    ) -> tuple[Array, Array]:
        """From these triangles: the one that holds each goal, and (t, 3) each side's crossings."""
        turn, length = unit(goal - start).conj(), np.abs(goal - start)
        local = (self._corners[first] - start[:, None]) * turn[:, None]
        is_left, going = local.imag > 0, np.arange(len(first))
        side = np.argmax(~is_left[:, [1, 2, 0]] & is_left[:, [2, 0, 1]], axis=1)
        right, left, side = local[going, side - 2], local[going, side - 1], 3 * first + side
        last, sides, weights = first.copy(), [side[:0]], [length[:0]]
        for _ in range(len(self._corners)):
            is_on = (cross(left - right, length - right) < 0) & (self._beyond[side] >= 0)
            if not is_on.all():
                last[going[~is_on]], on = side[~is_on] // 3, np.flatnonzero(is_on)
                going, side, right, left = going[on], side[on], right[on], left[on]
                start, turn, length = start[on], turn[on], length[on]
            if not len(going):
                break
            sides.append(side)
            weights.append(weight(right, left) if weight else np.ones(len(side)))
            new = (self._facing[side] - start) * turn
            is_left = new.imag > 0
            right, left = np.where(is_left, right, new), np.where(is_left, new, left)
            side = self._onward[2 * side + is_left]
        crossings = np.bincount(np.concatenate(sides), np.concatenate(weights), len(self._beyond))
        return last, crossings.reshape(-1, 3)

    def triangles_under(self, legs: Array) -> Array:
        """Those that the (k, 2) segments touch."""
        if not len(legs):
            return np.empty(0, int)
        ends = self._mesh.find_simplex(as_xy(legs)).clip(0)
        crossings = self.follow(ends[:, 0], legs[:, 0], legs[:, 1])[1]
        return np.union1d(ends, np.flatnonzero(crossings.any(axis=1)))
