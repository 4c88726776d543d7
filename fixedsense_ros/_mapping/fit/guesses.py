"""First guesses at errors that may be too large for the fit to find."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.drive import Drive
from ..._model.ragged import extremes, sums
from ..settings import SETTINGS
from ..submaps.detections import SAMPLE, speed_gain
from ..submaps.radar import pile_size, with_ridges
from ..submaps.rays import rays_of
from ..submaps.segments import cells_of, find_walls
from ..submaps.survey import survey_of
from ..submaps.trajectory import Term, Trajectory
from .cones import widened, with_bearings
from .fit import Fit


def reckoned(drives: Sequence[Drive], unit: float) -> Fit:
    """Dead reckoning, with the gains, the cone and the delay that make the plainest map."""
    shown = np.array([(speed_gain(drive), 1) for drive in drives])
    trajectory, half_width = Trajectory.reckoned(survey_of(drives, unit, gains=shown)), 0.0
    if len((start := _beginnings(trajectory)).survey.readings):
        gains, half_width = _plainest(start)
        if (gains != 1).any():
            trajectory = Trajectory.reckoned(
                survey_of(drives, unit, start.survey.noise, shown * gains)
            )
    return _start(_with_sharpest_gyro(trajectory), half_width)


def with_gains_of(start: Fit, fit: Fit) -> Fit:
    """Dead reckoning again, with the yaw rates so scaled that they turn as the fit's tracks do."""
    survey, drive = start.trajectory.survey, start.trajectory.survey.knots.drive
    turn = np.diff(survey.knots.heading) * (np.diff(drive) == 0)
    more = sums(drive[1:], turn * (np.diff(fit.trajectory.heading) - turn))
    gains = survey.gains.copy()
    gains[:, 1] *= 1 + more / (sums(drive[1:], turn**2) + 1e-9)
    trajectory = Trajectory.reckoned(survey_of(survey.drives, survey.unit, survey.noise, gains))
    return _start(trajectory, start.trajectory.half_width.min())


def _start(trajectory: Trajectory, half_width: float) -> Fit:
    trajectory = with_ridges(_with_sharpest_delay(trajectory))
    return with_bearings(widened(Fit.start(trajectory), half_width))


def _beginnings(trajectory: Trajectory) -> Trajectory:
    """With only the first readings, of the drives that turn by a radian, and so show gains."""
    survey, drive = trajectory.survey, trajectory.survey.drive_of_reading
    turns = np.diff(extremes(survey.knots.drive, trajectory.heading))[:, 0] > 1
    way = trajectory.poses.way - survey.knots.way[np.searchsorted(survey.knots.drive, drive)]
    return trajectory.of_only((turns & ~survey.has_radar)[drive] & (way < SETTINGS.submap**2))


def _plainest(start: Trajectory) -> tuple[Floats, float]:
    """(d, 2) each drive's gains of speed and yaw rate, and the least half width of all cones.

    What was stated gives way only to something that needs far fewer walls.
    """
    gains, stated = np.ones((len(start.survey.drives), 2)), _walls(start)
    tried = [(each, 1.0) for each in SETTINGS.speed_gains] + [(1, e) for e in SETTINGS.gyro_gains]
    tried.sort(key=lambda each: abs(each[0] * each[1] - 1))
    costs = [_walls(start.with_gains(gains * each)) for each in tried[:4]]
    is_doubtful = SETTINGS.worse * stated > np.min(costs, axis=0)
    if not is_doubtful.any():
        return gains, 0.0
    start = start.of_only(is_doubtful[start.survey.drive_of_reading])
    costs += [_walls(start.with_gains(gains * each)) for each in tried[4:]]
    cost, least = np.array(costs) * is_doubtful, SETTINGS.plainer * (stated - SETTINGS.gate)
    is_clear, most = is_doubtful & (cost.min(axis=0) < least), 2 * is_doubtful.mean() >= 1
    widths = [each for each in SETTINGS.half_widths if most and each > start.half_width.min()]
    by_width = [_walls(start, each).sum() for each in widths]
    trust = 2 if start.half_width.any() and is_clear.any() else 1  # a stated width has the benefit
    least = SETTINGS.plainer**2 * stated * is_doubtful  # since a cone's arcs explain any post
    if trust * min(by_width, default=np.inf) < np.minimum(cost.min(axis=0), least).sum():
        return gains, widths[int(np.argmin(by_width))]
    return np.where(is_clear[:, None], np.array(tried)[cost.argmin(axis=0)], 1), 0.0


