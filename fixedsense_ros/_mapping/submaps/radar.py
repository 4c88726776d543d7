"""A radar's sensor model: from its detections to hits.

Many detections are of traffic, ghosts and clutter. What stands still piles up in one place as the
vehicle goes by, and a wall is a ridge of such piles. Each cell of a ridge becomes one hit.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.drive import Drive
from ..._model.plane import as_xy, dot
from ..._model.ragged import ranks, sums
from ..settings import SETTINGS

_SAMPLE = 4000  # detections, which give a quantile to a few percent


class Hits(NamedTuple):
    row: Array  # of the drive's readings: the detection from whose pose each is seen
    range: Floats
    azimuth: Floats
    noise: float


def speed_gain(drive: Drive) -> float:
    """By how much the speeds must be multiplied, for most detections to stand still."""
    if drive.echoes is None:
        return 1.0
    of_speed, rest = _doppler(drive)
    is_telling = np.isfinite(rest) & (np.abs(of_speed) > np.abs(drive.velocity).max() / 4)
    if is_telling.sum() < SETTINGS.most_rays:
        return 1.0
    gain = float(np.median(rest[is_telling] / of_speed[is_telling]))
    return gain if gain > SETTINGS.held else 1.0  # some drivers take the vehicle's motion out


def hits_of(drive: Drive, unit: float, gain: float, poses: tuple[Floats, Array, Floats]) -> Hits:
    """``poses`` are the way, the place and the heading at each reading, by dead reckoning."""
    assert drive.echoes is not None
    (way, place, heading), (mount, direction) = poses, _beams(drive)
    forward = np.exp(1j * heading)
    origin, direction = place + forward * mount / unit, forward * direction
    every = np.flatnonzero(drive.are_detections & (drive.range > 0) & (drive.range < np.inf))
    rows = every[(_are_still(drive, gain) & _are_underway(drive, way))[every]]
    if len(rows) <= SETTINGS.pile:
        return Hits(rows[:0], way[:0], way[:0], SETTINGS.grid)
    point = origin[rows] + direction[rows] * drive.range[rows] / unit
    cell = _cell(point, _resolution(drive, every) / unit)
    chosen, centre = _ridges(point / cell, way[rows] / SETTINGS.submap)
    rows = rows[chosen]
    ray = centre * cell - origin[rows]
    azimuth = drive.echoes[rows, 0] + np.angle(ray / direction[rows])
    return Hits(rows, np.abs(ray), azimuth, cell / 2)


def _beams(drive: Drive) -> tuple[Array, Array]:
    """Each detection's mounting and direction, in the vehicle's frame."""
    assert drive.echoes is not None
    x, y, angle = np.nan_to_num([(s.mount_x, s.mount_y, s.beam_angle) for s in drive.sensors]).T
    return (x + 1j * y)[drive.sensor], np.exp(1j * (angle[drive.sensor] + drive.echoes[:, 0]))


def _doppler(drive: Drive) -> tuple[Floats, Floats]:
    """m/s: what the speed gives something still, and what was measured, less the turn's part."""
    assert drive.echoes is not None
    mount, direction = _beams(drive)
    velocity = np.interp(drive.reading_time, drive.time, drive.velocity)
    yaw_rate = np.interp(drive.reading_time, drive.time, drive.yaw_rate)
    return -dot(velocity, direction), drive.echoes[:, 1] + dot(1j * yaw_rate * mount, direction)


def _are_still(drive: Drive, gain: float) -> Array:
    """By each sensor's own Doppler, most of which is of what stands still, or else by strength."""
    assert drive.echoes is not None
    of_speed, rest = _doppler(drive)
    off, is_kept = np.abs(rest - gain * of_speed), np.ones(len(rest), bool)
    for own in (np.flatnonzero(drive.sensor == k) for k in range(len(drive.sensors))):
        if np.isfinite(off[own]).any():
            is_kept[own] = ~(off[own] > SETTINGS.gate * np.nanmedian(off[own]) + 1e-3)
        elif np.isfinite(drive.echoes[own, 2]).any():
            is_kept[own[_ghosts(drive, own)]] = False
    return is_kept


