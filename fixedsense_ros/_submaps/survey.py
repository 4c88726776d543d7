"""All that some drives measured, with the noise and the scales that it shows by itself.

The drives lie one after another in each array, so that a fleet costs no more calls than one drive.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import Drive, Sensor
from .._sensor.noise_model import GATE
from .pieces import Trace
from .rays import Rays, white_noise

# A submap ends once the vehicle has turned by this many radians, or driven this share of its usual
# range. Either moves a reading by about that share of its range.
SUBMAP = 0.2
_FEWEST_SAMPLES = 5  # of one sensor in a submap, which has three unknowns
# A drive with more gets submaps of up to twice the size, to save time, if it has sensors and
# readings enough to hold those.
_ENOUGH_SUBMAPS = 100
_MOST_SUBMAPS = 1500
# No reading is taken to be better than this share of the step between readings.
_LEAST_NOISE = 0.02

# What a reading says. The last two say nothing: too close to tell, or a hit that was given up.
HIT, MISS, VOID, GONE = range(4)
ADRIFT = -1  # a hit that may have been anywhere in a wide cone


@dataclass(frozen=True, eq=False)
class Odometry:
    """The vehicles' reported rates, at every moment at which they reported or read anything."""

    time: Floats  # (m,) s
    velocity: Array  # (m,) complex m/s
    yaw_rate: Floats  # (m,) rad/s
    drive: Array  # (m,)
    # (d, 3) what the rates' white noise adds in a second: m² forward, m² sideways, and rad².
    diffusion: Floats

    def integral(self, rate: Array) -> Array:
        return np.append(0, np.cumsum((rate[1:] + rate[:-1]) * self._half_steps))

    @cached_property
    def turned(self) -> Floats:
        return self.integral(self.yaw_rate)

    @cached_property
    def _half_steps(self) -> Floats:
        return np.diff(self.time) / 2 * (np.diff(self.drive) == 0)


@dataclass(frozen=True, eq=False)
class Survey:
    drives: tuple[Drive, ...]  # one that fits in several places is here once for each
    odometry: Odometry
    readings: Rays  # by sensor, then by time; a miss is as long as its sensor's reach
    kind: Array  # (n,) HIT, MISS or VOID
    bearing: Array  # (n,) unit complex: the turn from a beam's axis to the point that it read
    arc: Array  # (n,) from 1, a number for each run of readings of one vertex; or 0, or ADRIFT
    noise: Floats  # (s,) m, by sensor
    half_width: Floats  # (s,) rad, of each sensor's cone
    reach: float  # m, the usual range
    spacing: float  # m, the usual step from one hit to the next
    knots: Array  # (k,) the samples at which submaps begin and end
    travel: Floats  # (k,) up to each from the one before: radians turned, plus usual ranges driven

    @classmethod
    def joined(cls, parts: Sequence["Survey"]) -> "Survey":
        def shifted(arrays: list[Array], sizes: list[float]) -> Array:
            starts = np.cumsum([0, *sizes[:-1]])
            return np.concatenate([a + start for a, start in zip(arrays, starts, strict=True)])

        rates = [part.odometry for part in parts]
        samples: list[float] = [len(each.time) for each in rates]
        odometry = Odometry(
            shifted([each.time for each in rates], [each.time[-1] + 1 for each in rates]),
            np.concatenate([each.velocity for each in rates]),
            np.concatenate([each.yaw_rate for each in rates]),
            shifted([each.drive for each in rates], [len(part.drives) for part in parts]),
            np.concatenate([each.diffusion for each in rates]),
        )
        readings = Rays(
            shifted([part.readings.sample for part in parts], samples),
            shifted([part.readings.sensor for part in parts], [len(p.noise) for p in parts]),
            np.concatenate([part.readings.offset for part in parts]),
        )
        return cls(
            tuple(drive for part in parts for drive in part.drives),
            odometry,
            readings,
            np.concatenate([part.kind for part in parts]),
            np.concatenate([part.bearing for part in parts]),
            np.concatenate([part.arc for part in parts]),
            np.concatenate([part.noise for part in parts]),
            np.concatenate([part.half_width for part in parts]),
            float(np.median([part.reach for part in parts])),
            float(np.median([part.spacing for part in parts])),
            shifted([part.knots for part in parts], samples),
            np.concatenate([part.travel for part in parts]),
        )

    def mirrored(self) -> "Survey":
        """As it would be with every beam on the other side, and every turn the other way."""
        drives = [
            replace(
                drive,
                sensors=tuple(
                    replace(s, beam_angle=-s.beam_angle, mount_y=-s.mount_y) for s in drive.sensors
                ),
            )
            for drive in self.drives
        ]
        rates = self.odometry
        rates = replace(rates, velocity=rates.velocity.conj(), yaw_rate=-rates.yaw_rate)
        return replace(self, drives=tuple(drives), odometry=rates, bearing=self.bearing.conj())

    def without(self, hits: Array) -> "Survey":
        kind = self.kind.copy()
        kind[self.reading_of[hits]] = GONE
        return replace(self, kind=kind)

    def trace(self, origin: Array, axis: Array) -> Trace:
        """The hits, if they were read from these places, with their beams' axes this way."""
        hits, reading = self.hits, self.reading_of
        beam, row = axis * self.bearing[reading], reading + hits.sensor * len(self.kind)
        noise, progress = self.noise[hits.sensor], self.progress[hits.sample]
        return Trace(origin + beam * hits.offset, beam, noise, row, progress, self.arc[reading])

    @cached_property
    def reading_of(self) -> Array:
        """(h,) each hit's number among the readings."""
        return np.flatnonzero(self.kind == HIT)

    @cached_property
    def hits(self) -> Rays:
        return self.readings[self.reading_of]

    @cached_property
    def misses(self) -> Rays:
        return self.readings[self.kind == MISS]

    @cached_property
    def progress(self) -> Floats:
        """(m,) how many knots lie before each sample."""
        time = self.odometry.time
        return np.interp(time, time[self.knots], np.arange(len(self.knots)))

    @cached_property
    def sensors(self) -> tuple[Sensor, ...]:
        return tuple(sensor for drive in self.drives for sensor in drive.sensors)

    @cached_property
    def reports_turns(self) -> Array:
        """(d,) False for a straight pass."""
        return np.array(
            [drive.yaw_rate.any() or drive.velocity.imag.any() for drive in self.drives]
        )

    @cached_property
    def original(self) -> Array:
        """(d,) a number for each drive, which its copies share."""
        return np.cumsum(np.diff([id(drive) for drive in self.drives], prepend=0) != 0) - 1

    @cached_property
    def drive_of_sensor(self) -> Array:
        return np.repeat(np.arange(len(self.drives)), [len(d.sensors) for d in self.drives])

    @cached_property
    def drive_of_knot(self) -> Array:
        return self.odometry.drive[self.knots]

    @cached_property
    def mountings(self) -> Floats:
        """(s, 3) each sensor's beam angle, x and y, as stated; NaN is unknown."""
        return np.array([[s.beam_angle, s.mount_x, s.mount_y] for s in self.sensors])

    @cached_property
    def grain(self) -> Floats:
        """(s,) m, the least that each sensor's readings can tell apart."""
        return GATE * np.maximum(self.spacing, self.noise)

    @cached_property
    def is_wide(self) -> Array:
        """(s,) whether it matters where in its cone each sensor read."""
        return self.half_width * self.reach > 2 * self.grain

    def are_wide(self, hits: Rays) -> Array:
        """Likewise for each of these, as a narrow cone is wide far enough out."""
        length = np.maximum(hits.offset.real, self.reach)
        return np.greater(self.half_width[hits.sensor] * length, 2 * self.grain[hits.sensor])

    @cached_property
    def usual_noise(self) -> float:
        return float(np.median(self.noise[self.hits.sensor]))


