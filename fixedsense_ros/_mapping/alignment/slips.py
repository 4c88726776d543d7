"""Slips: places where what a drive saw after contradicts what it saw before."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, unit
from ..._model.ragged import sums
from ..fit.fit import Fit
from ..fit.slips import Slip, doubting
from ..settings import SETTINGS
from ..submaps.submap import Submap, correlated


def plain_slips(fit: Fit) -> list[Slip]:
    """Rays must go through walls close by, and no longer do so once the slip is undone."""
    found, trajectory = [], fit.trajectory
    for knot, before, after in _cuts(fit, SETTINGS.slip / 2, SETTINGS.submap / 2, SETTINGS.grid):
        if (violations := after.violations(before)) < SETTINGS.least_votes:
            continue
        match = correlated(after, before, trajectory.place[knot], SETTINGS.slip / 2, SETTINGS.slip)
        if match is None or match.votes < 2 * match.votes_unmoved:
            continue
        if (left := match.applied(after).violations(before)) < violations / 3:
            slip = Slip(knot, match.shift * np.exp(-1j * trajectory.heading[knot]), match.turn)
            found.append((slip, match.votes - match.votes_unmoved + violations - left))
    return _apart(fit, found, SETTINGS.submap / 2)


def likely_slips(fit: Fit) -> list[Slip]:
    """The slips of the wheels, the best first, by any one of which a lap would close better."""
    grid, found = max(fit.size, SETTINGS.grid / 2), []
    sizes = np.linspace(-0.6, 0.6, 41) * SETTINGS.slip
    for knot, before, after in _cuts(fit, SETTINGS.slip / 3, np.inf, grid):
        shifts = sizes * np.exp(1j * fit.trajectory.heading[knot])
        votes = _votes(after, before, shifts) + _votes(before, after, -shifts)
        best, gain = votes.argmax(), votes.max() - votes[len(sizes) // 2]
        if gain > SETTINGS.least_votes and abs(sizes[best]) > 2 * grid:
            found.append((Slip(knot, complex(sizes[best])), gain))
    least = max((gain for _, gain in found), default=0) / 2
    return _apart(fit, [each for each in found if each[1] > least], SETTINGS.slip)


def undone(fit: Fit, slips: Sequence[Slip]) -> Fit:
    """The rest of each drive is moved as its slip demands, and the odometry there is doubted."""
    trajectory = fit.trajectory
    for slip in slips:
        trajectory, share = doubting(trajectory, slip)
        pivot, turn = trajectory.place[slip.knot], share * slip.turn
        shift = share * slip.shift * np.exp(1j * trajectory.heading[slip.knot])
        place = pivot + (trajectory.place - pivot) * np.exp(1j * turn) + shift
        trajectory = replace(trajectory, place=place, heading=trajectory.heading + turn)
    return replace(fit, trajectory=trajectory)


def _cuts(fit: Fit, gap: float, window: float, grid: float) -> Iterator[tuple[int, Submap, Submap]]:
    """Knots along the drives that turn, each with what was seen before it and after it."""
    rays, knots, survey = fit.rays, fit.trajectory.survey.knots, fit.trajectory.survey
    on = np.flatnonzero(fit.walls.of_ray >= 0)
    on = on[np.argsort(rays.way[on], kind="stable")]
    way = rays.way[on]
    stride = int(gap * (1 if survey.is_brief else 2) / SETTINGS.knot_step)
    for knot in np.flatnonzero(~survey.is_straight[knots.drive])[::stride]:
        bounds = way.searchsorted(knots.way[knot] + [-gap - window, -gap, gap, gap + window])
        before, after = (Submap.of(rays, fit.walls, on[a:b], grid) for a, b in bounds.reshape(2, 2))
        if min(len(before), len(after)) >= SETTINGS.least_votes:
            yield knot, before, after


def _apart(fit: Fit, found: list[tuple[Slip, float]], least: float) -> list[Slip]:
    """Of those within so much way of each other, only the one that gains most."""
    way, kept = fit.trajectory.survey.knots.way, list[Slip]()
    for slip, _ in sorted(found, key=lambda each: -each[1]):
        if all(abs(way[slip.knot] - way[other.knot]) > least for other in kept):
            kept.append(slip)
    return kept


def _votes(ours: Submap, theirs: Submap, shifts: Array) -> Floats:
    """With each shift of our rays, how many end on their walls, less how many go through."""
    rays, (start, end) = ours.rays, theirs.sides.T
    wall = np.unique(theirs.wall, return_inverse=True)[1]
    since = np.abs(rays.way[:, None] - sums(wall, theirs.rays.way) / np.bincount(wall))
    frame, length = unit(end - start).conj(), np.abs(end - start)
    direction, origin = rays.direction[:, None] * frame, (rays.origin[:, None] - start) * frame
    depth = origin.imag + rays.range[:, None] * direction.imag
    ray, wall = np.nonzero((direction.imag > SETTINGS.steepest) & (np.abs(depth) < SETTINGS.slip))
    shift = shifts[:, None] * frame[wall]
    along = cross(origin[ray, wall] + shift, direction[ray, wall]) / direction.imag[ray, wall]
    margin = ours.grid + SETTINGS.wander / 10 * since[ray, wall]
    off = (depth[ray, wall] + shift.imag) / margin
    is_alike = np.abs(ours.along[ray] * frame[wall] - 1) < SETTINGS.parallel
    vote = np.exp(-2 * off**2) * is_alike - (off > 1.5)
    return np.asarray((vote * ((along > 0) & (along < length[wall]))).sum(axis=1))
