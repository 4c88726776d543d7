"""Where fragments lie in the outline's frame."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import cross, dot
from ...._model.ragged import Table
from .piece_table import PieceTable

UNKNOWNS = 5  # of a placement: rotation, shift in x and y, speed error, mounting error


@dataclass(frozen=True, eq=False)
class Placements(Table):
    """Each maps a point z of its fragment to ``rotation * (z + warp * z.imag) + shift``.

    A wrong speed lengthens the track, and a wrong mounting turns it against the beam. Both move
    a point in proportion to its y, so one complex number holds them.
    """

    fragment: Array  # (p,)
    rotation: Array  # (p,) unit complex: the direction of the beam
    shift: Array  # (p,) complex
    warp: Array  # (p,) complex: (speed error + 1j * mounting error) * the table's track

    @classmethod
    def rigid(cls, fragment: Array, rotation: Array, shift: Array) -> "Placements":
        return cls(fragment, rotation, shift, np.zeros(len(fragment), complex))

    def apply(self, which: Array, points: Array) -> Array:
        return self.rotation[which] * (points + self.warp[which] * points.imag) + self.shift[which]

    def undo(self, which: Array, points: Array) -> Array:
        warped = (points - self.shift[which]) * self.rotation[which].conj()
        return warped - self.warp[which] * (warped.imag / (1 + self.warp[which].imag))

    def errors(self, table: PieceTable) -> Array:
        """(p, 2): each placement's speed error and mounting error."""
        error = self.warp / table.track[self.fragment]
        return np.stack([error.real, error.imag], axis=1)

    def jacobian(self, table: PieceTable, which: Array, points: Array, along: Array) -> Array:
        """(k, 5): how k points of the fragments move ``along`` with each unknown."""
        rotation = self.rotation[which]
        track = rotation * table.track[self.fragment[which]] * points.imag
        columns = [cross(rotation * points, along), along.real, along.imag]
        return np.stack([*columns, dot(track, along), cross(track, along)], axis=1)

    def prior(self, table: PieceTable) -> tuple[Array, Array]:
        """The (p, 5) precision of each unknown before any wall is matched, and its offset."""
        span = table.free.span[self.fragment, None]
        sd = np.maximum([table.noise_model.speed, table.noise_model.mount], 1e-9)
        precision = np.hstack([span**0, span**-2, span**-2, span**0 / sd**2])
        return precision, np.hstack([np.zeros((len(self), 3)), self.errors(table)])

    def moved(self, table: PieceTable, step: Array) -> "Placements":
        return Placements(
            self.fragment,
            self.rotation * np.exp(1j * step[:, 0]),
            self.shift + step[:, 1] + 1j * step[:, 2],
            self.warp + (step[:, 3] + 1j * step[:, 4]) * table.track[self.fragment],
        )
