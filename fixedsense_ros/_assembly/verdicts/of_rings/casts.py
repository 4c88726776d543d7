"""What the rays say of a ring: where they met it, and where they went through."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import diameter, distances, dot, places_nearest, places_of, points_along, unit
from ...._model.ragged import Table
from ...._sensor.casting import Crossings, cast
from ...._sensor.noise_model import GATE, NARROW_BEAM
from ...._submaps.pieces import has_company
from ...._submaps.rays import Rays
from ...._submaps.survey import ADRIFT, Survey
from ...._submaps.survey import MISS as MISSED
from ...fit.hits import WallHits, wall_hits
from ...fit.wall_fit import WallFit
from ...scales import DENT, TOLERANCE
from .breaches import HIT, LONE, MISS, Breach, find_breaches, find_disputes, surprise
from .echoes import echoes_of


@dataclass(frozen=True, eq=False)
class RingCast:
    ring: Array
    cell: float  # m, how far its vertices may be off
    met: Floats  # (n,) m round the ring, rising: where readings lie on it
    near: Floats  # (k,) likewise, with those that end a little behind it
    beyond: Floats  # (k,) m, by how much
    is_of_cones: bool  # which read the rim of a recess, and so little more than without it
    rims: Floats  # m round the ring: where cones lost a wall that they followed
    breaches: list[Breach]
    disputed: Floats  # m round the ring: where some drives went through, though others met it
    footprint: float  # m, the width of a cone that reaches into an inner corner of it

    def with_pockets(self, pockets: Sequence[Array]) -> "RingCast":
        """With a breach at the mouth of each of these chains, however few rays went in."""
        perimeter = places_of(self.ring)[-1]
        breaches = self.breaches
        for pocket in pockets:
            start, stop = places_nearest(self.ring, pocket[[0, -1]])
            depth = float(distances(pocket, pocket[None, [0, -1]]).max())
            length = (stop - start) % perimeter
            if 0 < length < perimeter / 2 and not any(
                (start - other.start) % perimeter < other.stop - other.start
                or (other.start - start) % perimeter < length
                for other in breaches
            ):
                breaches = [*breaches, Breach(start, start + length, depth, False, 0.0)]
        return replace(self, breaches=sorted(breaches, key=lambda breach: breach.start))

    @property
    def breached(self) -> Floats:
        """(k, 2) where each breach starts and stops."""
        return np.reshape([(breach.start, breach.stop) for breach in self.breaches], (-1, 2))

    def is_breached(self, places: Floats) -> Array:
        start, stop = self.breached.T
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
    kind: Array  # HIT, LONE or MISS
    is_loose: Array  # it ends on no wall
    drive: Array
    weight: Floats  # of its drive
    wild: Floats  # the chance, for each metre, that its sensor reads a range at which nothing is


def cast_rings(fit: WallFit, cell: float) -> dict[int, RingCast]:
    """For each closed ring of the scene, by its number."""
    has_neighbour = has_company(fit.track.trace, grazing=True)
    scene, beams = fit.scene, _beams(fit, has_neighbour)
    hits = wall_hits(fit.track, scene, cell)
    rings = {k: ring for k, ring in enumerate(scene.rings) if not scene.is_open[k]}
    margin = GATE * fit.blur
    crossed = {k: cast(r, beams.origin, beams.aim, beams.length, margin) for k, r in rings.items()}
    lengths = np.abs(scene.spans)
    before = np.concatenate([np.cumsum(each) - each for each in scene.by_ring(lengths)])
    # A ray that grazes a wall may cross it anywhere, so it shows the wall only where it ends.
    aim = unit(hits.crossing) * fit.track.hit_sensors[1][hits.hit]
    past = dot(aim, unit(scene.spans)[hits.edge])
    along = hits.share * lengths[hits.edge] + past * hits.residual / hits.facing
    place = before[hits.edge] + along.clip(0, lengths[hits.edge])
    found, reach = {}, fit.track.survey.reach
    for k, ring in rings.items():
        own = np.flatnonzero(scene.ring_of[hits.edge] == k)
        width = 2 * np.median(fit.track.half_width[hits.sensor[own]]) if len(own) else 0.0
        if is_of_cones := bool(width > min(NARROW_BEAM, TOLERANCE * diameter(ring) / reach)):
            (hit, near, residual, rims), loose = echoes_of(fit, ring, has_neighbour), margin
        else:
            hit, near, residual = hits.hit[own], place[own], hits.residual[own]
            loose, rims = max(margin, DENT / 2 * diameter(ring)), np.empty(0)
        order = np.argsort(near)
        order = order[residual[order] > -loose]
        # A wild reading far from all others shows no wall, though a contour may run through it.
        apart = np.diff(near[order], prepend=-np.inf, append=np.inf)
        order = order[
            has_neighbour[hit[order]] | (np.minimum(apart[1:], apart[:-1]) < 2 * GATE * cell)
        ]
        near, residual = near[order], residual[order]
        beyond, met = residual.clip(-margin, margin), near[residual < margin / 2]
        seen = near[residual < (loose if loose > margin else margin / 2)]
        through = crossed[k].depth > np.hypot(
            margin, GATE * fit.track.noise_model.sway * crossed[k].distance
        )
        say = surprise(crossed[k], beams.kind[crossed[k].ray], through, len(met))
        footprint = (crossed[k].distance * beams.half_width[crossed[k].ray])[through] + fit.blur
        passed = crossed[k][through]
        on_sides = beams.is_on_a_piece[passed.ray] & (passed.end_depth > margin)
        breaches = find_breaches(ring, met, passed, say[through], footprint, on_sides)
        rays = beams[crossed[k].ray]
        is_heard = ~_are_misplaced(fit, beams, passed)[rays.drive] & (rays.kind != MISS)
        disputed = find_disputes(ring, crossed[k], through & is_heard, rays.weight, rays.wild)
        found[k] = RingCast(
            ring,
            cell,
            seen,
            near,
            beyond,
            is_of_cones,
            rims,
            breaches,
            disputed,
            _footprint(fit, hits[own]),
        )
    return found


def _are_misplaced(fit: WallFit, beams: _Beams, through: Crossings) -> Array:
    """(d,) the odd drive among many that also has walls outside the ring, where nothing is."""
    is_outside = beams.is_loose & beams.is_on_a_piece
    is_outside[through.ray[~through.comes_out]] = False
    weight = fit.track.weight
    is_off = np.bincount(beams.drive, is_outside, len(weight)) > GATE
    return is_off & (weight @ is_off < weight.sum() / GATE**2)


def _footprint(fit: WallFit, hits: WallHits) -> float:
    widths = 2 * fit.track.half_width[hits.sensor] * np.abs(hits.crossing)
    return 1.6 * float(np.median(widths)) if len(hits) else 0.0


def _are_lost_echoes(survey: Survey) -> Array:
    """Which misses are of wide cones, and amid hits. Their axes cross walls that no hit reaches."""
    miss, hit = np.flatnonzero(survey.kind == MISSED), survey.reading_of
    after = np.searchsorted(hit, miss).clip(1, len(hit) - 1)
    return np.less_equal(hit[after] - hit[after - 1], GATE) & survey.is_wide[survey.misses.sensor]


def _beams(fit: WallFit, has_neighbour: Array) -> _Beams:
    track, survey = fit.track, fit.track.survey
    rays = Rays.joined([survey.hits, survey.misses])
    on_pieces = np.isin(np.arange(len(rays)), track.on_pieces[0])
    is_sure = has_neighbour.copy()
    is_sure[fit.hits.hit] = True
    kind = np.append(np.where(is_sure, HIT, LONE), np.full(len(survey.misses), MISS))
    reach = np.array([sensor.max_range for sensor in survey.sensors])[rays.sensor]
    origin, aim = track.sensors(rays)
    aim[: len(track.trace)] = track.trace.beam
    # Some rays of each arc speak for all, since they have one point and one error.
    arc = track.trace.arc
    is_aimed = (arc == 0) | ((arc != ADRIFT) & (np.arange(len(arc)) % (2 * GATE) == 0))
    return _Beams(
        origin,
        aim,
        rays.offset.real,
        track.half_width[rays.sensor],
        on_pieces,
        kind,
        ~np.isin(np.arange(len(rays)), fit.hits.hit),
        survey.drive_of_sensor[rays.sensor],
        track.weight[survey.drive_of_sensor[rays.sensor]],
        (np.count_nonzero(kind == LONE) + 1) / len(kind) / reach,
    )[np.append(is_aimed, ~_are_lost_echoes(survey))]
