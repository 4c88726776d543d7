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
    if (came_from := _cheapest_way(points, is_gap, size)) is None:
        return None
    path = [came_from[-1]]
    while path[-1]:
        path.append(came_from[path[-1]])
    for start, stop in pairwise([*path[::-1], count]):
        lid = unit(points[stop] - points[start])
        if cross(points[start:stop] - points[start], lid).max() > TOLERANCE * size:
            return None  # what looked like a pocket is a wing, of which one side was not seen
    return order[path[::-1]]


def _cheapest_way(points: Array, is_gap: Array, size: float) -> Array | None:
    """The point before each, along the contour or across a mouth. None if a gap has no mouth."""
    seen = np.append(0, np.cumsum(np.abs(np.diff(points)) * ~is_gap))
    swept = np.append(0, np.cumsum(cross(points[:-1], points[1:])))
    cost, came_from = np.zeros(len(points)), np.arange(-1, len(is_gap))
    for first, stop in pairwise([*np.flatnonzero(is_gap) + 1, len(points)]):
        cost[first:stop] = np.inf
        reached = np.flatnonzero(cost[:first] < np.inf)
        for rows in np.array_split(np.arange(first, stop), int((stop - first) ** 0.5)):
            k, slack = rows[:, None], seen[rows[-1]] - seen[rows[0]]
            toll = cost[reached] - seen[reached] + 2 * TOLERANCE * size
            apart = np.abs(points[reached] - points[rows[0]])
            may_pay = (apart < WIDEST_OPENING * size + slack) & (
                toll + apart + seen[rows[0]] < cost[rows[0]]
            )
            if not may_pay.any():
                continue
            early = reached[may_pay]
            mouth = np.abs(points[early] - points[k])
            # A pocket runs clockwise, and is a small part of the whole.
            pocket = swept[k] - swept[early] + cross(points[k], points[early])
            is_pocket = (pocket < 1e-9 * size**2) & (seen[k] - seen[early] < seen[-1] / 4)
            is_pocket &= mouth < WIDEST_OPENING * size
            total = np.where(is_pocket, toll[may_pay] + mouth + seen[k], np.inf)
            least = np.minimum.accumulate(np.append(cost[rows[0]], total.min(axis=1)))
            is_cheaper = least[1:] < least[:-1]
            came_from[rows[is_cheaper]] = early[total.argmin(axis=1)[is_cheaper]]
            cost[rows], cost[rows[-1] : stop] = least[1:], least[-1]
    return came_from if cost[-1] < np.inf else None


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