def usual_range(ranges: Sequence[Floats]) -> float:
    """m, the median of each one's median hit, or 0 if nothing was hit."""
    hits = (each[(each > 0) & (each < np.inf)] for each in ranges)
    return float(np.median([np.median(each) for each in hits if len(each)] or np.zeros(1)))


def survey(drive: Drive, reach: float) -> Survey | None:
    """None for a drive that saw nothing, or did not move."""
    odometry = _odometry(drive)
    order = np.argsort(drive.sensor, kind="stable")
    sensor, ranges = drive.sensor[order].astype(int), drive.range[order]
    sample = np.searchsorted(odometry.time, drive.reading_time[order])
    kind = np.where(ranges == np.inf, MISS, np.where(ranges > 0, HIT, VOID))
    if np.count_nonzero(kind == HIT) < _FEWEST_SAMPLES:
        return None
    travel = odometry.integral(np.abs(odometry.velocity) / reach + np.abs(odometry.yaw_rate))
    steps = np.diff(travel[sample])[np.diff(sensor) == 0]
    if not steps.any():
        return None
    # Weighted by their length, so that standing still counts for nothing.
    steps = np.sort(steps)
    step = float(steps[np.searchsorted(np.cumsum(steps), steps.sum() / 2)])
    is_rich = len(drive.sensors) > 1 and np.count_nonzero(kind == HIT) > 25 * _ENOUGH_SUBMAPS
    size = np.clip(is_rich * travel[-1] / _ENOUGH_SUBMAPS, SUBMAP, 2 * SUBMAP)
    knots = _knots(travel, max(size, _FEWEST_SAMPLES * step), sample[kind == HIT])
    measured = np.where(kind == HIT, ranges, np.nan)
    noise = np.array([white_noise(measured[sensor == k]) for k in range(len(drive.sensors))])
    max_range = np.array([one.max_range for one in drive.sensors])
    return Survey(
        (drive,),
        odometry,
        Rays(sample, sensor, np.where(kind == HIT, ranges, max_range[sensor]) + 0j),
        kind,
        np.ones(len(kind), complex),
        np.zeros(len(kind), int),
        np.maximum(noise, _LEAST_NOISE * step * reach),
        np.array([one.field_of_view / 2 for one in drive.sensors]),
        reach,
        step * reach,
        knots,
        np.diff(travel[knots], prepend=0),
    )


def _knots(travel: Floats, size: float, seeing: Array) -> Array:
    """A stretch in which nothing was seen needs few, since only its odometry is known."""
    size = max(size, travel[-1] / _MOST_SUBMAPS)
    size *= 1 - 1e-6  # so that rounding does not choose between samples at even steps
    inner = np.searchsorted(travel, np.arange(size, travel[-1] - size / 2, size))
    knots = np.unique(np.concatenate([[0], inner, [len(travel) - 1]]))
    sees = np.bincount(np.searchsorted(knots[1:-1], seeing), minlength=len(knots) - 1) > 0
    is_due = np.diff(travel[knots[:-1]] // (_FEWEST_SAMPLES * size)) > 0
    return knots[np.concatenate([[True], sees[1:] | sees[:-1] | is_due, [True]])]


def _odometry(drive: Drive) -> Odometry:
    time = np.union1d(drive.time, drive.reading_time)
    rates = drive.velocity.real, drive.velocity.imag, drive.yaw_rate
    period = np.median(np.diff(drive.time))
    return Odometry(
        time,
        np.interp(time, drive.time, drive.velocity),
        np.interp(time, drive.time, drive.yaw_rate),
        np.zeros(len(time), int),
        np.array([[white_noise(rate) ** 2 * period for rate in rates]]),
    )
