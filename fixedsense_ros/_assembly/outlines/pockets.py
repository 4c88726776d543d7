"""Shut each recess whose end was not seen, at its mouth.

------.  .------        ------+==+------     Beams entered the slot and met its sides. It may
      |  |         ->                        end just beyond them or run right through, so it
      :  :                                   is drawn shut, and becomes an opening.
"""

from collections.abc import Sequence

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import any_crossing, cross, diameter, places_of, points_along, stretch_of
from .gaps import WIDEST_OPENING

_FEWEST_HITS = 3  # on an edge that was seen
_SLOT = 2.3  # rad: walls between which the ring turns back by more than this face each other
# A mouth moves outwards while that takes in this much wall for each unit that it widens by.
_FLARE = 3.0
_STATIONS = 150  # on each side of a pocket, where its mouth may be


def blind_ends(ring: Array, met: Floats) -> list[tuple[float, float]]:
    """The unseen stretches between walls that face each other. ``met`` are the readings' places."""
    at, span = places_of(ring), np.roll(ring, -1) - ring
    seen = np.flatnonzero(np.diff(np.searchsorted(met, at)) >= _FEWEST_HITS)
    if len(seen) < 2:
        return []
    turned = np.cumsum(np.tile(np.angle(span * np.roll(span, 1).conj()), 2))
    after = np.append(seen[1:], seen[0] + len(ring))
    twice = np.append(at[:-1], at + at[-1])
    blind = turned[after] - turned[seen] < -_SLOT
    return list(zip(twice[seen[blind] + 1], twice[after[blind]], strict=True))


def with_pockets_shut(ring: Array, stretches: Sequence[tuple[float, float]]) -> Array | None:
    """The ring less the pockets that hold these stretches, or None where none is in a pocket."""
    perimeter = places_of(ring)[-1]
    mouths = sorted(filter(None, (_mouth(ring, *stretch) for stretch in stretches)))
    kept: list[tuple[float, float]] = []
    for start, stop in mouths:
        if not kept or (start >= kept[-1][1] and stop - perimeter <= kept[0][0]):
            kept.append((start, stop))
    if not kept:
        return None
    starts = [start for start, _ in kept[1:]] + [kept[0][0] + perimeter]
    walls = [stretch_of(ring, stop, start) for (_, stop), start in zip(kept, starts, strict=True)]
    shut = np.concatenate(walls)
    shut = shut[np.abs(shut - np.roll(shut, 1)) > 1e-9 * perimeter]
    is_sound = len(shut) >= 3 and not any_crossing(np.stack([shut, np.roll(shut, -1)], axis=1))
    return shut if is_sound else None


def _mouth(ring: Array, start: float, stop: float) -> tuple[float, float] | None:
    at = places_of(ring)
    sides = []
    for end, sign in ((start, -1), (stop, 1)):
        steps = np.append(np.linspace(0, at[-1] / 6, _STATIONS), sign * (at - end) % at[-1])
        sides.append(end + sign * np.unique(steps[steps <= at[-1] / 6]))
    places = np.append(sides[0][::-1], sides[1])
    points = points_along(ring, places) - ring.mean()
    swept = np.append(0, np.cumsum(cross(points[:-1], points[1:])))
    before, after = np.ogrid[: len(sides[0]), len(sides[0]) : len(places)]
    width = np.abs(points[after] - points[before])
    is_pocket = swept[after] - swept[before] + cross(points[after], points[before]) < 0
    gain = places[after] - places[before] - _FLARE * width
    as_it_is = gain[-1, 0]
    gain[~is_pocket | (width > WIDEST_OPENING * diameter(ring))] = -np.inf
    i, j = np.unravel_index(gain.argmax(), gain.shape)
    if gain[i, j] <= as_it_is + width[i, j] / _FLARE:
        return None
    return places[i] % at[-1], places[i] % at[-1] + sides[1][j] - places[i]
