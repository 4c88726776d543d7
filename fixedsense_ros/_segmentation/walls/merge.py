"""Joining the lines that are one wall."""

import numpy as np

from ..._model.arrays import Array, Floats
from .. import groups
from ..lines import (
    KINDRED,
    MOST_WILD,
    PRIOR_FREEDOM,
    Lines,
    PassHits,
    combine,
    neighbours,
    pool_noise,
)

# A line is kept if it gains SPLIT_GAIN + 2 log(readings) in squared sd. On a straight wall,
# chance gains as much about once in 1,000.
SPLIT_GAIN = 13.0
# Three lines are tried as one where each pair misses merging by less than this factor.
NEAR_MISS = 3.0
# In sd, how far off a wall two strays must be to be a recess or a post, and not noise.
REAL_DEPTH = 5.0


def merge_lines(trace: PassHits, lines: Lines) -> Lines:
    """Join neighbours that one line explains as well, across wild readings too."""
    while True:
        pair = neighbours(trace, lines)
        pair = pair[only_wild_between(trace, lines[pair], lines[pair + 1])]
        loss = _loss_by_merging(lines, pair, 2)
        joined = best_locally(pair, loss, len(lines))
        # A burst of noise cuts a wall in three, of which no two may merge.
        near = pair[(loss < NEAR_MISS) & ~np.isin(lines.owner[pair], lines.owner[joined])]
        if len(three := near[:-1][np.diff(near) == 1]):
            three = best_locally(three, _loss_by_merging(lines, three, 3), len(lines))
            three = three[np.diff(three, prepend=-3) > 2]
        joined = np.r_[joined, three, three + 1]
        if len(joined) == 0:
            return lines
        trace.wild[groups.indices_of(lines.stop[joined], lines.first[joined + 1])[0]] = True
        opens = np.ones(len(lines), bool)
        opens[joined + 1] = False
        merged = combine(lines, np.cumsum(opens) - 1)
        # Not even rounding may touch a line because another pass had something to merge.
        untouched = merged.stop == lines.stop[opens]
        for name, values in vars(merged).items():
            values[untouched] = getattr(lines, name)[opens][untouched]
        lines = pool_noise(merged)


def _loss_by_merging(lines: Lines, first: Array, size: int) -> Floats:
    """The misfit that one line in place of ``size`` adds, as a share of what justifies them."""
    index, group = groups.indices_of(first, first + size)
    parts = lines[index]
    whole = combine(parts, group)
    excess = groups.total(parts.excess * parts.count, group, len(first)) / whole.count
    added = (whole.misfit - groups.total(parts.misfit, group, len(first))) / excess
    # The likelihood ratio, which asks more of a pass too short to know its noise.
    freedom = whole.freedom + PRIOR_FREEDOM
    gain = freedom * np.log1p(np.maximum(added, 0.0) / freedom)
    return gain / (size - 1) / (SPLIT_GAIN + 2 * np.log(whole.count))


def best_locally(index: Array, loss: Floats, size: int) -> Array:
    """Those of ``index`` whose loss is under 1, and under that of either neighbour."""
    every = np.full(size + 2, np.inf)
    every[index + 1] = np.where(loss < 1, loss, np.inf)
    return np.flatnonzero((every[1:-1] < every[:-2]) & (every[1:-1] <= every[2:]))


def only_wild_between(trace: PassHits, one: Lines, other: Lines) -> Array:
    """Two like strays in a row are a real recess or post, unless they lie on the wall."""
    index, pair = groups.indices_of(one.stop, other.first - 1)
    ranges = trace.hits.range
    off = np.abs(ranges[index] - one[pair].at(trace.hits.along[index]))
    kindred = KINDRED * trace.readings.max_range[one.owner[pair]]
    real = np.abs(ranges[index + 1] - ranges[index]) < np.minimum(kindred, off)
    real &= off > REAL_DEPTH * trace.noise[index]
    return (other.first - one.stop <= MOST_WILD) & (groups.total(real, pair, len(one)) == 0)
