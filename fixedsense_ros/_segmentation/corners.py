"""Whether two lines meet in a corner, and which readings then belong to each."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross
from . import groups
from .cone import locate
from .lines import KINDRED, MOST_WILD, Lines, PassHits

# What moving readings to their side of a corner may add to the misfit, in squared sd. Noise
# alone adds more about once in 10,000.
MOVING_COST = 15.0
# What is allowed besides for each hit between the lines, and once for having any: if noise made
# a stray, it is 3 sd off already.
EACH_BETWEEN = 1.5
ANY_BETWEEN = 5.0
# A swinging beam crosses an arc faster or slower, by about this share, and so moves the walls'
# crossing off it. Beyond MOST_ARC_PLAY sd, the arc is taken to hide a short wall.
ARC_STRETCH = 0.25
MOST_ARC_PLAY = 6.0


@dataclass(frozen=True, eq=False)
class Corners:
    """How each line of one set meets the same line of another. Valid where they ``meet``."""

    meet: Array
    added: Floats  # the misfit that the corner adds, in squared sd; inf if there can be none
    point: Array  # complex, in the fragment's frame
    y_sd: Floats  # the sd of the point's y
    stop: Array  # where the first line's hits should stop
    first: Array  # and the second's begin; between them lies the arc that a cone leaves
    wild: Array  # the hits between lines that meet which lie far from both


def find_corners(trace: PassHits, one: Lines, other: Lines) -> Corners:
    """A corner is where two walls cross, if the readings round it agree that they do."""
    hits = trace.hits
    point, y_sd, leave, enter = _intersect(trace, one, other)
    inside = (leave > hits.along[one.first]) & (enter < hits.along[other.stop - 1])
    inside &= np.isfinite(y_sd)
    stop = groups.count_up_to(hits.along, one.first, other.stop, leave)
    first = np.maximum(groups.count_up_to(hits.along, one.first, other.stop, enter), stop)

    # Only the hits that change sides, or have none yet, can speak against the corner.
    index, k = groups.indices_of(
        np.minimum(stop, one.stop), np.maximum(first, other.first) * inside
    )
    along, ranges = hits.along[index], hits.range[index]
    before, after = one[k], other[k]
    track = 1 / np.tan(trace.readings.beam_angle[before.owner]) - 1j
    by_one, by_other = ranges - before.at(along), ranges - after.at(along)
    by_arc = ranges - np.abs(point[k] - track * along)
    off = np.where(index < stop[k], by_one, np.where(index >= first[k], by_other, by_arc))
    variance = trace.noise[index] ** 2 * (before.excess + after.excess) / 2
    variance += np.where(index < first[k], before.variance_at(np.minimum(along, leave[k])), 0.0)
    variance += np.where(index >= stop[k], after.variance_at(np.maximum(along, enter[k])), 0.0)

    between = (index >= before.stop) & (index < after.first)
    wild = between & (np.abs(off) > KINDRED * trace.readings.max_range[before.owner])
    on_arc = (index >= stop[k]) & (index < first[k]) & ~wild
    shift = groups.total(off * on_arc, k, len(one)) / np.maximum(
        groups.total(on_arc, k, len(one)), 1
    )
    play = _arc_play(trace, one, other, np.where(inside, enter, 0) - np.where(inside, leave, 0))
    off -= on_arc * np.clip(shift, -play, play)[k]
    was = np.where(index < before.stop, by_one, by_other) ** 2 / variance
    extra = off**2 / variance - np.where(between, EACH_BETWEEN, was)
    added = groups.total(np.where(wild | trace.wild[index], 0.0, extra), k, len(one))
    added -= ANY_BETWEEN * (other.first > one.stop)
    added[~inside | (groups.total(wild, k, len(one)) >= MOST_WILD)] = np.inf
    meet = added < MOVING_COST
    return Corners(meet, added, point, y_sd, stop, first, index[wild & meet[k]])


def _arc_play(trace: PassHits, one: Lines, other: Lines, width: Floats) -> Floats:
    """How far an arc as a whole may lie from the crossing, in range."""
    drift = 1 / np.tan(trace.readings.beam_angle[one.owner])
    steepness = np.sqrt(np.abs((one.slope + drift) * (other.slope + drift)))
    return np.minimum(ARC_STRETCH * width * steepness, MOST_ARC_PLAY * one.noise)


def _intersect(trace: PassHits, one: Lines, other: Lines) -> tuple[Array, Floats, Floats, Floats]:
    """The crossing, the sd of its y, and where the sensor leaves one wall and enters the other."""
    wall, next_wall = locate(trace, one), locate(trace, other)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        turn = cross(wall.heading, next_wall.heading)
        apart = next_wall.origin - wall.origin
        leave = one.centre + cross(apart, next_wall.heading) / turn
        enter = other.centre + cross(apart, wall.heading) / turn
        y_sd = np.hypot(
            np.sqrt(one.variance_at(leave)) * wall.gain,
            np.sqrt(other.variance_at(enter)) * next_wall.gain,
        ) * np.abs(wall.stretch * next_wall.stretch / turn)
        point = wall.at(leave)
        # A cone never reaches into a concave corner: it changes walls where both are as near.
        change = one.centre + (other.at(one.centre) - one.level) / (one.slope - other.slope)
    return point, y_sd, np.where(turn > 0, leave, change), np.where(turn > 0, enter, change)
