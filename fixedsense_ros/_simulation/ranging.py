"""The ranges that one sensor reports: what its beam meets, with its faults and its driver's."""

import numpy as np

from .._model.arrays import Array, Floats
from .beams import Obstacles
from .conditions import Conditions
from .motion import Motion
from .truth import NO_EDGE, TrueTrack
from .vehicles import Vehicle

_FADE_SD = 0.05  # rad by which the steepest incidence that returns varies between readings


def measure(
    motion: Motion,
    mount: tuple[complex, float],
    walls: Obstacles,
    vehicle: Vehicle,
    conditions: Conditions,
    rng: np.random.Generator,
) -> tuple[Floats, TrueTrack]:
    """The ranges, and the truth behind them. ``mount`` is the true mounting and beam angle."""
    time, heading, max_range = motion.time, motion.heading, vehicle.max_range
    mounting, beam_angle = mount
    origin = motion.position + mounting * np.exp(1j * heading) if mounting else motion.position
    if conditions.delay:
        origin, heading = (np.interp(time - conditions.delay, time, x) for x in (origin, heading))
    fade = None if conditions.fade is None else rng.normal(conditions.fade, _FADE_SD, len(time))
    ranges, bearing, edge = walls.read(
        origin, heading + beam_angle, conditions.cone, max_range, fade
    )
    ranges, spoilt = _spoil(conditions.range_scale * ranges, vehicle, conditions, rng)
    ranges = _held(_averaged(ranges, conditions.averaging), conditions.holding)
    if conditions.range_step:
        binned = conditions.range_step * np.round(ranges / conditions.range_step)
        ranges = np.where(binned <= max_range, binned, np.inf)
    edge[spoilt | np.isinf(ranges)] = NO_EDGE
    return ranges, TrueTrack(origin, heading, bearing, edge)


def _spoil(
    ranges: Floats, vehicle: Vehicle, conditions: Conditions, rng: np.random.Generator
) -> tuple[Floats, Array]:
    """The ranges with noise, wild readings and dropouts, and which no longer tell of a wall."""
    noise, max_range = vehicle.platform.noise, vehicle.max_range
    if noise:
        hits = np.flatnonzero((ranges > 0) & (ranges < np.inf))
        ranges[hits] = np.abs(ranges[hits] + noise * rng.normal(size=len(hits)))
    ranges[ranges > max_range] = np.inf
    wild = np.zeros(len(ranges), bool)
    if conditions.wild:
        wild = rng.random(len(ranges)) < conditions.wild
        ranges[wild] = rng.uniform(0, max_range, wild.sum())
    if conditions.dropouts:
        ranges[rng.random(len(ranges)) < conditions.dropouts] = np.inf
    return ranges, wild | np.isinf(ranges)


def _averaged(ranges: Floats, window: int) -> Floats:
    """Each hit becomes the mean of the hits among the last readings. A miss stays a miss."""
    if window == 1:
        return ranges
    hit = np.isfinite(ranges)
    total, count = (
        np.convolve(x, np.ones(window))[: len(hit)] for x in (np.where(hit, ranges, 0), hit)
    )
    return np.where(hit, total / np.maximum(count, 1), np.inf)


def _held(ranges: Floats, longest: int) -> Floats:
    """The first misses after a hit repeat it."""
    if not longest:
        return ranges
    row = np.arange(len(ranges))
    last = np.maximum.accumulate(np.where(np.isfinite(ranges), row, 0))
    return np.where(row - last <= longest, ranges[last], np.inf)
