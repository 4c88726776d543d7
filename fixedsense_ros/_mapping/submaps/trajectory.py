"""The poses and the calibration, which together put each reading in the plane.

Points are complex numbers. A vehicle reports its velocity u and its yaw rate w, and a range r that
is stamped t ends at z::

    dψ/dt = (1 + gyro)·w − bias
    dp/dt = (1 + speed)·u·exp(iψ)
    z = p(t − delay) + exp(iψ(t − delay))·(mount + r·exp(i·beam_angle))

Poses are fitted at knots. Between two knots, the track keeps the shape of the dead reckoning.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.ragged import Table
from .survey import Survey


class Term(IntEnum):
    """A calibration has the first four for each drive, and then the others for each sensor."""

    SPEED = 0
    GYRO = 1
    BIAS = 2
    DELAY = 3
    ANGLE = 4
    MOUNT_X = 5
    MOUNT_Y = 6
    WIDTH = 7


@dataclass(frozen=True, eq=False)
class Poses(Table):
    knot: Array  # the one before
    share: Floats  # of the way to the next
    way: Floats
    pivot: Array  # that share of the chord between the two
    place: Array
    heading: Floats


@dataclass(frozen=True, eq=False)
class Trajectory:
    survey: Survey
    place: Array  # (k,) of each knot
    heading: Floats  # (k,)
    calibration: Floats  # errors of what was stated, in the order that ``column`` gives

    @classmethod
    def reckoned(cls, survey: Survey) -> "Trajectory":
        """Each drive lies by itself, so far from the others that nothing connects them."""
        knots, ranges = survey.knots, survey.readings.range
        ways = np.bincount(
            knots.drive[1:], np.abs(np.diff(knots.place)) * (np.diff(knots.drive) == 0)
        )
        spacing = 8 * (ways.max() + ranges[np.isfinite(ranges)].max(initial=1))
        unknowns = 4 * (len(survey.drives) + len(survey.sensors))
        return cls(survey, knots.place + spacing * knots.drive, knots.heading, np.zeros(unknowns))

    def of_only(self, readings: Array) -> "Trajectory":
        return replace(self, survey=replace(self.survey, readings=self.survey.readings[readings]))

    def with_gains(self, gains: Floats, biases: Floats | None = None) -> "Trajectory":
        """This dead reckoning again, roughly, with each drive's speed and yaw rate times (d, 2)."""
        drive = self.survey.knots.drive
        speed, turn = gains[drive, 0], self.heading * (gains[drive, 1] - 1)
        if biases is not None:
            time = self.survey.knots.time
            turn = turn - biases[drive] * (time - time[self.survey.middles[drive]])
        steps = np.diff(self.place) * speed[1:] * np.exp(0.5j * (turn[1:] + turn[:-1]))
        return replace(self._along(steps), heading=self.heading + turn)

    def _along(self, steps: Array) -> "Trajectory":
        """With these steps from knot to knot, and the middle of each drive in its place."""
        drive = self.survey.knots.drive
        place = np.append(0, np.cumsum(steps * (np.diff(drive) == 0)))
        return replace(self, place=place + (self.place - place)[self.survey.middles[drive]])

    def column(self, term: int, owner: Array) -> Array:
        """Where the calibration has this term of those drives, or of those sensors."""
        return 4 * (owner + len(self.survey.drives) * (term >= Term.ANGLE)) + term % 4

    def error(self, term: int) -> Floats:
        owners = self.survey.sensors if term >= Term.ANGLE else self.survey.drives
        return self.calibration[self.column(term, np.arange(len(owners)))]

    def with_error(self, term: int, values: Floats) -> "Trajectory":
        calibration = self.calibration.copy()
        calibration[self.column(term, np.arange(len(values)))] = values
        return replace(self, calibration=calibration)

    def moved(self, turn: Array, shift: Array) -> "Trajectory":
        """With the points z of each drive at ``turn * z + shift``."""
        turn, shift = turn[self.survey.knots.drive], shift[self.survey.knots.drive]
        return replace(self, place=turn * self.place + shift, heading=self.heading + np.angle(turn))

    def at(self, time: Floats, drive: Array) -> Poses:
        """Where each drive was when its ranges were stamped so."""
        knots = self.survey.knots
        way, place, heading = self.survey.odometry.at(time - self.error(Term.DELAY)[drive])
        firsts = np.searchsorted(knots.drive, np.arange(len(self.survey.drives) + 1))
        knot = np.clip(np.searchsorted(knots.way, way) - 1, firsts[drive], firsts[drive + 1] - 2)
        share = np.clip((way - knots.way[knot]) / np.diff(knots.way)[knot], 0, 1)

        def between(values: Array) -> Array:
            return values[knot] * (1 - share) + values[knot + 1] * share

        pivot, turn = between(self.place), between(self.heading - knots.heading)
        off_chord = (place - between(knots.place)) * np.exp(1j * turn)
        return Poses(knot, share, way, pivot, pivot + off_chord, heading + turn)

    @cached_property
    def poses(self) -> Poses:
        """At each reading."""
        return self.at(self.survey.readings.time, self.survey.drive_of_reading)

    @cached_property
    def mountings(self) -> tuple[Array, Floats]:
        """Each sensor's place on its vehicle, and its beam angle."""
        stated = np.array([(s.mount_x, s.mount_y, s.beam_angle) for s in self.survey.sensors])
        x, y, angle = np.nan_to_num(stated).T
        error = self.error(Term.MOUNT_X) + 1j * self.error(Term.MOUNT_Y)
        return (x + 1j * y) / self.survey.unit + error, angle + self.error(Term.ANGLE)

    @cached_property
    def half_width(self) -> Floats:
        """rad, of each sensor's cone."""
        stated = np.array([sensor.field_of_view for sensor in self.survey.sensors])
        return np.maximum(stated / 2 + self.error(Term.WIDTH), 0)

    @cached_property
    def beams(self) -> tuple[Array, Array]:
        """Where each reading was taken from, and the unit vector of its axis."""
        (mount, angle), sensor = self.mountings, self.survey.readings.sensor
        forward = np.exp(1j * self.poses.heading)
        angle = angle[sensor] + np.nan_to_num(self.survey.readings.azimuth)
        return self.poses.place + forward * mount[sensor], forward * np.exp(1j * angle)

    def sensitivity(self, reading: Array, point: Array, side: Floats) -> tuple[Array, Array]:
        """(n, 11) the unknowns that move these points of these readings, and by how much each.

        ``side`` is 1 or -1 for a point on the left or right edge of a cone, and otherwise 0.
        """
        survey, poses = self.survey, self.poses[reading]
        sensor = survey.readings.sensor[reading]
        drive, forward = survey.drive_of_sensor[sensor], np.exp(1j * poses.heading)
        swing, aim = 1j * (point - poses.pivot), 1j * (point - self.beams[0][reading])
        # Real rates are too jumpy for a derivative at one moment.
        time, wait = survey.readings.time[reading] - self.error(Term.DELAY)[drive], 0.1
        (_, start, before), (_, end, after) = (survey.odometry.at(time + t) for t in (-wait, wait))
        motion = (end - start) * forward * np.exp(-0.5j * (before + after))
        motion += 1j * (after - before) * (1 + self.error(Term.GYRO)[drive]) * (point - poses.place)
        near, far = 1 - poses.share, poses.share
        values = [near, 1j * near, near * swing, far, 1j * far, far * swing]
        values += [-motion / (2 * wait), aim, forward, 1j * forward, side * aim]
        columns = [3 * poses.knot + k for k in range(6)]
        owners = [drive, sensor, sensor, sensor, sensor]
        columns += [
            3 * len(self.place) + self.column(t, o) for t, o in enumerate(owners, Term.DELAY)
        ]
        return np.stack(columns, axis=1), np.stack(values, axis=1)

    def stepped(self, step: Floats) -> "Trajectory":
        poses, calibration = np.split(step, [3 * len(self.place)])
        x, y, turn = poses.reshape(-1, 3).T
        place, heading = self.place + x + 1j * y, self.heading + turn
        return Trajectory(self.survey, place, heading, self.calibration + calibration)

    def bent_like(self, other: "Trajectory") -> "Trajectory":
        """The other, which a linear step gave, with its turns taken exactly from knot to knot."""
        turn = other.heading - self.heading
        turn = (turn[1:] + turn[:-1]) / 2
        steps = np.diff(other.place) - 1j * turn * np.diff(self.place)
        return other._along(steps * np.exp(1j * turn))

    @property
    def unknowns(self) -> int:
        return 3 * len(self.place) + len(self.calibration)
