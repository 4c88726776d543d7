"""A radar's sensor model: from its detections to hits.

Many detections are of traffic, ghosts and clutter. What stands still piles up in one place as the
vehicles go by, and a wall is a ridge of such piles. Each cell of a ridge becomes one hit.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy
from ..._model.ragged import Table, ranks, sums
from ..settings import SETTINGS
from .detections import SAMPLE, pairs_within
from .rays import Rays, crossings
from .survey import Readings
from .trajectory import Trajectory

_NONE = 1e-6  # as a weight


def detections_of(trajectory: Trajectory) -> Rays:
    found = trajectory.survey.detections
    seen = replace(trajectory, survey=replace(trajectory.survey, readings=found))
    origin, direction = seen.beams
    return replace(Rays.between(origin, origin + direction * found.range), way=seen.poses.way)


def with_ridges(trajectory: Trajectory, walls: Array | None = None) -> Trajectory:
    """With the radars' hits as these poses give them.

    Visits stay apart until they have been aligned, and have found these (w, 2) walls.
    """
    survey, found = trajectory.survey, trajectory.survey.detections
    if len(found) <= SETTINGS.pile:
        return trajectory
    rays, old = detections_of(trajectory), survey.readings
    origin, direction, point = rays.origin, rays.direction, rays.point
    cell = 2 * old.noise[old.is_echo].min() if old.is_echo.any() else pile_size(point, found.noise)
    if walls is None:
        ridges = _ridges(point, rays.way / SETTINGS.submap, np.ones(len(point)), cell)
    else:
        ridges = _shared_ridges(rays, walls, cell)
    ray, found = ridges.centre - origin[ridges.row], found[ridges.row]
    azimuth = found.azimuth + np.angle(ray / direction[ridges.row])
    found = replace(found, range=np.abs(ray), azimuth=azimuth, noise=ridges.sd)
    hits = Readings.joined([old[~old.is_echo], found])
    hits = hits[np.lexsort((hits.time, hits.sensor))]
    return replace(trajectory, survey=replace(survey, readings=hits))


@dataclass(frozen=True, eq=False)
class _Ridges(Table):
    row: Array  # the detection from whose pose each cell is seen
    centre: Array
    sd: Floats


def _shared_ridges(rays: Rays, walls: Array, cell: float) -> _Ridges:
    """Of all drives together. What lies behind a wall may be a ghost, which they all share.

    Far detections scatter more, so they count only where no near ones have piled up.
    """
    weight, once = np.ones(len(rays)), np.zeros(len(rays))
    weight[crossings(rays, walls, SETTINGS.gate * cell)[0]] = _NONE
    near = _ridges(rays.point, once, np.where(rays.range < SETTINGS.near, weight, _NONE), cell)
    far = _ridges(rays.point, once, weight * rays.range.clip(max=SETTINGS.near), 2 * cell)
    apart = cKDTree(as_xy(np.append(near.centre, 1e9))).query(as_xy(far.centre))[0]
    return _Ridges.joined([near, far[apart > 2 * cell]])


def pile_size(point: Array, resolution: Floats) -> float:
    """As fine as the radar resolves, but so coarse that most detections are in a pile."""
    sample = as_xy(point[:: len(point) // SAMPLE + 1])
    piles = cKDTree(as_xy(point)).query(sample, SETTINGS.pile)[0][:, -1]
    return max(0.8 * np.median(resolution), np.quantile(piles, SETTINGS.lasting) / 1.8, 1e-4)


def _ridges(point: Array, visit: Floats, weight: Floats, size: float) -> _Ridges:
    """One for each cell of this size that is on a ridge. Within, lengths are in cells."""
    point = point / size
    x, y = np.floor(point.real), np.floor(point.imag)
    order, cell = np.lexsort((visit, y, x)), np.empty(len(point), int)
    is_new = np.diff((x + 1j * y)[order], prepend=np.inf) != 0
    cell[order] = np.cumsum(is_new | (np.diff(visit[order], prepend=0) > 1 / 2)) - 1
    count = sums(cell, weight)
    centre, when = (sums(cell, weight * each) / count for each in (point, visit))
    where = np.column_stack([centre.real, centre.imag, 2 * when])
    a, b = pairs_within(where, 1.5)
    pile = sums(a, count[b])
    piles = np.flatnonzero(pile >= SETTINGS.pile)
    centre, pile = (sums(a, count[b] * centre[b]) / pile)[piles], pile[piles]

    a, b = pairs_within(where[piles], SETTINGS.gate)
    highest, total = np.zeros(len(piles)), sums(a, pile[b])
    np.maximum.at(highest, a, pile[b])
    arm = centre[b] - (sums(a, pile[b] * centre[b]) / total)[a]
    skew, spread = (sums(a, pile[b] * each**2) / total for each in (arm, np.abs(arm)))
    is_kept = (np.abs(skew) >= SETTINGS.bush * spread) & (pile >= SETTINGS.ridge * highest)
    # Each climbs across its ridge to the crest, or a thick ridge would give several walls.
    along, climbed = np.exp(0.5j * np.angle(skew)), np.zeros(len(piles))
    off = (centre[b] - centre[a]) / along[a]
    for _ in range(SETTINGS.rounds):
        share = pile[b] * np.exp(-(off.real**2) / 8 - (off.imag - climbed[a]) ** 2 / 3)
        climbed = sums(a, share * off.imag) / sums(a, share)
    sd = np.sqrt(np.maximum((spread - np.abs(skew)) / 7, 1 / 4))
    # The detection is from the middle of the visit, and else from any drive.
    row = np.flatnonzero(
        ranks(cell, weight + _NONE * (point.real % 1) - abs(visit - when[cell])) == 0
    )
    row = row[np.argsort(cell[row])][piles]
    return _Ridges(row, size * (centre + 1j * along * climbed), size * sd)[is_kept]
