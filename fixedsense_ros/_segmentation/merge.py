"""Joining the lines that are one wall."""

import numpy as np

from .._model.arrays import Array, Floats
from . import groups
from .lines import KINDRED, MOST_WILD, PRIOR_FREEDOM, Lines, Trace, fit_lines, neighbours

# A line is kept if it gains SPLIT_GAIN + 2 log(readings) in squared sd. On a straight wall,
# chance gains as much about once in 1,000.
SPLIT_GAIN = 13.0
# Three lines are tried as one where each pair misses merging by less than this factor.
NEAR_MISS = 3.0
# In sd, how far off a wall two strays must be to be a recess or a post, and not noise.
REAL_DEPTH = 5.0


def merge_lines(trace: Trace, lines: Lines) -> Lines:
    """Join neighbours that one line explains as well, across wild readings too."""
    while True:
        pair = neighbours(trace, lines)
        pair = pair[_only_wild_between(trace, lines[pair], lines[pair + 1])]
        loss = _loss_by_merging(lines[pair], lines[pair + 1])
        joined = best_locally(pair, loss, len(lines))
        # Threes wait until their pass has no pair left, whatever the other passes have.
        waiting = np.isin(lines.owner[pair], lines.owner[joined])
        middle = _needless_middles(trace, lines, pair[(loss < NEAR_MISS) & ~waiting])
        joined = np.unique(np.r_[joined, middle - 1, middle])
        if len(joined) == 0:
            return lines
        trace.wild[groups.expand(lines.stop[joined], lines.first[joined + 1])[0]] = True
        lines = fit_lines(trace, np.delete(lines.first, joined + 1), np.delete(lines.stop, joined))


def _needless_middles(trace: Trace, lines: Lines, pair: Array) -> Array:
    """A burst of noise cuts a wall in three, of which no two may merge."""
    middle = pair[1:][np.diff(pair) == 1]
    if len(middle) == 0:
        return middle
    whole = fit_lines(trace, lines.first[middle - 1], lines.stop[middle + 1])
    added = (
        whole.misfit - lines.misfit[middle - 1] - lines.misfit[middle] - lines.misfit[middle + 1]
    )
    loss = added / lines.excess[middle] / (2 * _split_gain(whole.count))
    middle = best_locally(middle, loss, len(lines))
    return middle[np.diff(middle, prepend=-3) > 2]


def _split_gain(count: Array) -> Floats:
    return SPLIT_GAIN + 2 * np.log(count)


def best_locally(index: Array, loss: Floats, size: int) -> Array:
    """Those of ``index`` whose loss is under 1, and under that of either neighbour."""
    every = np.full(size + 2, np.inf)
    every[index + 1] = np.where(loss < 1, loss, np.inf)
    return np.flatnonzero((every[1:-1] < every[:-2]) & (every[1:-1] <= every[2:]))


def _only_wild_between(trace: Trace, one: Lines, other: Lines) -> Array:
    """Two like strays in a row are a real recess or post, unless they lie on the wall."""
    index, pair = groups.expand(one.stop, other.first - 1)
    ranges = trace.hits.range
    off = np.abs(ranges[index] - one[pair].at(trace.hits.along[index]))
    kindred = KINDRED * trace.readings.max_range[one.owner[pair]]
    real = np.abs(ranges[index + 1] - ranges[index]) < np.minimum(kindred, off)
    real &= off > REAL_DEPTH * trace.noise[index]
    return (other.first - one.stop <= MOST_WILD) & (groups.total(real, pair, len(one)) == 0)


def _loss_by_merging(one: Lines, other: Lines) -> Floats:
    """The misfit that one line through both adds, as a share of what justifies a split."""
    turn = other.slope - one.slope
    apart = other.centre - one.centre
    chord = (other.level - one.level) / apart
    # The joint slope is a weighted mean of three: each line's own, and the chord's.
    first, second = one.weight * one.spread**2, other.weight * other.spread**2
    between = apart**2 / (1 / one.weight + 1 / other.weight)
    added = first * second * turn**2 + between * (
        first * (chord - one.slope) ** 2 + second * (chord - other.slope) ** 2
    )
    count = one.count + other.count
    excess = (one.excess * one.count + other.excess * other.count) / count
    added /= (first + second + between) * excess
    # The likelihood ratio, which asks more of a pass too short to know its noise.
    freedom = one.freedom + PRIOR_FREEDOM
    return freedom * np.log1p(added / freedom) / _split_gain(count)
