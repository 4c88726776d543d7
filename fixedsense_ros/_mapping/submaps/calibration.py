"""First guesses at errors that may be too large for the fit to find."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.ragged import extremes, sums
from ..settings import SETTINGS
from .rays import rays_of
from .segments import cells_of, find_walls
from .trajectory import Term, Trajectory


def with_sharpest_delay(trajectory: Trajectory) -> Trajectory:
    """Each drive gets the delay with which its dead-reckoned hits fill the fewest cells.

    That takes two beams which meet the same walls.
    """
    survey, delays = trajectory.survey, np.array(SETTINGS.delays)
    if survey.has_one_beam.all():
        return trajectory
    same = np.ones(len(survey.drives))
    cells = np.array([_cells(trajectory.with_error(Term.DELAY, each * same)) for each in delays])
    is_clear = cells.min(axis=0) < SETTINGS.sharper * cells[np.abs(delays).argmin()]
    delay = np.where(is_clear & ~survey.has_one_beam, delays[cells.argmin(axis=0)], 0)
    return trajectory.with_error(Term.DELAY, delay)


def with_plainest_gyro(trajectory: Trajectory) -> Trajectory:
    """Each drive gets another gain of its yaw rate only if that needs far fewer walls."""
    survey, gains = trajectory.survey, np.array(SETTINGS.gyro_gains)
    turned = extremes(survey.knots.drive, trajectory.heading)
    if not (turns := np.diff(turned)[:, 0] > np.pi).any():
        return trajectory
    same = np.ones(len(survey.drives))
    cost = np.array([_pieces(trajectory.with_gyro_gain(each * same), turns) for each in gains])
    is_clear = cost.min(axis=0) < SETTINGS.plainer * (cost[0] - SETTINGS.gate)
    return trajectory.with_gyro_gain(np.where(is_clear, gains[cost.argmin(axis=0)], 1))


def _pieces(trajectory: Trajectory, is_tried: Array) -> Floats:
    """How many walls the beginning of each drive needs, where a few stray hits count as one."""
    rays, survey = rays_of(trajectory), trajectory.survey
    drive = survey.drive_of_reading
    start = survey.knots.way[np.searchsorted(survey.knots.drive, drive)]
    rows = rays.is_hit & is_tried[drive] & (rays.way - start < SETTINGS.submap**2)
    of_ray = find_walls(rays[rows], SETTINGS.grid / 10, span=SETTINGS.submap).of_ray
    share = np.where(of_ray < 0, 1 / SETTINGS.least_votes, 1 / np.bincount(of_ray + 1)[of_ray + 1])
    return sums(drive[rows], share, len(survey.drives))


def _cells(trajectory: Trajectory) -> list[int]:
    """How many each drive's hits fill, on three grids so that no grid's own lines matter."""
    rays, survey = rays_of(trajectory), trajectory.survey
    hits = rays[rays.is_hit]
    point, way = hits.point / SETTINGS.grid, hits.way / SETTINGS.submap
    grids = (cells_of(point + shift, way + shift.real) for shift in (0j, 0.5 + 0.3j, 0.25 + 0.7j))
    firsts = np.concatenate([np.unique(cell, return_index=True)[1] for cell in grids])
    drive = survey.drive_of_sensor[hits.sensor[firsts]]
    return np.bincount(drive, minlength=len(survey.drives)).tolist()
