"""What one slip, anywhere along a track, would explain of the fit and would change in it.

This is the surveyor's test for a blunder: each stretch of odometry is given an offset in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, sparse

from ..._model.arrays import Array, Floats
from ..._model.ragged import sums
from ..settings import SETTINGS
from ..submaps.trajectory import Trajectory
from .fit import Fit
from .least_squares import Step

# The sd of a slip forwards, sideways and in rad: of wheels that spin, and of being carried.
_SIZES = SETTINGS.slip * np.array([[0.3, 1e-6, 1e-6], [0.3, 0.3, 0.2]])


@dataclass(frozen=True, eq=False)
class Slip:
    knot: int  # in its middle
    shift: complex  # by which the vehicle went farther than it reported, in its own frame
    turn: float = 0.0
    readings: int = 0  # that were left out for it

    @property
    def is_of_wheels(self) -> bool:
        return not self.turn and not self.shift.imag


def borne_out(fit: Fit, slips: Sequence[Slip]) -> tuple[Fit, list[Slip]]:
    """The slips as large as the fit has them, and the fit without the readings taken in them.

    Nothing says where the vehicle was meanwhile, so those readings would make up walls.
    """
    trajectory, survey = fit.trajectory, fit.trajectory.survey
    off = np.zeros((3, len(survey.knots)))
    links = np.flatnonzero(np.diff(survey.knots.drive) == 0)
    off[:, links] = fit.priors.of_odometry(trajectory).residual.reshape(3, -1)
    is_off = ndimage.binary_dilation(np.linalg.norm(off, axis=0) > fit.size / 2)
    found, is_kept = [], np.ones(len(survey.readings), bool)
    apart = np.abs(survey.knots.way[:, None] - survey.knots.way[[slip.knot for slip in slips]])
    stretch, count = ndimage.label(apart.min(axis=1, initial=np.inf) < 0.7 * SETTINGS.slip)
    for is_near in stretch == np.arange(1, count + 1)[:, None]:
        is_free = any(is_near[slip.knot] and not slip.is_of_wheels for slip in slips)
        size = off[:, is_near].sum(axis=1)
        is_free &= bool(np.hypot(*size[1:]) > SETTINGS.square * abs(size[0]))
        along, across, turn = size = size * [1, is_free, is_free]
        if np.linalg.norm(size) > max(fit.size, SETTINGS.grid / 2):
            is_kept &= ~(is_lost := (is_off & is_near)[trajectory.poses.knot])
            knot = int(np.average(np.arange(len(is_near)), weights=is_near * (off**2).sum(axis=0)))
            found.append(Slip(knot, complex(along, across), turn, int(is_lost.sum())))
    trajectory = trajectory.of_only(is_kept)
    walls = replace(fit.walls, of_ray=fit.walls.of_ray[is_kept])
    return replace(fit, trajectory=trajectory, walls=walls, bearings=fit.bearings[is_kept]), found


def doubting(trajectory: Trajectory, slip: Slip) -> tuple[Trajectory, Floats]:
    """With the odometry at the slip loosened, and the share of the slip before each knot."""
    knots = trajectory.survey.knots
    share = np.clip((knots.way - knots.way[slip.knot]) / SETTINGS.slip + 0.5, 0, 1)
    share *= knots.drive == knots.drive[slip.knot]
    size = abs(slip.shift) * np.array([1, not slip.is_of_wheels, 0]) + [0, 0, slip.turn]
    knots = replace(knots, doubt=knots.doubt + np.outer(share, size**2))
    return replace(trajectory, survey=replace(trajectory.survey, knots=knots)), share


@dataclass(frozen=True, eq=False)
class Suspects:
    """Stretches of track, each with a slip of its wheels and with one of any kind."""

    knot: Array  # (k,) in the middle of each
    drive: Array
    effect: Floats  # (unknowns, k, 3) of a slip of 1 forwards, sideways and in turn
    size: Floats  # (2, k, 3) the likeliest
    covariance: Floats  # (2, k, 3, 3) of that
    evidence: Floats  # (2, k) the log of the odds by which the readings favour it over none
    misfit: float  # the chi-squared of all the odometry

    @classmethod
    def of(cls, fit: Fit, step: Step) -> "Suspects":
        survey = fit.trajectory.survey
        links = np.flatnonzero(np.diff(survey.knots.drive) == 0)
        drive = survey.knots.drive[links]
        turning = np.flatnonzero(~survey.is_straight[drive])
        stride = max(
            len(turning) // (SETTINGS.samples if survey.is_brief else SETTINGS.samples // 4) + 1, 2
        )
        first = turning[::stride]
        rows = (first[:, None] + np.arange(2 * stride)).clip(max=len(links) - 1)
        share = (drive[rows] == drive[first, None]) / (2 * stride)
        offsets = sparse.csr_matrix(
            (share.ravel(), (rows.ravel(), np.arange(rows.size) // (2 * stride))),
            (len(links), len(first)),
        )
        effect, information, pull, misfit = step.with_offsets(offsets, 3)
        precision = information + np.eye(3) / _SIZES[:, None, None] ** 2
        covariance = np.linalg.inv(precision)
        size = (covariance @ pull[..., None])[..., 0]
        freedom = np.linalg.slogdet(precision)[1] / 2 + np.log(_SIZES).sum(axis=1)[:, None]
        evidence = (size * pull).sum(axis=2) / 2 - freedom
        knot = links[np.where(share[:, stride] > 0, rows[:, stride], first)]
        return cls(knot, drive[first], effect, size, covariance, evidence, misfit)

    def culprit(self) -> tuple[Slip, Floats] | None:
        """The slip that explains most of the odometry's misfit, and the step that undoes it."""
        odds = self.evidence + np.log(SETTINGS.slip_odds)[:, None]
        if not odds.size or self.evidence.max() < SETTINGS.explained * self.misfit / 2:
            return None
        kind, k = np.unravel_index(odds.argmax(), odds.shape)
        along, across, turn = size = self.size[kind, k] * [1, kind, kind]
        if odds.max() < 0 or np.abs(size).max() < SETTINGS.grid / 2:
            return None
        return Slip(self.knot[k], complex(along, across), turn), self.effect[:, k] @ size

    def samples(self, count: int, slipped: Array) -> Floats:
        """(unknowns, count) the errors from slips that the readings cannot exclude.

        ``slipped`` says for each kind and drive that it did slip, though perhaps not where thought.
        """
        odds = np.where(slipped[:, self.drive], 1, np.array(SETTINGS.slip_odds)[:, None])
        weight = odds * np.exp(self.evidence.clip(max=100))
        weight /= 1 + sums(self.drive, weight.sum(axis=0))[self.drive]
        moment = self.covariance + self.size[..., None] * self.size[..., None, :]
        root = np.linalg.cholesky(
            (weight[..., None, None] * moment).sum(axis=0) + 1e-14 * np.eye(3)
        )
        dice = np.random.default_rng(1).normal(size=(len(self.knot), 3, count))
        return np.asarray(np.tensordot(self.effect, root @ dice, 2))
