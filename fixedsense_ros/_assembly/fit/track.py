"""The tracks of some drives, as unknowns of a fit.

A track has a pose at each knot, where one submap ends and the next begins. Between two knots it
follows the odometry, and shares out what that misses the second by. The unknowns are x, y and the
heading of each knot, and then those of the calibration.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._sensor.noise_model import GATE, LADDER, UNCALIBRATED, NoiseModel
from ..._submaps.pieces import Trace, hits_on_pieces
from ..._submaps.rays import Rays
from ..._submaps.survey import Survey
from .calibration import BIAS, DELAY, GYRO_GAIN, SPEED_GAIN, WIDTH, Calibration
from .least_squares import HASTE, Equations, Solution, variance_factor

_STEERING = 1.5  # a pass corrects its heading this many times in driving its usual range


@dataclass(frozen=True, eq=False)
class Track:
    survey: Survey
    place: Array  # (k,) complex
    heading: Floats  # (k,) rad
    calibration: Calibration
    noise_model: NoiseModel
    weight: Floats  # (d,) the chance that each drive was here, and not in another place that fits

    @classmethod
    def reckoned(
        cls,
        survey: Survey,
        gyro: tuple[float, float] = (0, 0),
        shared: Floats | None = None,
    ) -> "Track":
        """By odometry alone, with this gain and bias of the gyro, and these errors of its fleet."""
        calibration = Calibration.stated(survey, shared)
        calibration.drives[:, [GYRO_GAIN, BIAS]] += gyro
        place, heading = (values[survey.knots] for values in _reckon(survey, calibration))
        return cls(survey, place, heading, calibration, UNCALIBRATED, np.ones(len(survey.drives)))

    @classmethod
    def joined(
        cls, tracks: Sequence["Track"], noise_model: NoiseModel, apart: bool = False
    ) -> "Track":
        """With ``apart``, the drives share no errors."""
        return cls(
            Survey.joined([track.survey for track in tracks]),
            np.concatenate([track.place for track in tracks]),
            np.concatenate([track.heading for track in tracks]),
            Calibration.joined([track.calibration for track in tracks], apart),
            noise_model,
            np.concatenate([track.weight for track in tracks]),
        )

    @property
    def first_of_calibration(self) -> int:
        return 3 * len(self.place)

    @property
    def unknowns(self) -> int:
        return self.first_of_calibration + len(self.calibration.values)

    @property
    def turn_error(self) -> float:
        """The share by which all that it turned differs from what the gyro reported."""
        reported = np.ptp(self.survey.odometry.turned)
        return float(abs(np.ptp(self.poses[1]) - reported) / max(reported, 1))

    @property
    def paths(self) -> list[Array]:
        """The knots of each drive."""
        return np.split(self.place, self._firsts[1:])

    @cached_property
    def legs(self) -> Array:
        """(n, 2) the ends of each submap."""
        return self.place[self._submaps[:, None] + [0, 1]]

    @property
    def driven(self) -> Array:
        """The legs that prove their ground free. A straight pass may have left its line unseen."""
        return self.legs[self.survey.reports_turns[self.survey.drive_of_knot[self._submaps]]]

    @cached_property
    def half_width(self) -> Floats:
        """(s,) rad, of each sensor's cone."""
        return self.survey.half_width + self.calibration.fleet[WIDTH]

    @property
    def footprint(self) -> float:
        """m, across a cone at the usual range."""
        return 2 * float(np.median(self.half_width)) * self.survey.reach

    @property
    def width_column(self) -> int:
        return self.unknowns - 1

    @cached_property
    def poses(self) -> tuple[Array, Floats]:
        """The place and the heading at which each sample's readings were taken."""
        place, heading = self._reckoned
        knots, knot, share = self.survey.knots, *self._between(slice(None))
        swing = self.heading - heading[knots]
        turn = np.exp(1j * swing)
        shift = self.place - turn * place[knots]

        def blend(values: Array) -> Array:
            return values[knot] + share * np.diff(values)[knot]

        place, heading = self._delayed[:2]
        return blend(turn) * place + blend(shift), heading + blend(swing)

    def sensors(self, rays: Rays) -> tuple[Array, Array]:
        """Where each ray's sensor is, and its beam as a unit complex number."""
        angle, x, y = self.calibration.sensors.T
        forward = self._forward[rays.sample]
        origin = self.poses[0][rays.sample] + forward * (x + 1j * y)[rays.sensor]
        return origin, forward * np.exp(1j * angle)[rays.sensor]

    def points(self, rays: Rays) -> Array:
        origin, beam = self.sensors(rays)
        return origin + beam * rays.offset

    @cached_property
    def hit_sensors(self) -> tuple[Array, Array]:
        """`sensors` of all hits."""
        return self.sensors(self.survey.hits)

    @cached_property
    def trace(self) -> Trace:
        return self.survey.trace(*self.hit_sensors)

    @cached_property
    def on_pieces(self) -> tuple[Array, Array]:
        """The hits that lie on a straight piece, and that piece's direction."""
        return hits_on_pieces(self.trace)

    def jacobian(self, rays: Rays) -> tuple[Array, Array]:
        """(n, 10) columns, and how each point moves with those unknowns, as complex numbers."""
        origin, beam = self.sensors(rays)
        point, forward = origin + beam * rays.offset, self._forward[rays.sample]
        knot, share = self._between(rays.sample)
        slopes = []
        for end, weight in ((knot, 1 - share), (knot + 1, share)):
            slopes += [weight, 1j * weight, 1j * weight * (point - self.place[end])]
        velocity, yaw_rate = (rate[rays.sample] for rate in self._delayed[2:])
        swing = 1j * yaw_rate * (point - self.poses[0][rays.sample])
        slopes += [1j * (point - origin), forward, 1j * forward]
        slopes += [-swing - forward * velocity]
        of_drives, of_sensors, _ = self.calibration.columns(self.first_of_calibration)
        delay = of_drives[self.survey.drive_of_sensor, DELAY]
        own = np.column_stack([of_sensors, delay])[rays.sensor]
        return np.hstack([3 * knot[:, None] + np.arange(6), own]), np.stack(slopes, axis=1)

    @cached_property
    def odometry(self) -> Equations:
        """Three equations for each submap: along it, across it and of its turn."""
        survey, knots, submap = self.survey, self.survey.knots, self._submaps
        drive = survey.drive_of_knot[submap]

        def change(values: Array) -> Array:
            return np.diff(values)[submap]

        def frame_of(heading: Floats) -> Array:
            # In the frame of the mean heading, errors of place and of heading are independent.
            return np.exp(-0.5j * (heading[submap] + heading[submap + 1]))

        place, heading = (values[knots] for values in self._reckoned)
        time, frame = change(survey.odometry.time[knots]), frame_of(self.heading)
        reported, moved = change(place) * frame_of(heading), change(self.place) * frame
        one, none = np.ones(len(time)), np.zeros(len(time))
        white = survey.odometry.diffusion[drive].T * time
        white[1] += white[2] * np.abs(moved) ** 2 / 12
        # A straight pass steers back to its course, by this share of what it is off.
        back, swing = self._steering, self.heading - heading
        miss, missed_turn = moved - reported, change(swing)
        missed_turn += back * (swing[submap] - swing[self._firsts][drive])
        # White noise is in what was reported, and drift in what was done. A gain scales the motion
        # without either, or else it would grow or shrink just to make the noise smaller.
        noisy = white / (white + self._drift_var)
        gains = 1 + self.calibration.drives[drive][:, [SPEED_GAIN, SPEED_GAIN, GYRO_GAIN]].T
        gain = -(reported + noisy[0] * miss.real + 1j * noisy[1] * miss.imag) / gains[0]
        turned = change(survey.odometry.turned[knots]) + noisy[2] * missed_turn / gains[2]
        x, y, turn = frame, 1j * frame, -0.5j * moved
        clock = survey.odometry.time[knots]
        since = clock[self._firsts[drive]] - clock[submap]
        of_place = np.stack([-x, -y, turn, x, y, turn, gain, none, none, none], axis=1)
        of_turn = np.stack(
            [none, none, back - 1, none, none, one, none, -turned, time - back * since, -back],
            axis=1,
        )
        own = self.calibration.columns(self.first_of_calibration)[0][drive, : BIAS + 1]
        own = np.column_stack([own, 3 * self._firsts[drive] + 2])
        return Equations(
            np.concatenate([miss.real, miss.imag, missed_turn]),
            ((white + self._drift_var) * gains**2 / self.weight[drive]).ravel(),
            np.tile(np.hstack([3 * submap[:, None] + np.arange(6), own]), (3, 1)),
            np.vstack([of_place.real, of_place.imag, of_turn]),
        )

    def priors(self, holds_speed: bool = False, held: int = 1) -> list[Equations]:
        """All that is known of the track before any wall is seen."""
        return [self.odometry, self.anchors(held), self.calibration_prior(holds_speed)]

    def solved(self, equations: Sequence[Equations], nodes: int = 0) -> Solution:
        """For the track's unknowns, and then x and y of so many nodes."""
        return Solution(
            equations, self.unknowns + 2 * nodes, len(self.calibration.fleet) + 2 * nodes
        )

    def anchors(self, held: int = 1) -> Equations:
        """No place is known, so the surest few drives are held still, and the others loosely."""
        sd = np.tile([self.survey.reach, self.survey.reach, 1], (len(self._firsts), 1))
        sd[np.argsort(-self.weight.round(1), kind="stable")[:held]] *= 1e-4
        columns = (3 * self._firsts[:, None] + np.arange(3)).reshape(-1, 1)
        return Equations(np.zeros(sd.size), sd.ravel() ** 2, columns, np.ones(columns.shape))

    def calibration_prior(self, holds_speed: bool) -> Equations:
        noise_model = self.noise_model
        return self.calibration.prior(
            self.survey, noise_model, self.weight, holds_speed, self.first_of_calibration
        )

    def with_noise_shown(
        self, solution: Solution, samples: Floats, most: float, holds_speed: bool
    ) -> "Track":
        """With the errors that the solution shows, and up to ``most`` times the drift it had."""
        weight = np.tile(self.weight[self.survey.drive_of_knot[self._submaps]], 3)
        share = self._drift_var.ravel() / self.odometry.var / weight
        is_turn = np.arange(len(share)) >= 2 * len(self._submaps)
        place, heading = (
            min(
                variance_factor(self.odometry, solution, samples, share * rows, weight) ** HASTE,
                most,
            )
            for rows in (~is_turn, is_turn)
        )
        noise_model = self.noise_model._replace(
            place_drift=place * self.noise_model.place_drift,
            heading_drift=heading * self.noise_model.heading_drift,
        )
        calibration, noise_model = self.calibration.with_spread_shown(
            self.survey,
            noise_model,
            self.weight,
            self.calibration_prior(holds_speed),
            solution,
            samples,
            holds_speed,
        )
        if len(self.weight) > 1:
            # Drives that share no odometry can agree on any bent scene, if their tracks give way.
            turn = UNCALIBRATED.heading_drift * (0.5 if self.survey.reports_turns.all() else 1.5)
            noise_model = noise_model._replace(
                heading_drift=min(
                    noise_model.heading_drift, max(turn, self.noise_model.heading_drift)
                ),
                place_drift=min(noise_model.place_drift, LADDER[-1].place_drift),
            )
        # Errors that are allowed to vanish leave the equations too stiff to solve.
        least = np.minimum(np.divide(LADDER[0], GATE), self.noise_model)
        noise_model = NoiseModel(*np.maximum(noise_model, least).tolist())
        return replace(self, calibration=calibration, noise_model=noise_model)

    def moved(self, step: Floats, turning: bool = True) -> "Track":
        """With ``turning``, each submap is turned and not sheared, which suits large steps."""
        knots = step[: 3 * len(self.place)].reshape(-1, 3)
        span, swing = np.diff(self.place), (knots[1:, 2] + knots[:-1, 2]) / 2 * turning
        shift = knots[:, 0] + 1j * knots[:, 1]
        span = (span + np.diff(shift) - 1j * swing * span) * np.exp(1j * swing)
        place, first = np.append(0, np.cumsum(span)), self._firsts[self.survey.drive_of_knot]
        return replace(
            self,
            place=place + (self.place + shift - place)[first],
            heading=self.heading + knots[:, 2],
            calibration=self.calibration.moved(step[self.first_of_calibration : self.unknowns]),
        )

    def coarsened(self, stride: int) -> "Track":
        """With only every so many knots, and each drive's last."""
        survey, number = self.survey, np.arange(len(self.place))
        is_last = np.diff(survey.drive_of_knot, append=-1) != 0
        keep = is_last | ((number - self._firsts[survey.drive_of_knot]) % stride == 0)
        travel = np.diff(np.cumsum(survey.travel)[keep], prepend=0)
        survey = replace(survey, knots=survey.knots[keep], travel=travel)
        return replace(self, survey=survey, place=self.place[keep], heading=self.heading[keep])

    def laid(self, rotation: complex, shift: complex, weight: float) -> "Track":
        """Turned about the origin and then shifted, as a rigid body."""
        return replace(
            self,
            place=rotation * self.place + shift,
            heading=self.heading + np.angle(rotation),
            weight=weight * self.weight,
        )

    @cached_property
    def _firsts(self) -> Array:
        return np.flatnonzero(np.diff(self.survey.drive_of_knot, prepend=-1))

    @cached_property
    def _submaps(self) -> Array:
        """The knots that begin one."""
        return np.flatnonzero(np.diff(self.survey.drive_of_knot) == 0)

    @property
    def _drift_var(self) -> Floats:
        drift = self.noise_model
        rates = [drift.place_drift * self.survey.reach] * 2 + [drift.heading_drift]
        travel, back = self.survey.travel[self._submaps + 1] + 1e-6, self._steering
        steered = np.where(back > 0, (1 - (1 - back) ** 2) / (2 * _STEERING), travel)
        return np.square(rates)[:, None] * np.stack([travel, travel, steered])

    @property
    def _steering(self) -> Floats:
        survey = self.survey
        is_straight = ~survey.reports_turns[survey.drive_of_knot[self._submaps]]
        return -np.expm1(-_STEERING * survey.travel[self._submaps + 1]) * is_straight

    @cached_property
    def _reckoned(self) -> tuple[Array, Floats]:
        return _reckon(self.survey, self.calibration)

    @cached_property
    def _delayed(self) -> tuple[Array, Floats, Array, Floats]:
        """The reckoned place, heading, velocity and yaw rate at each sample's time less its delay.

        Past a drive's ends, its first and last steps go on.
        """
        (place, heading), odometry = self._reckoned, self.survey.odometry
        time, then = odometry.time, odometry.time - self.calibration.drives[odometry.drive, DELAY]
        first = np.flatnonzero(np.diff(odometry.drive, prepend=-1))
        last = np.append(first[1:], len(time)) - 2
        step = (np.searchsorted(time, then) - 1).clip(first[odometry.drive], last[odometry.drive])
        pace, yaw_rate = (np.diff(each)[step] / np.diff(time)[step] for each in (place, heading))
        since = then - time[step]
        place, heading = place[step] + pace * since, heading[step] + yaw_rate * since
        return place, heading, pace * np.exp(-1j * heading), yaw_rate

    @cached_property
    def _forward(self) -> Array:
        return np.exp(1j * self.poses[1])

    def _between(self, samples: Array | slice) -> tuple[Array, Floats]:
        knot, progress = self._knot_of[samples], self.survey.progress[samples]
        return knot, progress - knot

    @cached_property
    def _knot_of(self) -> Array:
        last = np.append(self._firsts[1:], len(self.place)) - 2
        return np.minimum(self.survey.progress.astype(int), last[self.survey.odometry.drive])


def _reckon(survey: Survey, calibration: Calibration) -> tuple[Array, Floats]:
    odometry = survey.odometry
    speed, gyro, bias = (
        calibration.drives[odometry.drive, k] for k in (SPEED_GAIN, GYRO_GAIN, BIAS)
    )
    heading = odometry.integral((1 + gyro) * odometry.yaw_rate - bias)
    return odometry.integral((1 + speed) * odometry.velocity * np.exp(1j * heading)), heading
