"""Repairs to the partition, which knows nothing of corners, cones or wild readings."""

import numpy as np

from ..._model.arrays import Array
from .. import groups
from ..cone import is_arc, locate
from ..corners import MOVING_COST, find_corners
from ..lines import Lines, PassHits, fit_lines, neighbours, pool_noise
from .merge import best_locally, only_wild_between
from .partition import MIN_READINGS

# Scatter above both these shares, of the range and of max_range, is not a wall seen through
# noise. Poor range sensors reach 2 or 3% of the range.
NOISIEST = 0.05
NOISIEST_OF_REACH = 0.004
# A wall is at least this many sd of noise long.
SHORTEST = 4.0
# With fewer degrees of freedom to judge its noise, it must be that wide across the beam too.
SURE_FREEDOM = 20
# Three readings of different walls line up by chance, so a line of three must fit this well, in
# squared sd. One true line in 20 does not.
THREE_IN_LINE = 4.0
# In squared sd, the misfit of a corner between a line and one that an arc has tilted.
ROUGH_COST = 100.0
# Lines that pass each other closer than this many sd are one bent wall, and no jump.
SMALL_STEP = 8.0
# How many hits a line that bridges such a step may take from each side, and what it may add to
# the misfit in squared sd.
BRIDGE_SIZES = (2, 3, 5, 8, 13, 21)
BRIDGE_COST = 9.0


def walls_only(trace: PassHits, lines: Lines) -> Lines:
    """Leave out the lines that noise, chance or a cone made."""
    lines = lines[lines.count >= MIN_READINGS]
    walls, hits, last = locate(trace, lines), trace.hits, lines.stop - 1
    length = np.abs(walls.heading) * (hits.along[last] - hits.along[lines.first])
    reach = trace.readings.max_range[lines.owner]
    keep = lines.noise <= np.maximum(NOISIEST * lines.level, NOISIEST_OF_REACH * reach)
    keep &= length > SHORTEST * lines.noise
    unbroken = hits.row[last] - hits.row[lines.first] < MIN_READINGS
    keep &= (lines.count > MIN_READINGS) | unbroken & (lines.misfit < THREE_IN_LINE * lines.excess)
    keep &= ~_by_chance(trace, lines)
    # A cone's edge can read a wall that faces away from the axis, which no piece can hold.
    keep &= walls.stretch > 0
    return pool_noise(lines[keep & ~is_arc(trace, lines)])


def _by_chance(trace: PassHits, lines: Lines) -> Array:
    """Which lines are too slight to be believed in a pass that shows little else."""
    hits, passes = trace.hits, len(trace.readings.spacing)
    offered = np.bincount(hits.owner[2:][hits.run[2:] == hits.run[:-2]], minlength=passes)
    explained = groups.total(lines.count, lines.owner, passes)
    scattered = (2 * explained < offered)[lines.owner]
    extent = hits.along[lines.stop - 1] - hits.along[lines.first]
    blurred = (lines.freedom < SURE_FREEDOM) & (extent < SHORTEST * lines.noise)
    return blurred | scattered & (lines.count < 2 * MIN_READINGS)


def drop_straddlers(trace: PassHits, lines: Lines) -> Lines:
    """Leave out each line whose readings the corner between its neighbours explains as well."""
    pair = neighbours(trace, lines)
    middle = pair[1:][np.diff(pair) == 1]
    corners = find_corners(trace, lines[middle - 1], lines[middle + 1])
    dropped = best_locally(middle, corners.added / MOVING_COST, len(lines))
    return lines[np.delete(np.arange(len(lines)), dropped)]


def settle_corners(trace: PassHits, lines: Lines, rough: bool = False) -> Lines:
    """Refit with each reading on its own side of each corner.

    A line that swallowed an arc is tilted, and misses its corner. If ``rough``, it still gives
    up the readings that lie on that corner's arc.
    """
    pair = neighbours(trace, lines)
    corners = find_corners(trace, lines[pair], lines[pair + 1])
    trace.wild[corners.wild] = True
    first, stop = lines.first.copy(), lines.stop.copy()
    if rough:
        near = (corners.first > corners.stop) & (corners.added < ROUGH_COST)
        stop[pair[near]] = np.minimum(stop[pair], corners.stop)[near]
        first[pair[near] + 1] = np.maximum(first[pair + 1], corners.first)[near]
    pair = pair[corners.meet]
    stop[pair], first[pair + 1] = corners.stop[corners.meet], corners.first[corners.meet]
    # A ray's reading that suits both walls stays with the one that cannot do without it.
    starved = (stop - first < MIN_READINGS) & (trace.readings.half_width[lines.owner] == 0)
    pair = pair[starved[pair] | starved[pair + 1]]
    stop[pair], first[pair + 1] = lines.stop[pair], lines.first[pair + 1]
    return walls_only(trace, fit_lines(trace, first, stop))


def small_steps(trace: PassHits, lines: Lines) -> Array:
    """Each k for which lines k and k + 1 all but touch."""
    pair = neighbours(trace, lines)
    one, other = lines[pair], lines[pair + 1]
    along = (trace.hits.along[one.stop - 1] + trace.hits.along[other.first]) / 2
    step = np.abs(one.at(along) - other.at(along))
    close = only_wild_between(trace, one, other)
    return pair[close & (step < SMALL_STEP * np.maximum(one.noise, other.noise))]


def bridge_steps(trace: PassHits, lines: Lines) -> Lines:
    """Where a wall bends one way and back, lines form a stair. Make it a ramp, with two corners."""
    pair = small_steps(trace, lines)
    if len(pair) == 0:
        return lines
    pair = pair[~find_corners(trace, lines[pair], lines[pair + 1]).meet]
    trace.wild[groups.indices_of(lines.stop[pair], lines.first[pair + 1])[0]] = True
    # Each line keeps enough to spare as many again at its other end.
    room = (np.minimum(lines.count[pair], lines.count[pair + 1]) - MIN_READINGS) // 2
    size, step = groups.indices_of(
        np.zeros_like(room), np.searchsorted(BRIDGE_SIZES, room, "right")
    )
    if len(step) == 0:
        return lines
    one, other, size = lines[pair[step]], lines[pair[step] + 1], np.take(BRIDGE_SIZES, size)
    first, stop = one.stop - size, other.first + size
    before, ramp, after = (
        fit_lines(trace, *span) for span in ((one.first, first), (first, stop), (stop, other.stop))
    )
    added = (before.misfit + ramp.misfit + after.misfit - one.misfit - other.misfit) / one.excess
    for corners in (find_corners(trace, before, ramp), find_corners(trace, ramp, after)):
        added = np.where(corners.meet, added + np.maximum(corners.added, 0), np.inf)
    best = np.flatnonzero(
        (added == groups.least(added, step, len(pair), np.inf)[step]) & (added < BRIDGE_COST)
    )
    best = best[np.diff(step[best], prepend=-1) > 0]
    pair, first, stop = pair[step[best]], first[best], stop[best]
    firsts, stops = lines.first.copy(), lines.stop.copy()
    stops[pair], firsts[pair + 1] = first, stop
    return fit_lines(trace, np.insert(firsts, pair + 1, first), np.insert(stops, pair + 1, stop))
