"""Whether two lines meet in a corner, and which readings then belong to each."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross
from .._model.ragged import sums
from .lines import Batch, Lines, indices_of
from .trace import ALIKE, MOST_WILD

# What moving readings to their side of a corner may add to the misfit, in squared sd. Noise
# alone adds more about once in 10,000.
MOVING_COST = 15.0
# What is allowed besides for each hit between the lines, and once for having any: if noise made
# a stray, it is 3 sd off already.
EACH_BETWEEN, ANY_BETWEEN = 1.5, 5.0
# A swinging beam moves an arc off the walls' crossing, so its readings count so many times less.
ARC_VARIANCE = 4.0


@dataclass(frozen=True, eq=False)
class Corners:
    """How each line of one set meets the same line of another. Valid where they ``meet``."""

    meet: Array
    point: Array  # complex, in the fragment's frame
    y_sd: Floats  # the sd of the point's y
    stop: Array  # where the first line's hits should stop
    first: Array  # and the second's begin; between them lies the arc that a cone leaves
    wild: Array  # the hits between lines that meet which lie far from both


def find_corners(batch: Batch, one: Lines, other: Lines) -> Corners:
    """A corner is where two walls cross, if the readings round it agree that they do."""
    hits, (point, y_sd, leave, enter) = batch.hits, _intersect(one, other)
    inside = (leave > hits.along[one.first]) & (enter < hits.along[other.stop - 1])
    inside &= np.isfinite(y_sd)
    places = one.owner + 1j * np.where(inside, [leave, np.maximum(leave, enter)], 0)
    stop, first = batch.places.searchsorted(places, "right")

    # Only the hits that change sides, or have none yet, can speak against the corner.
    index, k = indices_of(np.minimum(stop, one.stop), np.maximum(first, other.first) * inside)
    along, ranges, before, after = hits.along[index], hits.range[index], one[k], other[k]
    by_one, by_other = ranges - before.at(along), ranges - after.at(along)
    by_arc = (ranges - np.abs(point[k] - before.track * along)) / ARC_VARIANCE**0.5
    off = np.where(index < stop[k], by_one, np.where(index >= first[k], by_other, by_arc))
    variance = hits.noise[index] ** 2 * (before.excess + after.excess) / 2
    variance += np.where(index < first[k], before.variance_at(np.minimum(along, leave[k])), 0.0)
    variance += np.where(index >= stop[k], after.variance_at(np.maximum(along, enter[k])), 0.0)

    between = (index >= before.stop) & (index < after.first)
    wild = between & (np.abs(off) > ALIKE * batch.max_range[before.owner])
    was = np.where(index < before.stop, by_one, by_other) ** 2 / variance
    extra = (off**2 / variance - np.where(between, EACH_BETWEEN, was)) * ~(wild | hits.wild[index])
    added = sums(k, extra, len(one)) - ANY_BETWEEN * (other.first > one.stop)
    meet = inside & (added < MOVING_COST) & (sums(k, wild, len(one)) < MOST_WILD)
    return Corners(meet, point, y_sd, stop, first, index[wild & meet[k]])


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _intersect(one: Lines, other: Lines) -> tuple[Array, Floats, Floats, Floats]:
    """The crossing, the sd of its y, and where the sensor leaves one wall and enters the other."""
    turn = cross(one.heading, other.heading)
    apart = other.point_at(other.centre) - one.point_at(one.centre)
    leave = one.centre + cross(apart, other.heading) / turn
    enter = other.centre + cross(apart, one.heading) / turn
    x_variance = one.variance_at(leave) * one.gain**2 + other.variance_at(enter) * other.gain**2
    y_sd = np.sqrt(x_variance) * np.abs(one.heading.imag * other.heading.imag / turn)
    # A cone never reaches into a concave corner: it changes walls where both are as near.
    change = one.centre + (other.at(one.centre) - one.level) / (one.slope - other.slope)
    point, (leave, enter) = one.point_at(leave), np.where(turn > 0, [leave, enter], change)
    return point, y_sd, leave, enter
