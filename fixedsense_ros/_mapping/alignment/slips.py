"""Slips: places where what a drive saw just after contradicts what it saw just before."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._model.arrays import Floats
from ..._model.plane import cross, unit
from ..fit.fit import Fit
from ..fit.slips import Slip, doubting
from ..settings import SETTINGS
from ..submaps.submap import Submap, correlated
from ..submaps.trajectory import Trajectory

# From the submaps before and after a knot: the slip there, and how many more hits agree with it.
Search = Callable[[Fit, int, Submap, Submap], tuple[Slip, float] | None]


def without_slips(fit: Fit, search: Search, grid: float) -> tuple[Fit, list[Slip]]:
    """The rest of each drive is moved as its slip demands, and the odometry there is doubted."""
    rays, knots, survey = fit.rays, fit.trajectory.survey.knots, fit.trajectory.survey
    on = np.flatnonzero(fit.walls.of_ray >= 0)
    on = on[np.argsort(rays.way[on], kind="stable")]
    way, window = rays.way[on], SETTINGS.submap / 2
    gap = SETTINGS.slip / 2
    found = []
    for knot in np.flatnonzero(~survey.is_straight[knots.drive])[:: int(gap / SETTINGS.knot_step)]:
        bounds = way.searchsorted(knots.way[knot] + [-gap - window, -gap, gap, gap + window])
        before, after = (Submap.of(rays, fit.walls, on[a:b], grid) for a, b in bounds.reshape(2, 2))
        is_telling = min(len(before), len(after)) >= SETTINGS.least_votes
        if is_telling and (one := search(fit, knot, before, after)):
            found.append(one)
    kept: list[Slip] = []
    trajectory = fit.trajectory
    for slip, _ in sorted(found, key=lambda one: -one[1]):
        if all(abs(knots.way[slip.knot] - knots.way[other.knot]) > window for other in kept):
            kept.append(slip)
            trajectory = _undone(trajectory, slip)
    return replace(fit, trajectory=trajectory), kept


def _undone(trajectory: Trajectory, slip: Slip) -> Trajectory:
    trajectory, share = doubting(trajectory, slip)
    pivot, turn = trajectory.place[slip.knot], share * slip.turn
    shift = share * slip.shift * np.exp(1j * trajectory.heading[slip.knot])
    place = pivot + (trajectory.place - pivot) * np.exp(1j * turn) + shift
    return replace(trajectory, place=place, heading=trajectory.heading + turn)


def any_way(fit: Fit, knot: int, before: Submap, after: Submap) -> tuple[Slip, float] | None:
    """Rays must go through walls as it stands, and no longer do so once the slip is undone."""
    if (violations := after.violations(before)) < SETTINGS.least_votes:
        return None
    match = correlated(after, before, fit.trajectory.place[knot], SETTINGS.slip / 2, SETTINGS.slip)
    if match is None or match.votes < 2 * match.votes_unmoved:
        return None
    if (left := match.applied(after).violations(before)) >= violations / 3:
        return None
    slip = Slip(knot, match.shift * np.exp(-1j * fit.trajectory.heading[knot]), match.turn)
    return slip, match.votes - match.votes_unmoved + violations - left


def forwards(fit: Fit, knot: int, before: Submap, after: Submap) -> tuple[Slip, float] | None:
    """Likewise for wheels that slip. Their one direction lets a far smaller slip be told."""
    forward = np.exp(1j * fit.trajectory.heading[knot])

    def votes(sizes: Floats) -> Floats:
        return _votes(after, before, sizes * forward) + _votes(before, after, -sizes * forward)

    agree, violate = votes(np.zeros(1))[:, 0]
    if violate < SETTINGS.least_votes / 2:
        return None
    sizes = np.arange(-0.6 * SETTINGS.slip, 0.6 * SETTINGS.slip, before.grid / 2)
    agrees, violates = votes(sizes)
    gain = agrees - violates - agree + violate
    best = gain.argmax()
    is_clear = violates[best] < violate / 5 and agrees[best] > max(2 * agree, SETTINGS.least_votes)
    return (Slip(knot, complex(sizes[best])), gain[best]) if is_clear else None


def _votes(ours: Submap, theirs: Submap, shifts: Floats) -> Floats:
    """(2, s) with each shift of our rays, how many end on their walls and how many go through."""
    rays, (start, end), margin = ours.rays, theirs.sides.T, ours.grid
    frame, length = unit(end - start).conj(), np.abs(end - start)
    origin = (rays.origin[:, None] + shifts[:, None, None] - start) * frame
    direction = rays.direction[:, None] * frame
    along = cross(origin, direction) / direction.imag.clip(1e-9)
    meets = (origin.imag < 0) & (along > margin) & (along < length - margin)
    depth = np.where(meets, origin.imag + rays.range[:, None] * direction.imag, -np.inf).max(axis=2)
    on = np.exp(-2 * (depth / margin) ** 2)
    return np.array([on.sum(axis=1), (depth > 1.5 * margin).sum(axis=1)])
