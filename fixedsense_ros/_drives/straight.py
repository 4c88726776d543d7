"""Where a vehicle drove straight, and how far, from its own speeds alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._model.arrays import Array, Floats
from .._streams.runs import integral, quantile, runs_of

STOPPED = 0.02  # of the cruising speed; a standing vehicle's odometry jitters below this
HALF_WINDOW = 0.5  # s; long enough to average out a gyro's noise, and shorter than a turn
TURN = 0.045  # rad within a window; three times the swing of a heading that wanders by 0.3° rms
BEND = 0.04  # rad; a stretch ends once a slow curve has added up to this
SURE = 4.5  # standard deviations; a gyro's noise does not reach this in an hour
LONGEST_WALK = 10.0  # s of noise that are allowed for; over more, it would hide a true bend
SWERVE = 0.1  # rad of change in the direction of travel; sideways speed is noisier than a gyro
STEADY = 0.05  # of the range; a greater change during a stop means that the vehicle turned


@dataclass(frozen=True, eq=False)
class StraightRun:
    """Rows that were read while moving along one straight line."""

    rows: Array
    distance: Floats  # (n,) m from the first, strictly rising
    course: float  # rad, the direction of travel in the vehicle's frame
    same_track: bool = False  # as far as is known, it goes on along the line of the one before


def _steady_run(travel: Floats, speed: Floats) -> StraightRun | None:
    """The usual case, at a fraction of the cost: one stretch without a stop or a reversal."""
    low, high = float(speed.min()), float(speed.max())
    if not (low > STOPPED * high > 0 or high < STOPPED * low < 0):
        return None
    distance = np.abs(travel - travel[0])
    if not (distance[1:] > distance[:-1]).all():
        return None
    return StraightRun(np.arange(len(speed)), distance, 0.0 if high > 0 else math.pi)


def straight_runs(
    time: Floats,
    travel: Array,
    velocity: Array,
    yaw_rate: Floats | None,
    ranges: Floats,
    noise: float,
) -> Iterator[StraightRun]:
    """Split rows without a break in time. A complex velocity has its sideways part.

    ``travel`` is the velocity's integral. ``noise`` is the gyro's, in rad/√s. What it adds to
    the heading is no turn.
    """
    is_plain = velocity.dtype.kind != "c" and (yaw_rate is None or not yaw_rate.any())
    if is_plain and (whole := _steady_run(travel, velocity)):
        yield whole
        return
    speed = np.abs(velocity)
    if not speed.any():
        return
    moving = ~standing(speed)
    heading = None if yaw_rate is None else integral(time, yaw_rate)
    straight = np.ones(len(time), dtype=bool)
    if heading is not None:
        straight = ~_turning(time, heading, max(TURN, SURE * noise * math.sqrt(2 * HALF_WINDOW)))
    for start, stop in zip(*runs_of(straight), strict=True):
        rows = start + moving[start:stop].nonzero()[0]
        if len(rows) < 2:
            continue
        turns = _swerves(time[rows], velocity[rows])
        if heading is not None:
            seconds = min(time[rows[-1]] - time[rows[0]], LONGEST_WALK)
            turns |= _band_exits(heading[rows], max(BEND, SURE * noise * math.sqrt(seconds)))
        stops = _blind_stops(rows, ranges) if heading is None else np.zeros_like(turns)
        cuts = (turns | stops).nonzero()[0]
        for first, part in zip((0, *cuts), np.split(rows, cuts), strict=True):
            if len(part) > 1:
                yield _run(part, travel, same_track=bool(stops[first] and not turns[first]))


def standing(speed: Floats) -> Array:
    """The rows at which a speed, which has no sign, is only the jitter of a stop."""
    known = speed[speed > 0]
    return ~(speed > STOPPED * quantile(known, 0.9)) if len(known) else speed == 0


def _run(rows: Array, travel: Array, same_track: bool) -> StraightRun:
    moved = travel[rows] - travel[rows[0]]
    course = float(np.angle(moved[-1]))
    distance = (moved * np.exp(-1j * course)).real
    ahead = np.concatenate(([True], distance[1:] > np.maximum.accumulate(distance)[:-1]))
    return StraightRun(rows[ahead], distance[ahead], course, same_track)


def _window(time: Floats) -> tuple[Array, Array]:
    """For each row, the first and the last row of a window round it."""
    first = np.searchsorted(time, time - HALF_WINDOW, side="right") - 1
    last = np.searchsorted(time, time + HALF_WINDOW)
    return np.maximum(first, 0), np.minimum(last, len(time) - 1)


def _turning(time: Floats, heading: Floats, turn: float) -> Array:
    first, last = _window(time)
    return np.abs(heading[last] - heading) + np.abs(heading - heading[first]) > turn


def _swerves(time: Floats, velocity: Array) -> Array:
    """The rows at which the direction of travel, in the vehicle's frame, becomes another."""
    cuts = np.concatenate(([False], (velocity[1:] * velocity[:-1].conj()).real <= 0))
    if velocity.dtype.kind == "c":
        for start, stop in pairwise((0, *cuts.nonzero()[0], len(time))):
            first, last = _window(time[start:stop])
            total = np.concatenate(([0], np.cumsum(velocity[start:stop])))
            course = np.unwrap(np.angle(total[last + 1] - total[first]))
            cuts[start:stop] |= _band_exits(course, SWERVE)
    return cuts


def _band_exits(angle: Floats, width: float) -> Array:
    """The rows at which an angle leaves the band that has held it since the last such row."""
    exits = np.zeros(len(angle), dtype=bool)
    start, reach = 0, 256
    while True:
        ahead = angle[start : start + reach]
        outside = np.maximum.accumulate(ahead) - np.minimum.accumulate(ahead) > width
        if outside[-1]:
            start, reach = start + int(outside.argmax()), 256
            exits[start] = True
        elif start + reach >= len(angle):
            return exits
        else:
            reach *= 4  # looking ahead by steps keeps the time linear however many exits there are


def _blind_stops(rows: Array, ranges: Floats) -> Array:
    """The rows after a stop in which the vehicle may have turned on the spot.

    Without a yaw rate, only a wall that is as far away after the stop as before shows otherwise.
    """
    cuts = np.concatenate(([False], np.diff(rows) > 1))
    for position in cuts.nonzero()[0]:
        during = ranges[rows[position - 1] + 1 : rows[position]]
        during = during[~np.isnan(during)]
        if len(during):
            ends = np.array([quantile(during[:3]), quantile(during), quantile(during[-3:])])
            cuts[position] = not 0 < ends.max() * (1 - STEADY) < ends.min()
    return cuts
