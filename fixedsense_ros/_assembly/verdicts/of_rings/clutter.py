"""Things such as parked cars, of which one drive cannot tell whether they stay."""

from collections.abc import Iterator

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import area, diameter, distances, places_of, stretch_of, turn_between
from ...fit.track import Track
from ...outlines.carving.tidying import FLATTEST
from ...outlines.tracing import Traced
from ...scales import CORNER

# Clutter is narrower than this share of the usual range, and smaller than this of the track.
_NARROW = 0.4
_SMALL = 0.3
_MOST_CORNERS = 3  # inner ones, from one foot of a thing to the other
_ALIKE = 1.3  # the factor within which two things have one size, or one distance from the track


class Clutter:
    def __init__(self, track: Track, traced: Traced) -> None:
        self._track, self._cell = track.legs, traced.cell
        self._largest = _SMALL * diameter(track.place)
        self._widest = max(_NARROW * track.survey.reach, self._largest / 10)
        free = [c for c in traced.contours if c.kind == "solid" and c.size < 2 * self._widest]
        sizes = np.array([contour.size for contour in free])
        clearances = np.array([self._clearance(contour.centre) for contour in free])
        at_the_kerb = clearances < np.minimum(sizes, self._widest)
        self._sizes, self._clearances = sizes[at_the_kerb], clearances[at_the_kerb]

    def includes(self, ring: Array) -> bool:
        return 0 < area(ring) < self._widest**2 and diameter(ring) < self._largest

    def may_be_part_of(self, ring: Array, breaches: Floats, least_height: float) -> bool:
        """Whether something sticks out of the ring that may only be standing against it.

        Either beams went in at its foot, or it is like what stands free along the track.
        """
        for part, is_breached in self._protrusions(ring, breaches):
            height = distances(part, part[None, [0, -1]]).max()
            is_high = height > max(least_height, abs(part[-1] - part[0]) / FLATTEST)
            is_small = 0 < area(part) < 2 * self._widest**2
            if is_high and is_small and (is_breached or self._has_a_twin(part)):
                return True
        return False

    def _protrusions(self, ring: Array, breaches: Floats) -> Iterator[tuple[Array, bool]]:
        at, reach = places_of(ring), 2 * self._cell
        start, stop = np.array([*breaches, *zip(at[:-1], at[:-1], strict=True)]).T
        feet = np.flatnonzero(turn_between(ring, start - reach, stop + reach) < -CORNER)
        middle = (start + stop) / 2 % at[-1]
        feet = feet[np.argsort(middle[feet])]
        for ahead in range(1, min(_MOST_CORNERS + 1, len(feet))):
            for one, other in zip(feet, np.roll(feet, -ahead), strict=True):
                if (length := (middle[other] - middle[one]) % at[-1]) < at[-1] / 3:
                    part = stretch_of(ring, middle[one], middle[one] + length)
                    yield part, bool(min(one, other) < len(breaches))

    def _has_a_twin(self, part: Array) -> bool:
        size, clearance = diameter(part), self._clearance(part.mean())
        is_alike = (self._sizes < _ALIKE * size) & (size < _ALIKE * self._sizes)
        return bool(is_alike.any() and clearance < _ALIKE * np.median(self._clearances[is_alike]))

    def _clearance(self, point: complex) -> float:
        return float(distances(np.array([point]), self._track).min())
