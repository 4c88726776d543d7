"""Which estimated edge is which true edge, and how far each length and angle is off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Polygon
from ..._model.plane import as_complex
from .alignment import WRONG, Superposition, diameter


@dataclass(frozen=True, eq=False)
class Deviations:
    """The true lengths or angles that have a counterpart in the estimate."""

    true: Floats
    estimated: Floats
    sd: Floats  # as the estimate states it
    unmatched: int  # true ones without a counterpart

    @property
    def within_two_sd(self) -> Array:
        return np.abs(self.estimated - self.true) <= 2 * self.sd


def deviations(
    estimated: Sequence[Polygon], true: Sequence[Floats], alignment: Superposition
) -> tuple[Deviations, Deviations]:
    """The deviations of the edge lengths, and of the inner angles.

    Two vertices match when each is the other's nearest. An edge matches when its two ends do,
    and an angle when its two edges do.
    """
    ours = as_complex(alignment.apply(np.concatenate([p.vertices for p in estimated])))
    theirs = as_complex(np.concatenate(true))
    distances = np.abs(theirs[:, None] - ours)
    partner = distances.argmin(axis=1)
    vertex = distances.argmin(axis=0)[partner] == np.arange(len(theirs))
    vertex &= distances.min(axis=1) <= WRONG * diameter(true)

    our_next, their_next = _successors([p.vertices for p in estimated]), _successors(true)
    edge = vertex & vertex[their_next] & (our_next[partner] == partner[their_next])
    angle = edge & edge[np.argsort(their_next)]

    exact = [Polygon(vertices, *np.zeros((2, len(vertices)))) for vertices in true]

    def compare(matched: Array, value: str, sd: str) -> Deviations:
        return Deviations(
            _gather(exact, value)[matched],
            _gather(estimated, value)[partner[matched]],
            _gather(estimated, sd)[partner[matched]],
            int((~matched).sum()),
        )

    return (
        compare(edge, "edge_lengths", "edge_length_sd"),
        compare(angle, "inner_angles", "inner_angle_sd"),
    )


def _gather(polygons: Sequence[Polygon], attribute: str) -> Floats:
    return np.concatenate([getattr(polygon, attribute) for polygon in polygons])


def _successors(polygons: Sequence[Floats]) -> Array:
    """The index of the next vertex round its polygon, counted through all of them."""
    ends = np.cumsum([len(polygon) for polygon in polygons])
    return np.concatenate([np.roll(ring, -1) for ring in np.split(np.arange(ends[-1]), ends[:-1])])
