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
    sides_of,
    stretch_of,
    turn_between,
    turns,
)
from ..._sensor.noise_model import GATE
from ..._submaps.sightings import SHALLOW
from ..scales import CORNER, POCKET, STATIONS, TOLERANCE, WIDEST_OPENING

Stretch = tuple[float, float]  # m round a ring

_GLIMPSED = 0.2  # of the usual readings for each unit of wall
# A mouth moves outwards while that takes in this much wall for each unit that it widens by.
_FLARE = 1.5
_WIDER = 2.5  # than the stretch is long, which a mouth may be


def unfinished(ring: Array, met: Floats, breaches: Floats, cell: float) -> list[Stretch]:
    """The stretches that may be in a pocket. ``met`` are the readings' places round the ring.

    They are breaches, and unseen stretches between walls that face each other.
    """
    if not len(met):
        return []
    stop = np.append(met[1:], met[0] + places_of(ring)[-1])
    is_blind = (turn_between(ring, met - cell, stop + cell) < SHALLOW - np.pi) & (stop - met > cell)
    found = list(zip(met[is_blind], stop[is_blind], strict=True))
    # A glimpse of a slot's end parts what is one gap in two.
    tolerance, slots = TOLERANCE * diameter(ring), glimpsed_slots(ring, met)
    apart = np.abs(points_along(ring, (met + stop) / 2)[:, None] - slots).min(1, initial=np.inf)
    is_unseen = stop - met > tolerance * np.where(apart < stop - met, 1, 2)
    for gap in zip(met[is_unseen], stop[is_unseen], strict=True):
        stretch = _with_glimpses(ring, met, *gap)
        mouth = _mouth(ring, *stretch)
        if mouth and turn_between(ring, *np.add(mouth, [cell, -cell])) < -POCKET:
            found.append(stretch)
    return found + [_with_glimpses(ring, met, *breach) for breach in breaches]


def glimpsed_slots(ring: Array, met: Floats) -> Array:
    """The vertices at the ends of slots with so few readings that all may be of their sides."""
    at, turn = places_of(ring), turns(ring)
    is_few = np.diff(np.searchsorted(met, at)) < 2 * GATE
    is_long = np.diff(at) > TOLERANCE * diameter(ring)
    is_flat = np.maximum(turn, np.roll(turn, -1)) < 0
    is_flat &= np.cos(turn + np.roll(turn, -1)) < np.cos(POCKET)
    is_flat &= is_few & np.roll(is_long, 1) & np.roll(is_long, -1)
    is_pointed = (turn < CORNER - np.pi) & (is_few | np.roll(is_few, 1))
    return ring[is_flat | np.roll(is_flat, 1) | (is_pointed & is_long & np.roll(is_long, 1))]


def _with_glimpses(ring: Array, met: Floats, start: float, stop: float) -> Stretch:
    """The stretch, with the edges beside it of which beams caught only a glimpse."""
    at = places_of(ring)
    lengths, counts = np.diff(at), np.diff(np.searchsorted(met, at[:-1]), append=len(met))
    usual = np.median(np.repeat(counts / np.maximum(lengths, 1e-9 * at[-1]), counts))
    firm = np.flatnonzero(counts >= _GLIMPSED * usual * lengths)
    starts, stops = (np.add.outer(at[-1] * np.arange(-1, 3), at[firm + k]).ravel() for k in (0, 1))
    before = min(stops[np.searchsorted(starts, start, "right") - 1], start)
    after = max(starts[np.searchsorted(stops, stop)], stop)
    width = abs(np.diff(points_along(ring, np.array([before, after])))[0])
    return (before, after) if width < WIDEST_OPENING * diameter(ring) else (start, stop)


def with_pockets_shut(
    ring: Array, stretches: Sequence[Stretch]
) -> tuple[Array, list[Array]] | None:
    """The ring less the pockets that hold these stretches, and the walls of each pocket."""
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
    is_sound = len(shut) >= 3 and not any_crossing(sides_of(shut))
    return (shut, [stretch_of(ring, *mouth) for mouth in kept]) if is_sound else None


def _mouth(ring: Array, start: float, stop: float) -> Stretch | None:
    """The lid over the stretch that takes in most wall for its width."""
    at = places_of(ring)
    corners = (at[:-1] - start + at[-1] / 6) % at[-1] + start - at[-1] / 6
    corners = corners[corners < stop + at[-1] / 6]
    steps = np.linspace(0, at[-1] / 6, STATIONS // 4)
    before = np.append(start - steps, corners[corners < start])[:, None]
    after = np.append(stop + steps, corners[corners > stop])
    first = points_along(ring, before)
    lid = points_along(ring, after) - first
    width = np.abs(lid)
    fits = width < min(WIDEST_OPENING * diameter(ring), _WIDER * (stop - start))
    for place, corner in zip(corners, points_along(ring, corners), strict=True):
        sticks_out = cross(lid, corner - first) < -2 * TOLERANCE * width**2
        fits &= ~(sticks_out & (before < place) & (place < after))
    gain = np.where(fits, after - before - _FLARE * width, -np.inf)
    i, j = np.unravel_index(gain.argmax(), gain.shape)
    # From a jamb to a wall that runs on past the pocket, the lid goes straight across.
    shortest = np.where(fits, width, np.inf)
    ends = first[i, 0] + lid[i, j] * np.array([[0], [1]])
    at_a_jamb = (np.abs(ends - ring[turns(ring) > 0]) < width[i, j] / 4).any(axis=1)
    if not at_a_jamb[1]:
        j = shortest[i].argmin()
    if not at_a_jamb[0]:
        i = shortest[:, j].argmin()
    if gain[i, j] <= (1 - _FLARE) * width[0, 0] + width[i, j] / 10:
        return None
    return before[i, 0] % at[-1], before[i, 0] % at[-1] + after[j] - before[i, 0]