def _walls(trajectory: Trajectory, half_width: float = 0.0) -> Floats:
    """How many each drive needs, where a few stray hits count as one."""
    rays, survey = with_bearings(widened(Fit.start(trajectory), half_width)).rays, trajectory.survey
    rows = rays.is_hit & ~rays.is_arc
    of_ray = find_walls(rays[rows], SETTINGS.grid / 10, span=SETTINGS.submap).of_ray
    share = np.where(of_ray < 0, 1 / SETTINGS.least_votes, 1 / np.bincount(of_ray + 1)[of_ray + 1])
    return sums(survey.drive_of_reading[rows], share, len(survey.drives))


def _with_sharpest_delay(trajectory: Trajectory) -> Trajectory:
    """Each drive gets the delay with which its dead-reckoned hits fill the fewest cells.

    That takes two beams which meet the same walls.
    """
    survey, delays = trajectory.survey, np.array(SETTINGS.delays)
    is_mute = survey.has_one_beam | survey.has_radar
    if is_mute.all():
        return trajectory
    trajectory, whole = trajectory.of_only(np.isfinite(survey.readings.range)), trajectory
    same = np.ones(len(survey.drives))
    cells = np.array([_cells(trajectory.with_error(Term.DELAY, each * same)) for each in delays])
    is_clear = cells.min(axis=0) < SETTINGS.sharper * cells[np.abs(delays).argmin()]
    delay = np.interp(_lowest(cells), np.arange(len(delays)), delays)
    return whole.with_error(Term.DELAY, delay * (is_clear & ~is_mute))


def _with_sharpest_gyro(trajectory: Trajectory) -> Trajectory:
    """Likewise each gyro's gain and bias in a radar fleet, whose drives must be straight to join.

    A lone drive keeps its gyro, since a good one is better than this guess.
    """
    survey, found = trajectory.survey, trajectory.survey.detections
    if survey.has_radar.sum() < 2 or len(found) < SAMPLE:
        return trajectory
    found = found[:: len(found) // (3 * SAMPLE * len(survey.drives)) + 1]
    sample = replace(trajectory, survey=replace(survey, readings=found))
    grid = 1.5 * pile_size(rays_of(sample).point, found.noise)
    errors, sd = np.zeros((len(survey.drives), 2)), [SETTINGS.turning.gyro, SETTINGS.turning.bias]

    def cells(errors: Floats) -> Floats:
        return _cells(sample.with_gains(1 + errors[:, :1] * [0, 1], errors[:, 1]), grid)

    for shares, reach in ([0, 1 / 3], 3), ([1 / 2, 0], 2), ([0, 1 / 6], 1), ([1 / 2, 0], 1):
        step = np.multiply(shares, sd)
        counts = np.array([cells(errors + k * step) for k in range(-reach, reach + 1)])
        errors = errors + np.outer(_lowest(counts) - reach, step)
    is_clear = cells(errors) < SETTINGS.sharper**0.5 * cells(0 * errors)
    errors[~is_clear | survey.is_straight] = 0
    gains = survey.gains * (1 + errors[:, :1] * [0, 1])
    return Trajectory.reckoned(
        survey_of(survey.drives, survey.unit, survey.noise, gains, errors[:, 1])
    )


def _lowest(values: Floats) -> Floats:
    """For each column, the row at which a parabola through its least values is lowest."""
    best = values.argmin(axis=0).clip(1, len(values) - 2)
    before, own, after = np.take_along_axis(values, best + np.array([[-1], [0], [1]]), axis=0)
    return best + ((before - after) / 2 / np.maximum(before - 2 * own + after, 1e-9)).clip(-1, 1)


def _cells(trajectory: Trajectory, grid: float = SETTINGS.grid) -> Array:
    """How many each drive's hits fill, on three grids so that no grid's own lines matter."""
    (origin, direction), survey = trajectory.beams, trajectory.survey
    point, way = origin + direction * survey.readings.range, trajectory.poses.way / SETTINGS.submap
    grids = (cells_of(point / grid * np.exp(1j * k), way + k / 3) for k in range(3))
    firsts = np.concatenate([np.unique(cell, return_index=True)[1] for cell in grids])
    return np.bincount(survey.drive_of_reading[firsts], minlength=len(survey.drives))
