"""Which neighbouring lines meet in a corner, and which readings then belong to each."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from . import groups
from .cone import cross, locate
from .lines import KINDRED, MOST_WILD, Lines, Trace, fit_lines, neighbours
from .partition import MIN_READINGS

# What moving readings to their side of a corner may add to the misfit, in squared sd.
MOVING_COST = 11.0
# What a stray may add besides. Noise made it a stray, so it is at least 3 sd off already.
STRAY_ALLOWANCE = 6.0


@dataclass(frozen=True, eq=False)
class Corners:
    """Line ``pair`` meets line ``pair + 1``."""

    pair: Array
    point: Array  # complex, in the fragment's frame
    slack: Floats  # the sd of the point's y
    stop: Array  # where the first line's hits should stop
    first: Array  # and the second's begin; between them lies the arc that a cone leaves


def find_corners(trace: Trace, lines: Lines) -> Corners:
    """A corner is where two walls cross, if the readings round it agree that they do."""
    hits = trace.hits
    pair = neighbours(trace, lines)
    one, other = lines[pair], lines[pair + 1]
    wall, next_wall = locate(trace, one), locate(trace, other)
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = cross(wall.heading, next_wall.heading)
        apart = next_wall.origin - wall.origin
        leave = one.centre + cross(apart, next_wall.heading) / turn
        enter = other.centre + cross(apart, wall.heading) / turn
        point = wall.at(leave)
        slack = np.sqrt(
            one.variance_at(leave)
            * (cross(wall.heading, np.exp(1j * wall.aim)) * next_wall.stretch) ** 2
            + other.variance_at(enter)
            * (cross(next_wall.heading, np.exp(1j * next_wall.aim)) * wall.stretch) ** 2
        ) / np.abs(turn)
        # A cone never reaches into a concave corner: it changes walls where their ranges are equal.
        change = one.centre + (other.at(one.centre) - one.level) / (one.slope - other.slope)
    leave, enter = np.where(turn > 0, leave, change), np.where(turn > 0, enter, change)
    inside = (leave > hits.along[one.first]) & (enter < hits.along[other.stop - 1])
    inside &= np.isfinite(slack)
    pair, point, slack, leave, enter, track = (
        values[inside] for values in (pair, point, slack, leave, enter, wall.track)
    )
    one, other = one[inside], other[inside]
    stop = groups.count_up_to(hits.along, one.first, other.stop, leave)
    first = np.maximum(groups.count_up_to(hits.along, one.first, other.stop, enter), stop)

    index, k = groups.expand(np.minimum(stop, one.stop), np.maximum(first, other.first))
    along, ranges = hits.along[index], hits.range[index]
    before, after = one[k], other[k]
    by_one, by_other = ranges - before.at(along), ranges - after.at(along)
    by_arc = ranges - np.abs(point[k] - track[k] * along)
    off = np.where(index < stop[k], by_one, np.where(index >= first[k], by_other, by_arc))
    own = trace.noise[index] ** 2 * (before.excess + after.excess) / 2
    doubt = before.variance_at(np.minimum(along, leave[k])) + after.variance_at(
        np.maximum(along, enter[k])
    )
    cost = off**2 / (own + doubt)
    stray = (index >= before.stop) & (index < after.first)
    on_arc = (index >= stop[k]) & (index < first[k])
    was = np.where(index < before.stop, by_one, by_other) ** 2 / (own + doubt)
    was = np.where(stray, np.minimum(cost, np.where(on_arc, 2.0, STRAY_ALLOWANCE)), was)
    wild = stray & (np.abs(off) > KINDRED * trace.readings.max_range[before.owner])
    added = groups.total(np.where(wild | trace.wild[index], 0.0, cost - was), k, len(pair))
    meet = (added < MOVING_COST) & (groups.total(wild, k, len(pair)) < MOST_WILD)
    meet &= groups.total(stray & ~on_arc & ~wild, k, len(pair)) <= 2 + groups.total(
        on_arc, k, len(pair)
    )
    return Corners(pair[meet], point[meet], slack[meet], stop[meet], first[meet])


def settle_corners(trace: Trace, lines: Lines) -> Lines:
    """Refit with each reading on its own side of each corner."""
    corners = find_corners(trace, lines)
    first, stop = lines.first.copy(), lines.stop.copy()
    # Strays stay strays: a line gains only hits that its neighbour gives up.
    pair = corners.pair
    touching = lines.stop[pair] == lines.first[pair + 1]
    stop[pair] = np.where(touching, corners.stop, np.minimum(corners.stop, stop[pair]))
    first[pair + 1] = np.where(touching, corners.first, np.maximum(corners.first, first[pair + 1]))
    # A reading that suits both walls stays with the one that cannot do without it.
    starved = stop - first < MIN_READINGS
    pair = pair[starved[pair] | starved[pair + 1]]
    stop[pair], first[pair + 1] = lines.stop[pair], lines.first[pair + 1]
    lines = fit_lines(trace, first, stop)
    return lines[lines.count >= MIN_READINGS]
