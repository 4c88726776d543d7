"""Fewer rows where more say nothing new: in a long standstill, and from very fast sensors."""

from dataclasses import replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import Drive
from .._model.ragged import sums
from .._streams.checks import LARGEST_BIAS
from .._streams.runs import are_hits, dwell, mask_of, quantile, runs_of
from .clipping import with_readings, with_samples
from .rates import TICK

FINEST_STEP = 0.02  # s between rates; no vehicle's track bends within less
BLOCK_SECONDS = 2.0  # a standstill is judged in blocks this long,
BLOCK_SAMPLES = 10  # and with at least so many samples, to tell their noise from a motion
REST_SECONDS = 30.0  # a standstill keeps one sample, and one reading of each sensor, in this time
CREEP = 1e-4  # rad in a block, or that share of the sensors' reach: below what any of them resolves
ONE_WAY = 0.9  # of a rate's size; noise cancels more than the rest, but stalls and jumps do not
FINEST_SPACING = 0.005  # of the range; half of what an outline may be off, and finer than a beam
LONGEST_WAIT = 0.25  # s between the readings that are kept of a vehicle that creeps


def thinned(drive: Drive) -> Drive:
    """The drive with the same integrals of its rates, and the same first and last sample."""
    if drive.turns:
        return _spaced_out(_with_fewer_rates(drive))
    if len(drive.time) > 2 and (drive.velocity == drive.velocity[0]).all():
        return with_samples(drive, np.array([0, -1]))
    return _with_fewer_rates(drive)


def _with_fewer_rates(drive: Drive) -> Drive:
    """In a long standstill, it has fewer readings too."""
    time = drive.time
    if len(time) < BLOCK_SAMPLES:
        return drive
    starts, stops = _standstills(drive)
    # A shorter standstill costs little, and may be only the odometry that stalls.
    is_long = time[stops - 1] - time[starts] >= REST_SECONDS
    starts, stops = starts[is_long], stops[is_long]
    resting = mask_of(starts + 2, stops - 2, len(time))
    # The last of a bunch of stamps stays too, since its rate holds through the wait that follows.
    keep = _first_in_each(time, FINEST_STEP) | (np.diff(time, append=np.inf) > 2 * FINEST_STEP)
    keep |= _at_jumps(time, drive.velocity) | _at_jumps(time, drive.yaw_rate)
    keep &= ~resting | _first_in_each(time, REST_SECONDS)
    keep[[0, 1, -2, -1]] = keep[starts + 1] = keep[stops - 2] = True
    keep[starts] = keep[stops - 1] = True
    if keep.all():
        return drive
    wanted = ~resting[time.searchsorted(drive.reading_time)]
    for sensor in range(len(drive.sensors)) if len(starts) else ():
        own = np.flatnonzero(drive.sensor == sensor)
        stamps = drive.reading_time[own]
        wanted[own] |= np.isin(stamps, stamps[_first_in_each(stamps, REST_SECONDS)])
    velocity, yaw_rate = (_onto(keep, time, rate) for rate in (drive.velocity, drive.yaw_rate))
    drive = replace(drive, time=time[keep], velocity=velocity, yaw_rate=yaw_rate)
    return with_readings(drive, wanted)


def _spaced_out(drive: Drive) -> Drive:
    """The drive without the readings that hit nearly where the one before did."""
    speed, turning = (quantile(np.abs(rate), 0.9) for rate in (drive.velocity, drive.yaw_rate))
    wanted = np.ones(len(drive.range), dtype=bool)
    for index, sensor in enumerate(drive.sensors):
        own = np.flatnonzero((drive.sensor == index) & ~drive.are_detections)
        time, ranges = drive.reading_time[own], drive.range[own]
        if len(own) > 1:
            hits = ranges[are_hits(ranges)]
            near = quantile(hits, 0.25) if len(hits) else sensor.max_range
            wait = FINEST_SPACING / max(speed / near + turning, FINEST_SPACING / LONGEST_WAIT)
            # A power of two, so that two aggregators mostly keep the same readings.
            if (wait := 2 ** np.floor(np.log2(wait))) > 2 * np.diff(time).mean():
                wanted[own] = _first_in_each(time, wait)
    return with_readings(drive, wanted)


