"""What is known before any wall is seen: the odometry, and how large its errors are."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._model.arrays import Floats
from ..settings import SETTINGS, Errors
from ..submaps.survey import Survey
from ..submaps.trajectory import Term, Trajectory
from .least_squares import Factors

# The first row is of the drives that turn, and the second of the straight passes.
_TINY = 1e-5
_OWN = np.maximum([SETTINGS.turning, SETTINGS.straight], _TINY)
_SHARED = np.maximum([SETTINGS.shared_turning, SETTINGS.shared_straight], _TINY)[:, : len(Term)]
ALONG, ACROSS, DRIFT, TURN = map(Errors._fields.index, ("along", "across", "drift", "turn"))
SHARED_UNKNOWNS, VARIANCES = _SHARED.size, _OWN.size


@dataclass(frozen=True, eq=False)
class Priors:
    """A calibration is what its kind shares, and an error of its own. The fit learns both."""

    sd: Floats = field(default_factory=_OWN.copy)  # (2, 12) as ``Errors`` has them
    shared: Floats = field(default_factory=lambda: 0 * _SHARED)
    centre: Floats = field(default_factory=lambda: 0 * _SHARED)  # what is expected of that
    is_rigid: bool = False  # the odometry is held to its sd, whatever the walls say

    def shows_speed(self, size: float) -> Floats:
        """(2,) from 1 down to 0. Noisy odometry or coarse ranges only bias the speed's gain."""
        noisy = (self.sd[:, ALONG] / SETTINGS.turning.speed) ** 4
        return 1 / (1 + noisy + (size / SETTINGS.turning.speed) ** 4)

    @classmethod
    def of(cls, survey: Survey) -> "Priors":
        """One beam cannot check its odometry, so that is trusted until the walls object."""
        sd = _OWN.copy()
        if survey.has_one_beam.all():
            sd[0, ALONG:] /= SETTINGS.learning**2
        return cls(sd)

    def rigid(self) -> "Priors":
        sd = self.sd.copy()
        sd[0, ALONG:] = np.minimum(sd, _OWN / SETTINGS.learning**2)[0, ALONG:]
        return replace(self, sd=sd, is_rigid=True)

    def stepped(
        self, change: Floats, variance_factors: Floats | float, may_shrink: bool
    ) -> "Priors":
        factor = np.sqrt(np.broadcast_to(variance_factors, VARIANCES)).reshape(_OWN.shape)
        sd = self.sd * factor.clip(1 / SETTINGS.learning if may_shrink else 1, SETTINGS.learning)
        sd = self.sd if self.is_rigid else sd
        shared = self.shared + change.reshape(_SHARED.shape)
        return replace(self, sd=sd.clip(_OWN / 100, _OWN * 10), shared=shared)

    def of_odometry(self, trajectory: Trajectory) -> Factors:
        """The motion from each knot to the next, less what the rates report."""
        knots = trajectory.survey.knots
        a = np.flatnonzero(np.diff(knots.drive) == 0)
        drive = knots.drive[a]
        speed, gyro, bias = (trajectory.error(term)[drive] for term in range(Term.DELAY))
        time, way, turn = (np.diff(column)[a] for column in (knots.time, knots.way, knots.heading))
        frame = np.exp(-0.5j * (trajectory.heading[a] + trajectory.heading[a + 1])) / (1 + speed)
        moved = np.diff(trajectory.place)[a] * frame
        off = moved - np.diff(knots.place)[a] * np.exp(-1j * (knots.heading[a] + turn / 2))
        none, gain = np.zeros(len(a)), 1 / (1 + gyro)
        turned = (np.diff(trajectory.heading)[a] + bias * time) * gain
        of_poses = [-frame, -1j * frame, -0.5j * moved, frame, 1j * frame, -0.5j * moved]
        of_place = np.stack([*of_poses, -moved / (1 + speed), none], axis=1)
        of_turn = np.stack([none, none, -gain, none, none, gain, -turn * gain, time * gain], axis=1)
        first = 3 * len(knots) + trajectory.column(Term.SPEED, drive)
        poses = 3 * a[:, None] + np.arange(6)
        place_columns = np.column_stack([poses, first, first])
        turn_columns = np.column_stack([poses, first + Term.GYRO, first + Term.BIAS])
        kind = _OWN.shape[1] * trajectory.survey.is_straight[drive]
        of_heading = np.where(2 * SETTINGS.turn_way * np.abs(turn) > way, TURN, DRIFT)
        variance = np.concatenate([kind + k for k in (ALONG, ACROSS, of_heading)])
        doubt = np.diff(knots.doubt, axis=0)[a].T.ravel()
        return Factors(
            np.concatenate([off.real, off.imag, turned - turn]),
            np.sqrt(self.sd.ravel()[variance] ** 2 * np.tile(way, 3) + doubt + _TINY**2 / 100),
            np.concatenate([place_columns, place_columns, turn_columns]),
            np.concatenate([of_place.real, of_place.imag, of_turn]),
            np.inf if self.is_rigid else SETTINGS.robust,
            variance,
        )

    def of_calibration(self, trajectory: Trajectory, size: float) -> list[Factors]:
        """``size`` is the finest detail. Coarse ranges would bias a mounting more than show it.

        A speed's gain that Doppler has shown counts as given.
        """
        survey = trajectory.survey
        drives, own = len(survey.drives), np.arange(len(trajectory.calibration))
        drive = np.append(np.arange(drives), survey.drive_of_sensor)[own // 4]
        kind, term = survey.is_straight[drive].astype(int), own % 4 + 4 * (own >= 4 * drives)
        mounts = [(np.nan, sensor.mount_x, sensor.mount_y, np.nan) for sensor in survey.sensors]
        is_given = np.append(np.zeros(4 * drives, bool), np.isfinite(mounts))
        is_given |= (term == Term.SPEED) & (survey.has_radar & (survey.gains[:, 0] != 1))[drive]
        is_learnt = (np.bincount(survey.is_straight)[kind] >= SETTINGS.fleet) & ~is_given
        trust, shared = np.ones(_SHARED.shape), trajectory.unknowns + np.arange(SHARED_UNKNOWNS)
        trust[:, Term.SPEED] = self.shows_speed(size)
        trust[:, [Term.MOUNT_X, Term.MOUNT_Y]] = 1 / (
            1 + (2 * SETTINGS.cell * size / SETTINGS.turning.mount_x) ** 4
        )
        of_each = Factors(
            trajectory.calibration - self.shared[kind, term] * ~is_given,
            self.sd[kind, term] * np.where(is_given, 0.01, trust[kind, term]),
            np.column_stack([3 * len(survey.knots) + own, shared.reshape(2, -1)[kind, term]]),
            np.column_stack([np.ones(len(own)), is_given - 1.0]),
            np.where(trust[kind, term] < 1, np.inf, SETTINGS.robust),
            np.where(is_learnt, _OWN.shape[1] * kind + term, -1),
        )
        sd, one = (_SHARED * trust).ravel(), np.ones((SHARED_UNKNOWNS, 1))
        return [
            of_each,
            Factors((self.shared - self.centre).ravel(), sd, shared[:, None], one, np.inf),
        ]
