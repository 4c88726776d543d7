"""Where a contour crosses unseen ground: shut it there, or break it into open chains."""

from itertools import pairwise

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import cross, diameter, unit
from ...scales import SHORTEST, TOLERANCE, WIDEST_OPENING


def shut(contour: Array, widest: float = 2 * TOLERANCE) -> Array | None:
    """The contour's points that form a ring, less pockets that beams opened and did not trace.

    A beam through a door leaves such a pocket. None if a gap is too wide, or has no mouth.
    By default, a gap is too wide if its middle is beyond the tolerance from both of its ends.
    """
    count, size = len(contour), diameter(contour)
    steps = np.abs(np.roll(contour, -1) - contour)
    is_gap = steps > widest * size
    if not is_gap.any():
        return np.arange(count)
    if is_gap.all():
        return None
    # From the middle of the longest stretch without a gap, which no pocket holds.
    gaps = np.flatnonzero(is_gap)
    runs = np.diff(gaps, append=gaps[0] + count)
    order = (gaps[runs.argmax()] + (runs.max() + 1) // 2 + np.arange(count + 1)) % count
    points, is_gap = contour[order] - contour.mean(), is_gap[order[:-1]]
    seen = np.append(0, np.cumsum(steps[order[:-1]] * ~is_gap))
    swept = np.append(0, np.cumsum(cross(points[:-1], points[1:])))
    gaps_before = np.append(0, np.cumsum(is_gap))

    cost, came_from = np.zeros(count + 1), np.arange(-1, count)
    for k in range(gaps_before.searchsorted(1), count + 1):
        cost[k] = np.inf if is_gap[k - 1] else cost[k - 1]
        mouth = np.abs(points[: gaps_before.searchsorted(gaps_before[k])] - points[k])
        near = np.flatnonzero(mouth < WIDEST_OPENING * size)
        # A pocket runs clockwise, and is a small part of the whole.
        pocket = swept[k] - swept[near] + cross(points[k], points[near])
        near = near[(pocket < 1e-9 * size**2) & (seen[k] - seen[near] < seen[-1] / 4)]
        total = cost[near] + mouth[near] + (seen[k] - seen[near]) + 2 * TOLERANCE * size
        if len(near) and total.min() < cost[k]:
            cost[k], came_from[k] = total.min(), near[total.argmin()]
    if cost[-1] == np.inf:
        return None
    path = [came_from[-1]]
    while path[-1]:
        path.append(came_from[path[-1]])
    for start, stop in pairwise([*path[::-1], count]):
        lid = unit(points[stop] - points[start])
        if cross(points[start:stop] - points[start], lid).max() > TOLERANCE * size:
            return None  # what looked like a pocket is a wing, of which one side was not seen
    return order[path[::-1]]


def seen_runs(contour: Array, cell: float) -> list[Array]:
    """The contour's points, as the runs between its gaps. NaN is a point that no beam met.

    A long step is no gap if the steps beside it are nearly as long.
    """
    steps = np.nan_to_num(np.abs(np.roll(contour, -1) - contour), nan=np.inf)
    usual = np.maximum(np.sort([np.roll(steps, k) for k in range(-2, 3)], axis=0)[2] / 2, cell)
    breaks = np.flatnonzero(steps >= SHORTEST * usual) + 1
    if not len(breaks):
        return [np.arange(len(contour))]
    return np.split(np.roll(np.arange(len(contour)), -breaks[0]), breaks[1:] - breaks[0])
