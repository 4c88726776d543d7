"""What each drive's instruments get wrong, and what all of them get wrong together.

    true speed = (1 + speed gain) * reported
    true yaw rate = (1 + gyro gain) * reported - bias

A drive's error is the fleet's plus one of its own, and the fit learns how large each kind is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._sensor.noise_model import GATE, LADDER, NARROW_BEAM, UNCALIBRATED, UNLIKELY, NoiseModel
from ..._submaps.survey import Survey
from .least_squares import HASTE, Equations, Solution, variance_factor

# The first four are a drive's, and the fifth a sensor's. The fleet has those, in the order of a
# noise model, a bend towards the side that the sensors face, and how much wider than
# stated their cones are on each side.
SPEED_GAIN, GYRO_GAIN, BIAS, DELAY, BEAM_ANGLE, BEND, WIDTH = range(7)

# A mounting, as a share of the usual range: a vehicle keeps clear of walls by more than its size.
_UNKNOWN_MOUNT_SD = 0.1
_DELAY_SD = 0.05  # s
_FLEET_SD = np.array(
    [
        *UNCALIBRATED[:DELAY],
        _DELAY_SD,
        UNCALIBRATED.beam_angle,
        UNCALIBRATED.bias,
        UNCALIBRATED.beam_angle,
    ]
)
_SMOOTH = 0.008  # roughness, as a share of the usual range
_HELD = 1e-3  # the share of its usual doubt that is left to what is not to move


@dataclass(frozen=True, eq=False)
class Calibration:
    drives: Floats  # (d, 4)
    sensors: Floats  # (s, 3) the beam angle, x and y
    fleet: Floats  # (7,)
    fleet_sd: Floats  # (7,) how large each may be

    @classmethod
    def stated(cls, survey: Survey, shared: Floats | None = None) -> "Calibration":
        """``shared`` are the errors of the drives' fleet, if those are known."""
        shared = 0 * _FLEET_SD if shared is None else shared
        drives = np.tile(shared[:BEAM_ANGLE], (len(survey.drives), 1))
        drives[:, BIAS] -= _sides(survey) * shared[BEND]
        return cls._of(drives, np.nan_to_num(survey.mountings) + [shared[BEAM_ANGLE], 0, 0], True)

    @classmethod
    def joined(cls, parts: Sequence["Calibration"], apart: bool) -> "Calibration":
        drives, sensors = (
            np.vstack([p.drives for p in parts]),
            np.vstack([p.sensors for p in parts]),
        )
        return cls._of(drives, sensors, apart or len(drives) == 1)

    @classmethod
    def _of(cls, drives: Floats, sensors: Floats, apart: bool) -> "Calibration":
        return cls(drives, sensors, 0 * _FLEET_SD, _FLEET_SD * (_HELD if apart else 1))

    @property
    def values(self) -> Floats:
        return np.concatenate([self.drives.ravel(), self.sensors.ravel(), self.fleet])

    def columns(self, first: int) -> tuple[Array, Array, Array]:
        """Of the drives', the sensors' and the fleet's unknowns, if they begin at ``first``."""
        return self._shaped(
            first + np.arange(self.drives.size + self.sensors.size + len(self.fleet))
        )

    def owners(self, survey: Survey) -> Array:
        """The drive of each unknown, or the number of drives for the fleet's."""
        of_drives = np.repeat(np.arange(len(self.drives)), BEAM_ANGLE)
        of_fleet = np.full(len(self.fleet), len(self.drives))
        return np.concatenate([of_drives, np.repeat(survey.drive_of_sensor, 3), of_fleet])

    def moved(self, step: Floats) -> "Calibration":
        return Calibration(*self._shaped(self.values + step), self.fleet_sd)

    def prior(
        self, survey: Survey, noise_model: NoiseModel, weight: Floats, holds_speed: bool, first: int
    ) -> Equations:
        """One equation for each unknown."""
        stated, kind = survey.mountings, self._kinds
        mount_sd = survey.reach * _UNKNOWN_MOUNT_SD * np.where(np.isnan(stated), 1, 10 * _HELD)
        mount_sd[:, 0] = noise_model.beam_angle
        own_sd = np.tile(noise_model[:BEAM_ANGLE], len(self.drives))
        sd = np.concatenate([own_sd, mount_sd.ravel(), self.fleet_sd])
        if holds_speed:
            sd[[*np.flatnonzero(kind == SPEED_GAIN), len(sd) - len(self.fleet)]] *= _HELD

        slopes = np.stack([np.ones(len(kind)), -1.0 * (kind >= 0), np.zeros(len(kind))], axis=1)
        slopes[kind == BIAS, 2] = _sides(survey)
        fleet = len(kind) - len(self.fleet)
        columns = np.stack([np.arange(len(kind)), fleet + kind.clip(0), 0 * kind + fleet + BEND], 1)
        mean = np.concatenate([0 * own_sd, np.nan_to_num(stated).ravel(), 0 * self.fleet])
        residual = (slopes * self.values[columns]).sum(axis=1) - mean
        return Equations(residual, sd**2 / self._weights(survey, weight), first + columns, slopes)

    def with_spread_shown(
        self,
        survey: Survey,
        noise_model: NoiseModel,
        weight: Floats,
        prior: Equations,
        solution: Solution,
        samples: Floats,
        holds_speed: bool,
    ) -> tuple["Calibration", NoiseModel]:
        """Each kind of error scaled to what the solution shows. One drive shows no spread."""
        columns = prior.columns[-len(self.fleet) :, 0]
        found = self.fleet + solution.step[columns], np.diag(solution.covariance(columns))
        fleet_sd = _likely_size(*found, prior.var[-len(self.fleet) :])
        if found[0][WIDTH] < 0 and not survey.half_width.any():  # no beam is narrower than a ray
            fleet_sd[WIDTH] = _HELD * _FLEET_SD[WIDTH]
        if len(self.drives) == 1:  # whose own errors hold the rest; these two act like a speed
            is_free = np.isin(np.arange(len(fleet_sd)), (DELAY, WIDTH)) & (not holds_speed)
            fleet_sd = np.where(is_free, fleet_sd, _HELD * _FLEET_SD)
            return replace(self, fleet_sd=fleet_sd), noise_model
        kind, weights = self._kinds, self._weights(survey, weight)
        groups = kind == np.arange(BEND)[:, None]
        factors = variance_factor(prior, solution, samples, groups, weights) ** HASTE
        own = np.minimum(factors * noise_model[:BEND], 2 * _FLEET_SD[:BEND])
        return replace(self, fleet_sd=fleet_sd), NoiseModel(*own, *noise_model[BEND:])

    def shared_errors(self, covariance: Floats) -> set[int]:
        """The kinds that stand out from this covariance of the fleet's, and from a car's errors."""
        unit, car = np.eye(len(self.fleet)), LADDER[1]
        sums = (
            (SPEED_GAIN, unit[SPEED_GAIN], car.speed),
            (BEND, unit[BIAS] + unit[BEND], car.bias),  # which add up on one side of a vehicle
            (BEND, unit[BIAS] - unit[BEND], car.bias),  # and on the other
            (DELAY, unit[DELAY], LADDER[2].delay),
            (WIDTH, unit[WIDTH], car.beam_angle),
        )
        return {
            kind
            for kind, each, usual in sums
            if (each @ self.fleet) ** 2 > max(GATE**2 * each @ covariance @ each, usual**2 / 4)
        }

    @property
    def _kinds(self) -> Array:
        """For each unknown, which of the fleet's it shares in, or -1."""
        of_sensors = np.tile([BEAM_ANGLE, -1, -1], len(self.sensors))
        of_drives = np.tile(np.arange(BEAM_ANGLE), len(self.drives))
        return np.concatenate([of_drives, of_sensors, np.full(len(self.fleet), -1)])

    def _weights(self, survey: Survey, weight: Floats) -> Floats:
        return np.append(weight, 1)[self.owners(survey)]

    def _shaped(self, flat: Array) -> tuple[Array, Array, Array]:
        drives, sensors, fleet = np.split(flat, np.cumsum([self.drives.size, self.sensors.size]))
        return drives.reshape(self.drives.shape), sensors.reshape(-1, 3), fleet


