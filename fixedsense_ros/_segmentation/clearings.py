"""The stretches of a pass in which the beam met nothing."""

import numpy as np

from .._model.arrays import Array
from .._model.fragment import CLEARING
from . import groups
from .hits.readings import Readings
from .lines import KINDRED, MOST_WILD, Lines, PassHits


def find_clearings(trace: PassHits, lines: Lines) -> tuple[Array, Array]:
    """The clearings of all passes in order, and the pass of each."""
    readings, rows = trace.readings, trace.hits.row
    covered = np.zeros(len(readings.along), bool)
    covered[groups.indices_of(rows[lines.first], rows[lines.stop - 1] + 1)[0]] = True
    first, stop = groups.stretches(np.isinf(readings.range) & ~covered, readings.opens)
    misses = np.r_[0, np.cumsum(stop - first)]
    joined = _only_wild(readings, stop[:-1], first[1:], covered)
    head = np.flatnonzero(np.r_[True, ~joined][: len(first)])
    tail = np.flatnonzero(np.r_[~joined, True][: len(first)])
    owner = readings.pass_of(first[head])
    # A miss or two beside a wall, with a hit beyond, may be a dropout before the wall's last hit.
    doubted = readings.doubted[owner]
    ends_data = np.r_[readings.opens, True]
    head += (head < tail) & (stop[head] - first[head] <= doubted) & ~ends_data[first[head]]
    tail -= (head < tail) & (stop[tail] - first[tail] <= doubted) & ~ends_data[stop[tail]]
    first, stop = first[head], stop[tail]
    proved = (misses[tail + 1] - misses[head] > doubted) | (ends_data[first] & ends_data[stop])
    first = first + (trace.faulty[owner] & ~ends_data[first])
    stop = stop - (trace.faulty[owner] & ~ends_data[stop])
    proved &= stop - first > 1

    clearings = np.empty(np.count_nonzero(proved), CLEARING)
    clearings["high"] = -readings.along[first[proved]]
    clearings["low"] = -readings.along[stop[proved] - 1]
    return clearings, owner[proved]


def _only_wild(readings: Readings, first: Array, stop: Array, covered: Array) -> Array:
    """Whether the rows ``first:stop`` between two stretches of misses are all wild readings."""
    wild = (stop - first <= MOST_WILD) & ~readings.opens[stop]
    row, gap = groups.indices_of(first, np.where(wild, stop, first))
    ranges = readings.range
    kindred = KINDRED * readings.max_range[readings.pass_of(row)]
    real = (ranges[row] <= 0) | covered[row] | readings.opens[row]
    with np.errstate(invalid="ignore"):
        real |= np.abs(ranges[row + 1] - ranges[row]) < kindred
    return wild & (groups.total(real, gap, len(first)) == 0)