def is_at_rest(drive: Drive) -> bool:
    """Whether the vehicle stands throughout."""
    starts, stops = _standstills(drive)
    return bool(np.sum(stops - starts) == len(drive.time))


def _standstills(drive: Drive) -> tuple[Array, Array]:
    """The starts and the stops, as for slices of the rates, of the times at rest."""
    time = drive.time
    if len(time) < BLOCK_SAMPLES:
        return np.zeros(0, int), np.zeros(0, int)
    size = max(BLOCK_SAMPLES, round(BLOCK_SECONDS / np.diff(time).mean()))
    bounds = np.append(np.arange(max(len(time) // size, 1)) * size, len(time))
    seconds = time[bounds[1:] - 1] - time[bounds[:-1]]
    reach = min(sensor.max_range for sensor in drive.sensors)
    still = _is_noise(time, drive.velocity, bounds, CREEP * reach / seconds)
    for block in np.flatnonzero(still & ~_is_noise(time, drive.yaw_rate, bounds, CREEP / seconds)):
        rows = slice(bounds[block], bounds[block + 1])
        is_bias = np.abs(drive.yaw_rate[rows]).mean() < LARGEST_BIAS
        still[block] = is_bias and _ranges_stay(drive, time[rows][0], time[rows][-1])
    starts, stops = runs_of(still)
    return bounds[starts], bounds[stops]


def _is_noise(time: Floats, rate: Array, bounds: Array, floor: Floats) -> Array:
    """For each block, whether the rate only jitters about 0, or is no larger than the floor."""
    jitter = np.abs(np.diff(rate, prepend=rate[0])) ** 2
    jitter[bounds[:-1]] = 0.0
    weight = dwell(time)
    power, jitter, net, gross, seconds = (
        np.abs(np.add.reduceat(values, bounds[:-1]))
        for values in (np.abs(rate) ** 2, jitter, rate * weight, np.abs(rate) * weight, weight)
    )
    is_jitter = power <= jitter + floor**2 * np.diff(bounds)
    return is_jitter & (net <= ONE_WAY * gross + floor * seconds)


def _ranges_stay(drive: Drive, start: float, end: float) -> bool:
    """Whether each sensor's readings spread no wider than they jitter."""
    rows = slice(*drive.reading_time.searchsorted([start, end]))
    for index, sensor in enumerate(drive.sensors):
        own = np.minimum(drive.range[rows][drive.sensor[rows] == index], sensor.max_range)
        if len(own) > 1:
            spread = quantile(own, 0.75) - quantile(own, 0.25)
            if spread > 2 * quantile(np.abs(np.diff(own)), 0.75):
                return False
    return True


def _at_jumps(time: Floats, rate: Array) -> Array:
    """The samples at and beside a rate that is far above any that lasts."""
    seconds, size = dwell(time), np.abs(rate)
    is_jump = size > 2 * size[seconds > quantile(seconds, 0.9) / 2].max()
    return np.convolve(is_jump, np.ones(3), "same") > 0


def _first_in_each(time: Floats, seconds: float) -> Array:
    return np.diff((time + TICK / 2) // seconds, prepend=-np.inf) > 0


def _onto(keep: Array, time: Floats, rate: Array) -> Array:
    """The rate at the kept samples. Each other one gives its area to its two kept neighbours."""
    weight, knots = dwell(time), time[keep]
    before = np.minimum(np.cumsum(keep) - 1, len(knots) - 2)
    share = (time - knots[before]) / (knots[before + 1] - knots[before])

    def gathered(values: Array) -> Array:
        return sums(np.r_[before, before + 1], np.r_[values * (1 - share), values * share])

    return gathered(weight * rate) / gathered(weight)
