"""What a drive's rays say of a ring: where they met it, and where they went through."""

from dataclasses import dataclass, replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import area, diameter, places_nearest, places_of, points_along
from ..._model.ragged import Table
from ..._sensor.casting import Crossings, cast
from ..._sensor.noise_model import GATE
from ..._submaps.pieces import has_company, hits_on_pieces
from ..._submaps.rays import Rays
from ..fit.hits import wall_hits
from ..fit.wall_fit import WallFit
from ..outlines.carving.gaps import WIDEST_OPENING

# A ring that has no breach shows one by chance once in this many times.
_FALSE_ALARMS = 200
# The log of the chance that a ray ends at a wall which is not there.
_STRAY = -3.0
# Misses come in runs, from glass or dark paint, so each says this share of what it would alone.
_MISS_SAY = 0.6
_INCIDENCES = 9  # bins in which the chance of a miss is learnt
# A dent no deeper than this share of the ring's size, nor than half its width, is no breach.
_DENT = 0.02
_PASSAGE = 3  # times as deep as it is wide


@dataclass(frozen=True)
class Breach:
    """A stretch where rays went through, in m round the ring. It may run past the first vertex."""

    start: float
    stop: float
    depth: float  # m, of the deepest but one, since that may be a wild reading
    parts: bool  # they came out on the other side, or nearly
    on_sides: float  # the share of them that ended on straight walls inside the ring


@dataclass(frozen=True, eq=False)
class RingCast:
    ring: Array
    met: Floats  # (n,) m round the ring, rising: where readings lie on it
    near: Floats  # (k,) likewise, with those that end a little behind it
    beyond: Floats  # (k,) m, by how much
    breaches: list[Breach]

    def with_mouths(self, mouths: Array) -> "RingCast":
        """With a breach at each of the (k, 2) mouths of pockets, however few rays went in."""
        perimeter = places_of(self.ring)[-1]
        breaches = self.breaches
        for start, stop in places_nearest(self.ring, mouths.ravel()).reshape(-1, 2):
            length = (stop - start) % perimeter
            if length < perimeter / 2 and not any(
                (start - other.start) % perimeter < other.stop - other.start
                or (other.start - start) % perimeter < length
                for other in breaches
            ):
                breaches = [*breaches, Breach(start, start + length, np.inf, False, 0.0)]
        return replace(self, breaches=sorted(breaches, key=lambda breach: breach.start))

    def is_breached(self, places: Floats) -> Array:
        start, stop = np.reshape([(b.start, b.stop) for b in self.breaches], (-1, 2)).T
        return ((places[:, None] - start) % places_of(self.ring)[-1] <= stop - start).any(axis=1)

    def width(self, breach: Breach) -> float:
        return diameter(points_along(self.ring, np.linspace(breach.start, breach.stop, 9)))


@dataclass(frozen=True, eq=False)
class _Beams(Table):
    origin: Array
    aim: Array
    length: Floats
    half_width: Floats
    is_on_a_piece: Array
    kind: Array  # _HIT, _LONE or _MISS


_HIT, _LONE, _MISS = range(3)


def cast_rings(fit: WallFit, cell: float) -> dict[int, RingCast]:
    """For each closed ring of the scene, by its number."""
    scene, beams = fit.scene, _beams(fit)
    hits = wall_hits(fit.track, scene, cell)
    rings = {k: ring for k, ring in enumerate(scene.rings) if not scene.is_open[k]}
    margin = GATE * fit.blur
    crossed = {k: cast(r, beams.origin, beams.aim, beams.length, margin) for k, r in rings.items()}
    lengths = np.abs(scene.nodes[scene.edges[:, 1]] - scene.nodes)
    before = np.concatenate([np.cumsum(each) - each for each in scene.by_ring(lengths)])
    place = before[hits.edge] + hits.share * lengths[hits.edge]
    found = {}
    for k, ring in rings.items():
        own = np.flatnonzero(scene.ring_of[hits.edge] == k)
        own = own[np.argsort(place[own])]
        own = own[hits.residual[own] > -max(margin, _DENT / 2 * diameter(ring))]
        near, beyond = place[own], hits.residual[own].clip(-margin, margin)
        met = near[beyond < margin / 2]
        seen = near[hits.residual[own] < max(margin / 2, _DENT / 2 * diameter(ring))]
        through = crossed[k].depth > margin
        say = _surprise(crossed[k], beams.kind[crossed[k].ray], through, len(met))
        footprint = (crossed[k].distance * beams.half_width[crossed[k].ray])[through] + fit.blur
        passed = crossed[k][through]
        on_sides = beams.is_on_a_piece[passed.ray] & (passed.end_depth > margin)
        breaches = _breaches(ring, met, passed, say[through], footprint, on_sides)
        found[k] = RingCast(ring, seen, near, beyond, breaches)
    return found


