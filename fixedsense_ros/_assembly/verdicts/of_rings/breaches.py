"""Where rays went through a ring more often than the sensor's faults explain."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import area, diameter, places_of
from ...._sensor.casting import Crossings
from ...._sensor.noise_model import CHANCE, GATE, STRAY
from ...scales import DENT, WIDEST_OPENING

# Misses come in runs, from glass or dark paint, so each says this share of what it would alone.
_MISS_SAY = 0.6
_INCIDENCES = 9  # bins in which the chance of a miss is learnt
_GRAZING = 0.25  # the cosine of an incidence
_PASSAGE = 3  # times as deep as it is wide

# Kinds of ray. A lone hit has no neighbour, as a wild reading has none.
HIT, LONE, MISS = range(3)


@dataclass(frozen=True)
class Breach:
    """A stretch where rays went through, in m round the ring. It may run past the first vertex."""

    start: float
    stop: float
    depth: float  # m, of the deepest but one, since that may be a wild reading
    parts: bool  # they came out on the other side, or nearly
    on_sides: float  # the share of them that ended on straight walls inside the ring


def surprise(crossed: Crossings, kind: Array, through: Array, met: int) -> Floats:
    """Minus the log of the chance that each ray would go through a wall that is there.

    It is how often rays of its kind did so anywhere on this ring, and so follows the sensor's
    wild readings, its dropouts, and the incidence at which its returns fade.
    """
    say = np.zeros(len(crossed))
    for each in (HIT, LONE):
        say[kind == each] = np.log((met + 2) / (np.count_nonzero(through & (kind == each)) + 1))
    bins = (np.arccos(crossed.facing.clip(0, 1)) * 2 / np.pi * (_INCIDENCES - 1e-9)).astype(int)
    missed = np.bincount(bins, (kind == MISS) & through) + 1
    returned = np.bincount(bins, (kind != MISS) & ~through) + 1
    return np.where(kind == MISS, _MISS_SAY * np.log1p(returned / missed)[bins], say).clip(0)


def find_breaches(
    ring: Array, met: Floats, through: Crossings, say: Floats, footprint: Floats, on_sides: Array
) -> list[Breach]:
    """The runs round the ring in which rays that went through outweigh those that met it.

    A cone goes through only where all of it fits, and ``footprint`` is half of its width there.
    """
    if not len(met) or not len(through):
        return []
    perimeter, size = places_of(ring)[-1], diameter(ring)
    enough = np.log(len(met) / CHANCE)
    # The count starts where rays that went through are farthest, so that no run is cut in two.
    passed = np.sort(through.place)
    apart = np.diff(passed, append=passed[0] + perimeter)
    first = passed[apart.argmax()] + apart.max() / 2
    place = (np.append(through.place, met) - first) % perimeter + first
    order = np.argsort(place, kind="stable")
    breaches = []
    for start, stop in _best_runs(np.append(say, np.full(len(met), np.log(STRAY)))[order], enough):
        own = order[start:stop][order[start:stop] < len(through)]
        ends = place[order[[max(start - 1, 0), min(stop, len(order) - 1)]]]
        ends += np.array([-1, 1]) * min(footprint[own].mean(), (perimeter - np.ptp(ends)) / GATE)
        ends -= ends[0] // perimeter * perimeter
        is_deep = through.depth[own] > DENT * size
        is_slot = through.depth[own] > np.ptp(ends) / 2
        if is_deep.any() or np.count_nonzero(is_slot & ~through.comes_out[own]) > 2:
            parts = say[own] @ (through.comes_out[own] & is_deep) > enough
            # A passage that leads far into a solid may well come out somewhere.
            is_far = through.end_depth[own] > max(WIDEST_OPENING * size, _PASSAGE * np.ptp(ends))
            parts |= area(ring) > 0 and np.count_nonzero(is_far) > 1
            depth = np.sort(through.depth[own])[-2:][0]
            breaches.append(Breach(ends[0], ends[1], depth, bool(parts), on_sides[own].mean()))
    return breaches


def find_disputes(
    ring: Array, crossed: Crossings, is_through: Array, weight: Floats, wild: Floats
) -> Floats:
    """The places at which more rays went through than wild readings explain, however many met it.

    ``wild`` is the chance that each ray would read wildly, for each metre at which it could end.
    """
    from scipy.special import gammainc

    perimeter, size = places_of(ring)[-1], diameter(ring)
    count = int(perimeter / (DENT * size)) + 1
    stretch = (crossed.place / perimeter * count).astype(int) % count
    # A ray that grazes a wall goes far along it for the least error in its drive's place.
    is_deep = is_through & (crossed.end_depth > DENT * size) & (crossed.facing > _GRAZING)
    found, expected = (
        np.bincount(stretch, weight * each, count) for each in (is_deep, wild * size)
    )
    # A view that fits in several places scatters them. Those in an alley end soon, on its sides.
    for share in (1, WIDEST_OPENING) * (area(ring) > 0):
        within = is_deep & (crossed.end_depth < share * size)
        rays = float(weight @ within)
        if round(rays) > 1 and gammainc(rays, share * expected.sum()) < CHANCE:
            return crossed.place[within]
    found, expected = (each + np.roll(each, 1) for each in (found, expected))
    is_disputed = gammainc(np.maximum(found, 1e-9), expected) * count < CHANCE
    return crossed.place[is_deep & (is_disputed | np.roll(is_disputed, -1))[stretch]]


def _best_runs(gains: Floats, price: float) -> list[tuple[int, int]]:
    """The runs, as for slices, whose gains less a price for each add up to the most."""
    total = np.append(0, np.cumsum(gains))
    runs: list[tuple[int, int]] = []
    low, high = 0, None  # the lowest total since the last run, and the highest since that
    for k in np.flatnonzero(np.diff(gains > 0, prepend=False, append=False)).tolist():
        if high is not None and total[k] < total[high] - price:
            runs.append((low, high))
            low, high = k, None
        elif high is None and total[k] <= total[low]:
            low = k
        elif total[k] > (total[low] + price if high is None else total[high]):
            high = k
    return runs if high is None else [*runs, (low, high)]
