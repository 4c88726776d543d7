"""All drives' readings and dead reckoning, in flat arrays and with the usual range as the unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.drive import Drive, Sensor
from ..._model.ragged import Table, extremes
from ..._model.signals import white_noise
from ..settings import SETTINGS
from .detections import still_detections


@dataclass(frozen=True, eq=False)
class Odometry(Table):
    """Dead reckoning. The drives follow each other on one clock and one way, with gaps between."""

    time: Floats  # s
    way: Floats  # how far the hits have moved: the distance driven, and some for each turn
    place: Array  # complex
    heading: Floats  # rad
    # (n, 3) the variance forwards, sideways and of the heading, that gaps and slips add up to.
    doubt: Floats
    drive: Array

    def at(self, time: Floats) -> tuple[Floats, Array, Floats]:
        """The way, the place and the heading."""
        way, place, heading = (
            np.interp(time, self.time, column) for column in (self.way, self.place, self.heading)
        )
        return way, place, heading


@dataclass(frozen=True, eq=False)
class Readings(Table):
    """By sensor, and then by time."""

    sensor: Array
    time: Floats  # s, on the odometry's clock
    range: Floats  # inf is a miss
    azimuth: Floats  # rad from the beam angle, if it is a radar's; otherwise NaN
    noise: Floats

    @property
    def is_echo(self) -> Array:
        return np.isfinite(self.azimuth)


@dataclass(frozen=True, eq=False)
class Survey:
    drives: Sequence[Drive]
    unit: float  # m, the usual range
    odometry: Odometry  # at each sample of the rates
    knots: Odometry  # at each pose that is fitted
    readings: Readings
    detections: Readings  # the radars', of which hits are made; their noise is the resolution
    sensors: Sequence[Sensor]
    noise: Floats  # of each sensor
    drive_of_sensor: Array
    starts: Floats  # the odometry's time when each drive's own clock reads 0
    is_straight: Array  # of each drive: it reports no yaw rate
    gains: Floats  # (d, 2) by which each drive's speed and yaw rate were multiplied
    biases: Floats  # rad/s that were then taken off its yaw rate

    @cached_property
    def drive_of_reading(self) -> Array:
        return self.drive_of_sensor[self.readings.sensor]

    @cached_property
    def middles(self) -> Array:
        """The knot half way along each drive."""
        count = np.bincount(self.knots.drive)
        return np.cumsum(count) - count // 2 - 1

    @cached_property
    def has_one_beam(self) -> Array:
        return np.bincount(self.drive_of_sensor) == 1

    @cached_property
    def has_radar(self) -> Array:
        """Of each drive."""
        return np.array([drive.echoes is not None for drive in self.drives])

    @property
    def is_one_lap(self) -> bool:
        """Whether it is a lone drive, and too short for other visits to outvote a fault."""
        return len(self.drives) == 1 and not self.has_radar[0] and self.is_brief

    @cached_property
    def is_brief(self) -> bool:
        """Whether the drives are few and short, so that each slip matters."""
        longest = np.diff(extremes(self.knots.drive, self.knots.way)).max()
        return len(self.drives) < SETTINGS.fleet and bool(longest < 2 * SETTINGS.submap**2)

    @cached_property
    def is_long(self) -> Array:
        """Of each drive: it turns, and goes too far to be taken as rigid."""
        way = np.bincount(self.knots.drive) * SETTINGS.knot_step
        return ~self.is_straight & (way > 1.5 * SETTINGS.submap)


def usual_range(ranges: Sequence[Floats]) -> float:
    """m, or 0 if nothing was hit."""
    every = np.concatenate([np.zeros(0), *ranges])
    hits = every[np.isfinite(every) & (every > 0)]
    return float(np.median(hits)) if len(hits) else 0.0


def survey_of(
    drives: Sequence[Drive],
    unit: float,
    noise: Floats | None = None,
    gains: Floats | None = None,
    biases: Floats | None = None,
) -> Survey:
    """``noise`` is that of each sensor, if it is known already."""
    gains = np.ones((len(drives), 2)) if gains is None else gains
    biases = np.zeros(len(drives)) if biases is None else biases
    noise = _noise_of_sensors(drives, unit) if noise is None else noise
    tracks, knots, readings, detections, starts = [], [], [], [], []
    clock = way = 0.0
    first_sensor = 0
    for number, drive in enumerate(drives):
        speed, turn = gains[number]
        rates = drive.velocity * (speed / unit), drive.yaw_rate * turn - biases[number]
        track = _reckoned(drive.time, rates, number, clock, way)
        starts.append(track.time[1] - drive.time[0])
        own = _readings_of(drive, track, starts[-1], unit, noise[first_sensor:])
        echoes = _detections_of(drive, track, starts[-1], unit, gains[number, 0])
        tracks.append(track)
        readings.append(replace(own, sensor=own.sensor + first_sensor))
        detections.append(replace(echoes, sensor=echoes.sensor + first_sensor))
        knots.append(_knots_of(track, len(own) + len(echoes)))
        clock, way = track.time[-1] + 1, track.way[-1] + SETTINGS.submap
        first_sensor += len(drive.sensors)
    return Survey(
        drives,
        unit,
        Odometry.joined(tracks),
        Odometry.joined(knots),
        Readings.joined(readings),
        Readings.joined(detections),
        [sensor for drive in drives for sensor in drive.sensors],
        noise,
        np.repeat(np.arange(len(drives)), [len(drive.sensors) for drive in drives]),
        np.array(starts),
        np.array([not drive.yaw_rate.any() for drive in drives]),
        gains,
        biases,
    )


def _reckoned(
    time: Floats, rates: Sequence[Array], number: int, clock: float, way: float
) -> Odometry:
    """With a second more at each end, into which a delay can move the readings."""
    step = np.pad(np.diff(time), 1, constant_values=1.0)
    velocity, yaw_rate = (np.pad(rate, 1, "edge") for rate in rates)

    def total(steps: Array) -> Array:
        return np.insert(np.cumsum(steps, axis=0), 0, 0, axis=0)

    moved, turned = ((rate[1:] + rate[:-1]) / 2 * step for rate in (velocity, yaw_rate))
    heading = total(turned)
    # A rate that changes during a gap does so at an unknown moment.
    gap = np.maximum(step - np.median(step), 0)
    doubt = np.abs(np.diff([velocity, velocity, yaw_rate]) * gap).T ** 2 / 12
    return Odometry(
        clock + total(step),
        way + total(np.abs(moved) + SETTINGS.turn_way * np.abs(turned) + 1e-6 * step),
        total(moved * np.exp(1j * (heading[:-1] + turned / 2))),
        heading,
        total(doubt),
        np.full(len(heading), number),
    )


def _knots_of(track: Odometry, readings: int) -> Odometry:
    start, end = track.way[[1, -2]]
    count = min(int((end - start) / SETTINGS.knot_step + 1e-6), readings) + 2
    time = np.interp(np.linspace(start, end, count), track.way, track.time)
    doubt = np.column_stack([np.interp(time, track.time, column) for column in track.doubt.T])
    return Odometry(time, *track.at(time), doubt, np.full(count, track.drive[0]))


def _readings_of(
    drive: Drive, track: Odometry, start: float, unit: float, noise: Floats
) -> Readings:
    """Without those that are too close, or that only repeat the one before, as at a standstill."""
    rows = np.argsort(drive.sensor, kind="stable")
    rows = rows[((drive.range > 0) & ~drive.are_detections)[rows]]
    sensor, time = drive.sensor[rows], drive.reading_time[rows] + start
    stride = np.minimum(noise[sensor], SETTINGS.grid / 10)
    # Rounded, so that a drive keeps the same readings wherever it stands among the others.
    step = np.round((track.at(time)[0] - track.way[1]) / stride, 3) // 1
    is_new = (np.diff(step, prepend=-1) != 0) | (np.diff(sensor, prepend=-1) != 0)
    return Readings(sensor, time, drive.range[rows] / unit, np.nan * time, noise[sensor])[is_new]


def _detections_of(
    drive: Drive, track: Odometry, start: float, unit: float, gain: float
) -> Readings:
    time = drive.reading_time + start
    rows, resolution = still_detections(drive, gain, track.at(time)[0])
    azimuth = time[:0] if drive.echoes is None else drive.echoes[rows, 0]
    noise = np.full(len(rows), resolution / unit)
    return Readings(drive.sensor[rows], time[rows], drive.range[rows] / unit, azimuth, noise)


def _noise_of_sensors(drives: Sequence[Drive], unit: float) -> Floats:
    """Each sensor's own where its hits show it, and the more so the more they are."""
    traces = [d.range[d.sensor == k] / unit for d in drives for k in range(len(d.sensors))]
    own = np.array([white_noise(trace) for trace in traces])
    hits = np.array([np.isfinite(trace).sum() for trace in traces])
    usual = np.median(np.repeat(own, hits))
    trust = hits / (hits + 200)
    return np.maximum(trust * own + (1 - trust) * usual, 1e-4)
