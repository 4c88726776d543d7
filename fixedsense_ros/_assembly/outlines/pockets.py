"""Shut each recess whose end was not seen, at its mouth.

------.  .------        ------+==+------     Beams entered the slot and met its sides. It may
      |  |         ->                        end just beyond them or run right through, so it
      :  :                                   is drawn shut, and becomes an opening.
"""

from collections.abc import Sequence

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import (
    any_crossing,
    cross,
    diameter,
    places_of,
    points_along,
    stretch_of,
    turn_between,
)
from .gaps import WIDEST_GAP, WIDEST_OPENING

Stretch = tuple[float, float]  # m round a ring

_GLIMPSED = 0.2  # of the usual readings for each unit of wall
_SLOT = 2.8  # rad: walls between which the ring turns back by more than this face each other
_POCKET = 2.0  # rad: it turns back by more in a pocket than in an inner corner
# A mouth moves outwards while that takes in this much wall for each unit that it widens by.
_FLARE = 1.5
_STATIONS = 150  # on each side of a pocket, where its mouth may be


def unfinished(ring: Array, met: Floats, breaches: Sequence[Stretch], cell: float) -> list[Stretch]:
    """The stretches that may be in a pocket. ``met`` are the readings' places round the ring.

    They are breaches, and unseen stretches between walls that face each other.
    """
    if not len(met):
        return []
    stop = np.append(met[1:], met[0] + places_of(ring)[-1])
    is_blind = (turn_between(ring, met - cell, stop + cell) < -_SLOT) & (stop - met > cell)
    found = list(zip(met[is_blind], stop[is_blind], strict=True))
    is_unseen = stop - met > WIDEST_GAP * diameter(ring)
    for gap in zip(met[is_unseen], stop[is_unseen], strict=True):
        start, end = _with_glimpses(ring, met, *gap)
        if turn_between(ring, np.array(start + cell), np.array(end - cell)) < -_POCKET:
            found.append((start, end))
    return found + [_with_glimpses(ring, met, *breach) for breach in breaches]


def _with_glimpses(ring: Array, met: Floats, start: float, stop: float) -> Stretch:
    """The stretch, with the edges beside it of which beams caught only a glimpse."""
    at = places_of(ring)
    lengths, counts = np.diff(at), np.diff(np.searchsorted(met, at))
    usual = np.median(np.repeat(counts / np.maximum(lengths, 1e-9 * at[-1]), counts))
    firm = np.flatnonzero(counts >= _GLIMPSED * usual * lengths)
    starts, stops = (np.add.outer(at[-1] * np.arange(-1, 3), at[firm + k]).ravel() for k in (0, 1))
    before = min(stops[np.searchsorted(starts, start, "right") - 1], start)
    after = max(starts[np.searchsorted(stops, stop)], stop)
    width = abs(np.diff(points_along(ring, np.array([before, after])))[0])
    return (before, after) if width < WIDEST_OPENING * diameter(ring) else (start, stop)


def with_pockets_shut(ring: Array, stretches: Sequence[Stretch]) -> tuple[Array, Array] | None:
    """The ring less the pockets that hold these stretches, and the (k, 2) ends of their mouths."""
    perimeter = places_of(ring)[-1]
    mouths = sorted(filter(None, (_mouth(ring, *stretch) for stretch in stretches)))
    kept: list[Stretch] = []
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
    return (shut, points_along(ring, np.array(kept))) if is_sound else None


def _mouth(ring: Array, start: float, stop: float) -> Stretch | None:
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
    as_it_is = (1 - _FLARE) * width[-1, 0]
    gain[~is_pocket | (width > WIDEST_OPENING * diameter(ring))] = -np.inf
    i, j = np.unravel_index(gain.argmax(), gain.shape)
    if gain[i, j] <= as_it_is + width[i, j] / 10:
        return None
    return places[i] % at[-1], places[i] % at[-1] + sides[1][j] - places[i]