def _ghosts(drive: Drive, rows: Array) -> Array:
    """Which of these lie behind a stronger echo of their scan."""
    assert drive.echoes is not None
    (azimuth, _, amplitude), ranges = drive.echoes[rows].T, drive.range[rows]
    scan = np.unique(drive.reading_time[rows], return_inverse=True)[1]
    a, b = _pairs(np.column_stack([np.nan_to_num(azimuth), scan]), SETTINGS.widest_step)
    return a[(ranges[a] > (1 + SETTINGS.grid) * ranges[b]) & (amplitude[a] < amplitude[b])]


def _are_underway(drive: Drive, way: Floats) -> Array:
    """At a standstill, the same ghosts would pile up."""
    time, scan = np.unique(drive.reading_time, return_index=True)
    pace = np.gradient(way[scan], time) if len(time) > 1 else np.ones(len(time))
    return np.interp(drive.reading_time, time, pace) >= np.quantile(pace, 0.9) / SETTINGS.pile


def _resolution(drive: Drive, rows: Array) -> float:
    """m: how near to each other two detections of one scan can be."""
    point = drive.range[rows] * _beams(drive)[1][rows]
    scan = np.unique((drive.sensor + 1j * drive.reading_time)[rows], return_inverse=True)[1]
    usual = np.median(drive.range[rows])
    where = np.column_stack([point.real, point.imag, scan * usual])
    apart = cKDTree(where).query(where[:: len(where) // _SAMPLE + 1], 2)[0][:, 1]
    apart = apart[(apart > 0) & (apart < usual)]
    return float(np.quantile(apart, 0.05)) if len(apart) else 0.0


def _cell(point: Array, resolution: float) -> float:
    """As fine as the radar resolves, but so coarse that most detections are in a pile."""
    sample = as_xy(point[:: len(point) // _SAMPLE + 1])
    piles = cKDTree(as_xy(point)).query(sample, SETTINGS.pile)[0][:, -1]
    return max(0.8 * resolution, float(np.quantile(piles, SETTINGS.lasting)) / 1.8, 1e-4)


def _ridges(point: Array, visit: Floats) -> tuple[Array, Array]:
    """Of each cell on a ridge, one of its detections and its centre. Lengths are in cells."""
    x, y = np.floor(point.real), np.floor(point.imag)
    order, cell = np.lexsort((visit, y, x)), np.empty(len(point), int)
    is_new = np.diff((x + 1j * y)[order], prepend=np.inf) != 0
    cell[order] = np.cumsum(is_new | (np.diff(visit[order], prepend=0) > 1 / 2)) - 1
    count = np.bincount(cell)
    centre, when = sums(cell, point) / count, sums(cell, visit) / count
    where = np.column_stack([centre.real, centre.imag, 2 * when])
    a, b = _pairs(where, 1.5)
    pile = sums(a, count[b])
    piles = np.flatnonzero(pile >= SETTINGS.pile)
    centre, pile = (sums(a, count[b] * centre[b]) / pile)[piles], pile[piles]

    a, b = _pairs(where[piles], SETTINGS.gate)
    highest = np.zeros(len(piles))
    np.maximum.at(highest, a, pile[b])
    arm = centre[b] - (sums(a, pile[b] * centre[b]) / sums(a, pile[b]))[a]
    is_long = np.abs(sums(a, pile[b] * arm**2)) >= SETTINGS.bush * sums(a, pile[b] * abs(arm) ** 2)
    is_kept = is_long & (pile >= SETTINGS.ridge * highest)
    middle = np.flatnonzero(ranks(cell, -np.abs(visit - when[cell])) == 0)
    return middle[np.argsort(cell[middle])][piles[is_kept]], centre[is_kept]


def _pairs(where: Floats, radius: float) -> Array:
    """(2, k) the points within this of each other, both ways round, and each with itself."""
    found = cKDTree(where).query_pairs(radius, output_type="ndarray")
    return np.concatenate([found, found[:, ::-1], np.arange(len(where))[:, None] + [0, 0]]).T
