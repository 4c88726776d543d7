"""A ring or a chain of walls, and why it may not be settled."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import area, diameter
from ..settings import SETTINGS

NOWHERE = np.zeros((0, 2), complex)


class Flaw(Enum):
    OPEN = auto()  # its walls do not close
    UNSEEN = auto()  # a stretch of it is far from any reading
    UNREACHED = auto()  # or from any point that a wide cone can have read
    UNSTATED = auto()  # or would be, were the beam a cone, which the ranges cannot exclude
    SEEN_THROUGH = auto()  # rays went through more of it than doors explain
    MISFIT = auto()  # hits next to it lie on none of its walls
    DETACHED = auto()  # a part of it may only stand next to it
    LOOSE = auto()  # the fit leaves its shape in doubt
    SLIPPED = auto()  # so does a slip that the readings cannot exclude
    DOUBLED = auto()  # two visits put its walls in different places
    COARSE = auto()  # it is too small for the noise
    WIDE = auto()  # it was read by cones that are too wide
    RADAR = auto()  # its walls are a radar's, of too few drives to undo their drift
    ROUND = auto()  # a lap round it may have been closed too early or too late
    MIRRORED = auto()  # the beams and the yaw rate disagree on which side is left
    MINOR = auto()  # it may be something parked beside a larger thing
    # These are of how passes were joined:
    CONTESTED = auto()
    PARKED = auto()
    REPEATS = auto()
    SYMMETRIC = auto()


@dataclass(frozen=True, eq=False)
class Outline:
    """A ring or a chain of walls, with the solid on its left."""

    walls: Array  # for each edge, its wall, or -1 if it is inferred
    vertex: Array  # the fit's; edge k runs from vertex k
    points: Array
    flaw: Flaw | None
    spots: Array  # (k, 2) the ends of the stretches at fault, or else of its openings

    @cached_property
    def size(self) -> float:
        return diameter(self.points)

    @cached_property
    def area(self) -> float:
        """Negative for a room."""
        return area(self.points - self.points[0])

    def flawed(self, flaw: Flaw, spots: Array | None = None) -> "Outline":
        return replace(self, flaw=flaw, spots=self.spots[:0] if spots is None else spots)

    @property
    def is_convex(self) -> bool:
        """Whether it bulges towards those who saw it, as a solid does."""
        return self.area > SETTINGS.tolerance * self.size**2
