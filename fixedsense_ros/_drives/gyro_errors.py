"""A gyro's noise and bias, told from the turns that end a straight pass."""

import math

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import Drive, Sensor
from .._model.signals import white_noise
from .._streams.checks import LARGEST_BIAS
from .._streams.runs import are_hits, integral, quantile
from .misfit import off_chords
from .straight import BEND, SURE

STEADY = 0.25  # of its size; half of a bias's samples are nearer to it, or within the noise
FEWEST_SAMPLES = 12
OFF_THE_WALL = 3.0  # standard deviations; a chord that misses by more spans a corner
CLEARLY = 4.0  # the squared misfit by which the walls must favour a curve


def noise_density(drive: Drive, time: Floats, yaw_rate: Floats) -> float:
    """The heading's random walk in rad/√s, as the yaw rate at these stamps gives it."""
    period, own = quantile(np.diff(time)), quantile(np.diff(drive.time))
    # Between the samples of a slower gyro, the rate is interpolated and looks smooth.
    return _noise(drive.yaw_rate if own > period else yaw_rate) * math.sqrt(max(own, period))


def bias_of(
    time: Floats, velocity: Array, yaw_rate: Floats, ranges: Floats, sensor: Sensor
) -> float:
    """The yaw rate's steady value, unless the walls are straighter with it; else 0."""
    bias = float(np.median(yaw_rate))
    if not abs(bias) * (time[-1] - time[0]) > BEND / 2 or abs(bias) > LARGEST_BIAS:
        return 0.0
    # A driver who holds a course, or a curve, steers about it by more than a bias drifts.
    jitter = _noise(yaw_rate)
    if quantile(np.abs(yaw_rate - bias)) > max(STEADY * abs(bias), jitter):
        return 0.0
    if abs(bias) < SURE / 2 * jitter / math.sqrt(len(time)):  # the noise alone may give as much
        return 0.0
    hits = np.where(are_hits(ranges), ranges, np.nan)
    if abs(bias) * np.diff(time)[~np.isnan(hits[1:])].sum() > math.pi:
        return 0.0  # from a circle round it, a round target is as straight as a wall
    noise = max(_noise(hits), 1e-5 * sensor.max_range)
    beam = hits * np.exp(1j * sensor.beam_angle)
    misfits = []
    for rate in (0.0, bias):
        ahead = np.exp(1j * rate * (time - time[0]))
        misfits.append(_misfit(integral(time, velocity * ahead) + beam * ahead, noise))
    return 0.0 if misfits[1] < misfits[0] - CLEARLY else bias


def _noise(values: Floats) -> float:
    """Among only a few samples, a turn or a corner would pass for noise."""
    return white_noise(values) if np.count_nonzero(np.isfinite(values)) > FEWEST_SAMPLES else 0.0


def _misfit(points: Array, noise: float) -> float:
    """How far the points lie from chords of every length, squared and in units of the noise."""
    total, reach = 0.0, 4
    while 2 * reach < len(points):
        squares = (off_chords(points, reach) / noise) ** 2 / 1.5  # the chord's ends are noisy too
        total += float(squares.clip(max=OFF_THE_WALL**2).sum()) / 3  # each point is in three
        reach = math.ceil(1.5 * reach)
    return total
