"""Which of a radar's detections are of things that stand still, and what they say of the speed."""

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.drive import Drive
from ..._model.plane import dot
from ..settings import SETTINGS

SAMPLE = 4000  # detections, which give a quantile to a few percent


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


def still_detections(drive: Drive, gain: float, way: Floats) -> tuple[Array, float]:
    """Their rows, and the radar's resolution in m. ``way`` is that at each reading."""
    every = np.flatnonzero(drive.are_detections & (drive.range > 0) & (drive.range < np.inf))
    if len(every) <= SETTINGS.pile:
        return every[:0], 0.0
    is_kept = _are_still(drive, gain) & _are_underway(drive, way)
    return every[is_kept[every]], _resolution(drive, every)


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
    a, b = pairs_within(np.column_stack([np.nan_to_num(azimuth), scan]), SETTINGS.shadow)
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
    apart = cKDTree(where).query(where[:: len(where) // SAMPLE + 1], 2)[0][:, 1]
    apart = apart[(apart > 0) & (apart < usual)]
    return float(np.quantile(apart, 0.05)) if len(apart) else 0.0


def pairs_within(where: Floats, radius: float) -> Array:
    """(2, k) the points within this of each other, both ways round, and each with itself."""
    found = cKDTree(where).query_pairs(radius, output_type="ndarray")
    return np.concatenate([found, found[:, ::-1], np.arange(len(where))[:, None] + [0, 0]]).T
