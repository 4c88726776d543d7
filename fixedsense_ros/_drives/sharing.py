"""Whether sensors that only share a topic are on one vehicle, or on a fleet with one speed."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from .._model.arrays import Array, Floats
from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.checks import LONGEST_ARM
from .._streams.clock import GAP_PERIODS
from .._streams.prepare import Prepared
from .._streams.runs import are_hits
from .misfit import Rays, Track, clash, misfit, rays_of, sampled

SAME_WAY = 0.05  # rad between two beams; the same setting, give or take a calibration
ALIKE = 0.25  # of the range; the length of a vehicle changes it by less on most walls
GAINS = 1.0, 0.8, 1.25  # of the yaw rate; a wrong one sets a rig's beams against each other too
CLASH = 1.45  # sound rigs stay below 1.1, and vehicles in one room reach about 1.7
ROUND = 4.5  # rad of turning; over less, a mounting can pass for another starting place
APART = 1.5  # real rigs stay below 1.35, and vehicles that start 2.5% of a target apart exceed it
# For laying one sensor's hits on the others' walls, in usual ranges:
CELL, NEIGHBOURS = 0.04, 7  # one hit is kept in each cell, and so many give a wall's normal
DRIFT = 0.02  # for each of track between two hits, so that those of one visit are matched
SCALES = 0.2, 0.1, 0.05, 0.03, 0.02, 0.02  # of the robust loss, round by round
NOISE, WORST_FIT = 0.01, 0.015  # less counts as no gap; a median above the second is no fit
FEWEST_MATCHES = 50


def shared_by_a_fleet(topic: str) -> Problem:
    cause = "the sensors that share it disagree about the walls, so each is taken for a vehicle"
    return Problem(topic, cause, "set vehicle for those on one vehicle, and check beam_angle")


def twins_agree(sensors: Sequence[Prepared], is_all: bool) -> bool | None:
    """Whether the sensors that look the same way read nearly the same, as those of a rig do.

    None while they have not seen enough to tell. If this ``is_all`` that there is, that decides.
    """
    firsts: list[Prepared] = []
    verdict: bool | None = True
    for sensor in sensors:
        if not (first := next((s for s in firsts if _are_twins(sensor.stream, s.stream)), None)):
            firsts.append(sensor)
        elif (agree := _agree(sensor, first, is_all)) is False:
            return False
        else:
            verdict = verdict and agree
    return verdict


def walls_differ(sensors: Sequence[Prepared], track: Track) -> bool:
    """Whether the sensors' walls lie apart, by far or by a little, as no rig's would."""
    is_round = bool(np.ptp(track.heading) > ROUND)

    def differ(rays: list[Rays]) -> bool:
        return clash(rays) > CLASH or (is_round and _apartness(rays) > APART)

    if not differ(rays_of(sensors, track)):
        return False
    scaled = (rays_of(sensors, track._replace(heading=track.heading * gain)) for gain in GAINS)
    return differ(min(scaled, key=lambda rays: sum(misfit([own]) for own in rays)))


def _are_twins(first: Stream, second: Stream) -> bool:
    """Somebody who gives two sensors different mountings means them to be on one vehicle."""
    offsets = first.mount_x - second.mount_x, first.mount_y - second.mount_y
    angle = math.remainder(first.beam_angle - second.beam_angle, 2 * math.pi)
    are_alike = (first.echoes is None) == (second.echoes is None)
    return abs(angle) < SAME_WAY and are_alike and not any(abs(offset) > 0 for offset in offsets)


def _agree(first: Prepared, second: Prepared, is_all: bool) -> bool | None:
    if first.stream.echoes is not None:
        return False  # no vehicle has two radars in one place that look the same way
    alike, unlike = np.add(_metres_alike(first, second), _metres_alike(second, first)) / 2
    if max(alike, unlike) < min(LONGEST_ARM, first.stream.max_range):
        # To ride alone costs a sensor little, but a false rig bends the outline.
        return False if is_all and unlike > alike else None
    return bool(alike >= unlike)


def _metres_alike(own: Prepared, other: Prepared) -> tuple[float, float]:
    """The metres driven while one saw something, and the other did and did not see the same."""
    time, ranges, rows = own.clock.time, own.ranges.range, np.argsort(other.clock.time)
    nearest = rows[other.clock.time[rows].searchsorted(time).clip(max=len(rows) - 1)]
    theirs = other.ranges.range[nearest]
    alike = np.abs(other.clock.time[nearest] - time) < GAP_PERIODS * other.clock.period
    alike &= np.abs(ranges - theirs) < ALIKE * np.maximum(ranges, theirs)
    counts = are_hits(ranges) & (time >= other.clock.time[rows[0]])
    steps = np.nan_to_num(np.abs(own.stream.speed)) * own.clock.period
    return float(steps[counts & alike].sum()), float(steps[counts & ~alike].sum())


def _apartness(sensors: Sequence[Rays]) -> float:
    """By what factor the sensors' walls agree better, if each may have started from its own pose.

    A mounting or a beam angle shifts the hits by an amount that turns with the vehicle. Another
    starting pose moves them all as one. Both are fitted, point to line.
    """
    samples, usual = sampled(sensors)
    hits = Rays(*map(np.concatenate, zip(*samples, strict=True)))
    sensor = np.repeat(np.arange(len(samples)), [len(one.time) for one in samples])
    ray, way = hits.direction * hits.range / usual, DRIFT * hits.way / usual
    point = (hits.origin - hits.origin.mean()) / usual + ray
    rows, normal = _normals(point, ray, np.c_[way, 1e3 * sensor])
    if len(np.unique(sensor[rows])) < 2:
        return 1.0
    # How each unknown moves each hit: the speed's gain, then a rig's, then a fleet's.
    moves = hits.direction, 1j * hits.direction, 1j * ray, 1, 1j, 1j * point
    own, of_rig = np.eye(len(samples))[sensor].T, 1 + 3 * len(samples)
    basis = np.vstack([point - ray, *(own * move for move in moves)]).T[rows]
    point, sensor, way, unknowns = point[rows], sensor[rows], way[rows], np.zeros(basis.shape[1])
    for scale in SCALES:
        moved = point + basis @ unknowns
        keys = np.c_[moved.real, moved.imag, normal.real / 2, normal.imag / 2, way]
        distance, other = np.zeros(len(rows)), np.zeros(len(rows), int)
        for is_own in (sensor == each for each in np.unique(sensor)):
            distance[is_own], nearest = cKDTree(keys[~is_own]).query(keys[is_own])
            other[is_own] = np.flatnonzero(~is_own)[nearest]
        if (near := distance < SCALES[0] + 2 * scale).sum() < FEWEST_MATCHES:
            return 1.0
        gaps = ((point - point[other]) * normal.conj()).real[near]
        slopes = ((basis - basis[other]) * normal.conj()[:, None]).real[near]
        unknowns = _closing(gaps, slopes, (gaps + slopes @ unknowns) / scale)
    as_rig = as_fleet = gaps + slopes @ unknowns
    for _ in SCALES:
        as_rig = gaps + slopes[:, :of_rig] @ _closing(gaps, slopes[:, :of_rig], as_rig / scale)
    if np.median(np.abs(as_fleet)) > WORST_FIT:  # neither explains them, as with a speed in mph
        return 1.0
    costs = np.log(np.minimum(np.abs([as_rig, as_fleet]), SCALES[0]) + NOISE).mean(axis=1)
    return float(np.exp(costs[0] - costs[1]))


def _normals(point: Array, ray: Array, apart: Floats) -> tuple[Array, Array]:
    """The rows of evenly spaced hits on walls, and their normals. ``apart`` has further axes."""
    keys = np.c_[point.real, point.imag, apart]
    rows = np.unique(keys // CELL, axis=0, return_index=True)[1]
    if len(rows) < FEWEST_MATCHES:
        return rows[:0], point[:0]
    near = point[rows][cKDTree(keys[rows]).query(keys[rows], NEIGHBOURS)[1]]
    squares = (near - near.mean(axis=1, keepdims=True)) ** 2
    axis = squares.sum(axis=1)  # its angle is twice that of the line through them
    is_flat, normal = np.abs(axis) > 0.8 * np.abs(squares).sum(axis=1), np.sqrt(-axis / abs(axis))
    return rows[is_flat], (normal * np.sign((normal * ray[rows].conj()).real))[is_flat]


def _closing(gaps: Floats, slopes: Floats, residuals: Floats) -> Array:
    """The unknowns that close the gaps, with Cauchy's weights for the residuals so far."""
    weighted = slopes.T / (1 + residuals**2)
    return np.linalg.solve(weighted @ slopes + 0.1 * np.eye(len(weighted)), -weighted @ gaps)