def shows_speed(survey: Survey, roughness: float) -> bool:
    """Whether walls are smooth enough to measure the speed against.

    Only changes in the distance to a wall can. Where roughness is a good part of those, its errors
    do not average out: real flights then come out a tenth too small. A lone cone sees such changes
    only at corners, where one that it cannot resolve does the same.
    """
    is_lone_cone = len(survey.sensors) == 1 and 2 * survey.half_width[0] > NARROW_BEAM
    return roughness < _SMOOTH * survey.reach and not is_lone_cone


def _sides(survey: Survey) -> Floats:
    """(d,) 1 for a drive whose sensors face left, -1 for right, and 0 for both."""
    return np.sign(np.bincount(survey.drive_of_sensor, np.sin(survey.mountings[:, 0])).round(6))


def _likely_size(mean: Floats, var: Floats, prior_var: Floats) -> Floats:
    """The standard deviation to allow each error, which is either absent or of the usual size.

    One that the data cannot show keeps that size, so that the outline's deviations allow for it.
    One that they show to be larger is not held back by it.
    """
    shown = np.maximum(1 / var - 1 / prior_var, 1e-6 / prior_var)  # the precision of the data alone
    is_held = 1 / var - 1 / prior_var < 1e-5 / prior_var
    width, chi2 = 1 + shown * _FLEET_SD**2, (mean / var) ** 2 / shown
    odds = np.exp(np.minimum(chi2 / 2 * (1 - 1 / width), 50)) / np.sqrt(width)
    odds[WIDTH] *= UNLIKELY  # it is stated, and a free one would excuse views in wrong places
    sd = np.sqrt((odds * (1 + chi2) + 0.01) / shown)
    return np.where(is_held, _FLEET_SD, np.minimum(sd, np.hypot(_FLEET_SD, mean)))
