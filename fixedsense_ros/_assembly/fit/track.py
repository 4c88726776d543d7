"""A vehicle's track and calibration, as unknowns of a fit.

The track has a pose at each knot, where one submap ends and the next begins. Between two knots it
follows the odometry, and shares out what that misses the second by. The unknowns are x, y and the
heading of each knot, then ``VEHICLE``'s, then the beam angle, x and y of each sensor.
"""

from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._submaps.pieces import Trace, hits_on_pieces
from ..._submaps.rays import Rays
from ..._submaps.survey import Survey
from .least_squares import HASTE, Equations, Solution, variance_factor

# True speed = (1 + SPEED_GAIN) * reported, and true yaw rate = (1 + GYRO_GAIN) * reported - BIAS.
VEHICLE = SPEED_GAIN, GYRO_GAIN, BIAS = range(3)

# Standard deviations before any wall is seen. A wrong wheel or gauge is off by up to a tenth, and
# a gyro that was never calibrated by 0.07 rad/s.
VEHICLE_SD = (0.03, 0.05, 0.03)
_BEAM_ANGLE_SD = 0.015  # rad
# A mounting, as a share of the usual range: a vehicle keeps clear of walls by more than its size.
_UNKNOWN_MOUNT_SD = 0.1
_STATED_MOUNT_SD = 0.001
_SMOOTH = 0.008  # roughness, as a share of the usual range


@dataclass(frozen=True)
class Drift:
    """What odometry loses beyond its white noise, for each square root of a survey's travel."""

    # Until walls show better, it is that of a small drone, which is the worst that was measured.
    place: float = 0.03  # as a share of the usual range
    heading: float = 0.015  # rad


