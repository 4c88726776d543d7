"""All that a drive measured, with the noise and the scales that it shows by itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import Drive
from .rays import Rays, white_noise

# A submap ends once the vehicle has turned by this many radians, or driven this share of its usual
# range. Either moves a reading by about that share of its range.
_SUBMAP = 0.2
_FEWEST_SAMPLES = 5  # of one sensor in a submap, which has three unknowns
_MOST_SUBMAPS = 1500
# No reading is taken to be better than this share of the step between readings.
_LEAST_NOISE = 0.02


@dataclass(frozen=True, eq=False)
class Odometry:
    """The vehicle's reported rates, at every moment at which it reported or read anything."""

    time: Floats  # (m,) s
    velocity: Array  # (m,) complex m/s
    yaw_rate: Floats  # (m,) rad/s
    # What the rates' white noise adds in a second: m² forward, m² sideways, and rad².
    diffusion: Floats

    def integral(self, rate: Array) -> Array:
        return np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(self.time)))

    @cached_property
    def turned(self) -> Floats:
        return self.integral(self.yaw_rate)


@dataclass(frozen=True, eq=False)
class Survey:
    drive: Drive
    odometry: Odometry
    hits: Rays  # by sensor, then by time
    rows: Array  # (n,) as in a trace
    misses: Rays  # each as long as its sensor's reach
    noise: Floats  # (s,) m, by sensor
    reach: float  # m, the usual range
    spacing: float  # m, the usual step from one hit to the next
    knots: Array  # (k,) the samples at which submaps begin and end
    travel: Floats  # (k - 1,) in each submap: radians turned, plus usual ranges driven

    @cached_property
    def progress(self) -> Floats:
        """(m,) how many submaps lie before each sample."""
        time = self.odometry.time
        return np.interp(time, time[self.knots], np.arange(len(self.knots)))

    @cached_property
    def half_width(self) -> Floats:
        """(s,) rad, of each sensor's cone."""
        return np.array([sensor.field_of_view / 2 for sensor in self.drive.sensors])

    @cached_property
    def usual_noise(self) -> float:
        return float(np.median(self.noise[self.hits.sensor]))


def survey(drive: Drive) -> Survey | None:
    """None for a drive that saw nothing, or did not move."""
    odometry = _odometry(drive)
    order = np.argsort(drive.sensor, kind="stable")
    sensor, ranges = drive.sensor[order].astype(int), drive.range[order]
    sample = np.searchsorted(odometry.time, drive.reading_time[order])
    is_hit, is_miss = (ranges > 0) & (ranges < np.inf), ranges == np.inf
    if np.count_nonzero(is_hit) < _FEWEST_SAMPLES:
        return None
    reach = float(np.median(ranges[is_hit]))
    travel = odometry.integral(np.abs(odometry.velocity) / reach + np.abs(odometry.yaw_rate))
    steps = np.diff(travel[sample])[np.diff(sensor) == 0]
    if not steps.any():
        return None
    # Weighted by their length, so that standing still counts for nothing.
    steps = np.sort(steps)
    step = float(steps[np.searchsorted(np.cumsum(steps), steps.sum() / 2)])
    size = max(_SUBMAP, _FEWEST_SAMPLES * step, travel[-1] / _MOST_SUBMAPS)
    inner = np.searchsorted(travel, np.arange(size, travel[-1] - size / 2, size))
    knots = np.unique(np.concatenate([[0], inner, [len(travel) - 1]]))
    measured = np.where(is_hit, ranges, np.nan)
    noise = np.array([white_noise(measured[sensor == k]) for k in range(len(drive.sensors))])
    max_range = np.array([one.max_range for one in drive.sensors])
    rays = Rays(sample, sensor, np.where(is_hit, ranges, max_range[sensor]) + 0j)
    return Survey(
        drive,
        odometry,
        rays[is_hit],
        (np.arange(len(sensor)) + sensor * len(sensor))[is_hit],
        rays[is_miss],
        np.maximum(noise, _LEAST_NOISE * step * reach),
        reach,
        step * reach,
        knots,
        np.diff(travel[knots]),
    )


def _odometry(drive: Drive) -> Odometry:
    time = np.union1d(drive.time, drive.reading_time)
    rates = drive.velocity.real, drive.velocity.imag, drive.yaw_rate
    period = np.median(np.diff(drive.time))
    return Odometry(
        time,
        np.interp(time, drive.time, drive.velocity),
        np.interp(time, drive.time, drive.yaw_rate),
        np.array([white_noise(rate) ** 2 * period for rate in rates]),
    )