def _beams(fit: WallFit) -> _Beams:
    track, survey = fit.track, fit.track.survey
    rays = Rays.joined([survey.hits, survey.misses])
    trace = track.trace()
    on_pieces = np.isin(np.arange(len(rays)), hits_on_pieces(trace)[0])
    is_sure = has_company(trace)
    is_sure[fit.hits.hit] = True
    kind = np.append(np.where(is_sure, _HIT, _LONE), np.full(len(survey.misses), _MISS))
    return _Beams(
        *track.sensors(rays), rays.offset.real, survey.half_width[rays.sensor], on_pieces, kind
    )


def _surprise(crossed: Crossings, kind: Array, through: Array, met: int) -> Floats:
    """Minus the log of the chance that each ray would go through a wall that is there.

    It is how often rays of its kind did so anywhere on this ring, and so follows the sensor's
    wild readings, its dropouts, and the incidence at which its returns fade.
    """
    say = np.zeros(len(crossed))
    for each in (_HIT, _LONE):
        say[kind == each] = np.log((met + 2) / (np.count_nonzero(through & (kind == each)) + 1))
    bins = (np.arccos(crossed.facing.clip(0, 1)) * 2 / np.pi * (_INCIDENCES - 1e-9)).astype(int)
    missed = np.bincount(bins, (kind == _MISS) & through) + 1
    returned = np.bincount(bins, (kind != _MISS) & ~through) + 1
    return np.where(kind == _MISS, _MISS_SAY * np.log1p(returned / missed)[bins], say).clip(0)


def _breaches(
    ring: Array, met: Floats, through: Crossings, say: Floats, footprint: Floats, on_sides: Array
) -> list[Breach]:
    """The runs round the ring in which rays that went through outweigh those that met it.

    A cone goes through only where all of it fits, and ``footprint`` is half of its width there.
    """
    if not len(met) or not len(through):
        return []
    perimeter, size = places_of(ring)[-1], diameter(ring)
    enough = np.log(_FALSE_ALARMS * len(met))
    # The count starts where rays that went through are farthest, so that no run is cut in two.
    passed = np.sort(through.place)
    apart = np.diff(passed, append=passed[0] + perimeter)
    first = passed[apart.argmax()] + apart.max() / 2
    place = (np.append(through.place, met) - first) % perimeter + first
    order = np.argsort(place, kind="stable")
    breaches = []
    for start, stop in _best_runs(np.append(say, np.full(len(met), _STRAY))[order], enough):
        own = order[start:stop][order[start:stop] < len(through)]
        ends = place[order[[max(start - 1, 0), min(stop, len(order) - 1)]]]
        ends += np.array([-1, 1]) * footprint[own].mean()
        ends -= ends[0] // perimeter * perimeter
        is_deep = through.depth[own] > _DENT * size
        is_slot = through.depth[own] > np.ptp(ends) / 2
        if (is_deep | (is_slot & ~through.comes_out[own])).any():
            parts = say[own] @ (through.comes_out[own] & is_deep) > enough
            # A passage that leads far into a solid may well come out somewhere.
            is_far = through.end_depth[own] > max(WIDEST_OPENING * size, _PASSAGE * np.ptp(ends))
            parts |= area(ring) > 0 and np.count_nonzero(is_far) > 1
            breaches.append(
                Breach(
                    ends[0],
                    ends[1],
                    np.sort(through.depth[own])[-2:][0],
                    bool(parts),
                    on_sides[own].mean(),
                )
            )
    return breaches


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