@dataclass(frozen=True, eq=False)
class Track:
    survey: Survey
    place: Array  # (k,) complex
    heading: Floats  # (k,) rad
    calibration: Floats  # (3 + 3 * sensors,)
    drift: Drift

    @classmethod
    def reckoned(cls, survey: Survey, gyro: tuple[float, float] = (0, 0)) -> "Track":
        """By odometry alone, with this gain and bias of the gyro."""
        calibration = stated_calibration(survey)[0]
        calibration[[GYRO_GAIN, BIAS]] = gyro
        place, heading = _reckon(survey, calibration)
        return cls(survey, place[survey.knots], heading[survey.knots], calibration, Drift())

    @property
    def unknowns(self) -> int:
        return 3 * len(self.place) + len(self.calibration)

    @property
    def calibration_columns(self) -> Array:
        return np.arange(3 * len(self.place), self.unknowns)

    @property
    def turn_error(self) -> float:
        """The share by which all that it turned differs from what the gyro reported."""
        reported = np.ptp(self.survey.odometry.turned)
        return float(abs(np.ptp(self.poses[1]) - reported) / max(reported, 1))

    @cached_property
    def poses(self) -> tuple[Array, Floats]:
        """The place and the heading at every sample."""
        place, heading = self._reckoned
        knots, knot, share = self.survey.knots, *self._between(slice(None))
        swing = self.heading - heading[knots]
        turn = np.exp(1j * swing)
        shift = self.place - turn * place[knots]

        def blend(values: Array) -> Array:
            return values[knot] + share * np.diff(values)[knot]

        return blend(turn) * place + blend(shift), heading + blend(swing)

    def sensors(self, rays: Rays) -> tuple[Array, Array]:
        """Where each ray's sensor is, and its beam as a unit complex number."""
        angle, x, y = self.calibration[len(VEHICLE) :].reshape(-1, 3).T
        forward = self._forward[rays.sample]
        origin = self.poses[0][rays.sample] + forward * (x + 1j * y)[rays.sensor]
        return origin, forward * np.exp(1j * angle)[rays.sensor]

    def points(self, rays: Rays) -> Array:
        origin, beam = self.sensors(rays)
        return origin + beam * rays.offset

    def trace(self) -> Trace:
        survey, hits = self.survey, self.survey.hits
        origin, beam = self.sensors(hits)
        noise, progress = survey.noise[hits.sensor], survey.progress[hits.sample]
        return Trace(origin + beam * hits.offset, beam, noise, survey.rows, progress)

    @cached_property
    def on_pieces(self) -> tuple[Array, Array]:
        """The hits that lie on a straight piece, and that piece's direction."""
        return hits_on_pieces(self.trace())

    def jacobian(self, rays: Rays) -> tuple[Array, Array]:
        """(n, 9) columns, and how each point moves with those unknowns, as complex numbers."""
        origin, beam = self.sensors(rays)
        point, forward = origin + beam * rays.offset, self._forward[rays.sample]
        knot, share = self._between(rays.sample)
        slopes = []
        for end, weight in ((knot, 1 - share), (knot + 1, share)):
            slopes += [weight, 1j * weight, 1j * weight * (point - self.place[end])]
        slopes += [1j * (point - origin), forward, 1j * forward]
        own = 3 * len(self.place) + len(VEHICLE) + 3 * rays.sensor
        columns = np.hstack([3 * knot[:, None] + np.arange(6), own[:, None] + np.arange(3)])
        return columns, np.stack(slopes, axis=1)

    @cached_property
    def odometry(self) -> Equations:
        """Three equations for each submap: along it, across it and of its turn."""
        survey, knots = self.survey, self.survey.knots
        place, heading = (values[knots] for values in self._reckoned)
        time = np.diff(survey.odometry.time[knots])
        # In the frame of the mean heading, errors of place and of heading are independent.
        reported = np.diff(place) * np.exp(-0.5j * (heading[1:] + heading[:-1]))
        frame = np.exp(0.5j * (self.heading[1:] + self.heading[:-1]))
        moved = np.diff(self.place) * frame.conj()
        one, none = np.ones(len(time)), np.zeros(len(time))
        white = np.outer(survey.odometry.diffusion, time)
        white[1] += white[2] * np.abs(moved) ** 2 / 12
        miss, missed_turn = moved - reported, np.diff(self.heading - heading)
        # White noise is in what was reported, and drift in what was done. A gain scales the motion
        # without either, or else it would grow or shrink just to make the noise smaller.
        noisy = white / (white + self._drift_var)
        speed_gain, gyro_gain = 1 + self.calibration[[SPEED_GAIN, GYRO_GAIN]]
        gain = -(reported + noisy[0] * miss.real + 1j * noisy[1] * miss.imag) / speed_gain
        turned = np.diff(survey.odometry.turned[knots]) + noisy[2] * missed_turn / gyro_gain
        x, y, turn = frame.conj(), 1j * frame.conj(), -0.5j * moved
        of_place = np.stack([-x, -y, turn, x, y, turn, gain, none, none], axis=1)
        of_turn = np.stack([none, none, -one, none, none, one, none, -turned, time], axis=1)
        own = np.broadcast_to(self.calibration_columns[: len(VEHICLE)], (len(time), len(VEHICLE)))
        columns = np.hstack([3 * np.arange(len(time))[:, None] + np.arange(6), own])
        return Equations(
            np.concatenate([miss.real, miss.imag, missed_turn]),
            (
                (white + self._drift_var) * np.square([[speed_gain], [speed_gain], [gyro_gain]])
            ).ravel(),
            np.tile(columns, (3, 1)),
            np.vstack([of_place.real, of_place.imag, of_turn]),
        )

    def with_drift_shown(self, solution: Solution, samples: Floats, most: float) -> "Track":
        """With as much drift as the solution shows, up to ``most`` times what it had."""
        share = self._drift_var.ravel() / self.odometry.var
        is_turn = np.arange(len(share)) >= 2 * len(self.survey.travel)
        factors = [
            variance_factor(self.odometry, solution, samples, share * rows) ** HASTE
            for rows in (~is_turn, is_turn)
        ]
        return replace(self, drift=Drift(*np.minimum(factors, most) * astuple(self.drift)))

    def prior(self, mean: Floats, sd: Floats) -> Equations:
        """Of the calibration. It also holds the first knot still, since no place is known."""
        still = 1e-4 * np.array([self.survey.reach, self.survey.reach, 1])
        columns = np.append(np.arange(3), self.calibration_columns)[:, None]
        residual = np.append(np.zeros(3), self.calibration - mean)
        return Equations(residual, np.append(still, sd) ** 2, columns, np.ones(columns.shape))

    def moved(self, step: Floats, turning: bool = True) -> "Track":
        """With ``turning``, each submap is turned and not sheared, which suits large steps."""
        knots = step[: 3 * len(self.place)].reshape(-1, 3)
        heading = self.heading + knots[:, 2]
        span, swing = np.diff(self.place), (knots[1:, 2] + knots[:-1, 2]) / 2 * turning
        shift = knots[:, 0] + 1j * knots[:, 1]
        span = (span + np.diff(shift) - 1j * swing * span) * np.exp(1j * swing)
        return replace(
            self,
            place=self.place[0] + shift[0] + np.append(0, np.cumsum(span)),
            heading=heading,
            calibration=self.calibration + step[self.calibration_columns],
        )

    @property
    def _drift_var(self) -> Floats:
        rates = [self.drift.place * self.survey.reach] * 2 + [self.drift.heading]
        return np.outer(np.square(rates), self.survey.travel + 1e-6)

    @cached_property
    def _reckoned(self) -> tuple[Array, Floats]:
        return _reckon(self.survey, self.calibration)

    @cached_property
    def _forward(self) -> Array:
        return np.exp(1j * self.poses[1])

    def _between(self, samples: Array | slice) -> tuple[Array, Floats]:
        progress = self.survey.progress[samples]
        knot = np.minimum(progress.astype(int), len(self.place) - 2)
        return knot, progress - knot


def shows_speed(survey: Survey, roughness: float) -> bool:
    """Whether walls are smooth enough to measure the speed against.

    Only changes in the distance to a wall can. Where roughness is a good part of those, its errors
    do not average out: real flights then come out a tenth too small.
    """
    return roughness < _SMOOTH * survey.reach


def stated_calibration(survey: Survey, hold_speed: bool = False) -> tuple[Floats, Floats]:
    """The calibration as the user gave it, and how far each value may be off."""
    stated = np.array([[s.beam_angle, s.mount_x, s.mount_y] for s in survey.drive.sensors])
    sd = survey.reach * np.where(np.isnan(stated), _UNKNOWN_MOUNT_SD, _STATED_MOUNT_SD)
    sd[:, 0] = _BEAM_ANGLE_SD
    sd = np.append(VEHICLE_SD, sd)
    sd[SPEED_GAIN] *= 1e-3 if hold_speed else 1
    return np.append(np.zeros(len(VEHICLE)), np.nan_to_num(stated)), sd


def _reckon(survey: Survey, calibration: Floats) -> tuple[Array, Floats]:
    odometry = survey.odometry
    heading = (1 + calibration[GYRO_GAIN]) * odometry.turned - calibration[BIAS] * odometry.time
    travel = odometry.integral(odometry.velocity * np.exp(1j * heading))
    return (1 + calibration[SPEED_GAIN]) * travel, heading
