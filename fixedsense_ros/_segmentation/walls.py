"""Which hits make up each wall. The partition knows nothing of corners, cones or wild readings."""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.ragged import sums
from .corners import find_corners
from .lines import PRIOR_FREEDOM, Batch, Lines, fit_lines, indices_of, neighbours, pool_noise
from .partition import MIN_READINGS, partition
from .silhouettes import free_ends
from .trace import ALIKE, MOST_WILD

# A line is kept if it gains SPLIT_GAIN + 2 log(readings) in squared sd. On a straight wall,
# chance gains as much about once in 1,000.
SPLIT_GAIN = 13.0
# In sd, how far off a wall two strays must be to be a recess or a post, and not noise.
REAL_DEPTH = 5.0
# Scatter above both these shares, of the range and of max_range, is not a wall seen through
# noise. Poor range sensors reach 2 or 3% of the range.
NOISIEST, NOISIEST_OF_REACH = 0.05, 0.004
# A wall is at least this many sd of noise long. With few degrees of freedom to judge that noise,
# it must be as wide across the beam too.
SHORTEST, SURE_FREEDOM = 4.0, 20
# Three readings of different walls line up by chance, so a line of three must fit this well, in
# squared sd. One true line in 20 does not.
THREE_IN_LINE = 4.0
# In sd, how far the evidence must go before a short line that faces the cone counts as a wall.
WALL_EVIDENCE = 3.0


def find_walls(batch: Batch) -> Lines:
    lines = fit_lines(batch, *partition(batch.hits))
    # Moving a corner changes both lines, which may show another line to be needless.
    for _ in range(2):
        lines = _walls_only(batch, _merged(batch, lines))
        lines = _walls_only(batch, _with_settled_corners(batch, _without_straddlers(batch, lines)))
    return _walls_only(batch, _without_arcs(batch, lines))


def only_wild_between(batch: Batch, one: Lines, other: Lines) -> Array:
    """Two like strays in a row are a real recess or post, unless they lie on the wall."""
    hits, (index, pair) = batch.hits, indices_of(one.stop, other.first - 1)
    off = np.abs(hits.range[index] - one[pair].at(hits.along[index]))
    alike = np.minimum(ALIKE * batch.max_range[one.owner[pair]], off)
    real = np.abs(hits.range[index + 1] - hits.range[index]) < alike
    real &= off > REAL_DEPTH * hits.noise[index]
    return (other.first - one.stop <= MOST_WILD) & (sums(pair, real, len(one)) == 0)


def _merged(batch: Batch, lines: Lines) -> Lines:
    """Join neighbours that one line explains as well, across wild readings too."""
    while True:
        pair = neighbours(batch, lines)
        one, other = lines[pair], lines[pair + 1]
        loss = np.full(len(lines) + 1, np.inf)
        loss[pair + 1] = np.where(only_wild_between(batch, one, other), _loss(one, other), np.inf)
        joined = np.flatnonzero((loss[1:-1] < np.minimum(loss[:-2], 1)) & (loss[1:-1] <= loss[2:]))
        if not len(joined):
            return lines
        batch.hits.wild[indices_of(lines.stop[joined], lines.first[joined + 1])[0]] = True
        lines = fit_lines(batch, np.delete(lines.first, joined + 1), np.delete(lines.stop, joined))


def _loss(one: Lines, other: Lines) -> Floats:
    """The misfit that one line in place of two adds, as a share of what justifies the two."""
    # That line's slope is a weighted mean of three: each line's own, and that between the centres.
    run, count = other.centre - one.centre, one.count + other.count
    slopes = np.array([one.slope, other.slope, (other.level - one.level) / run])
    between = run**2 / (1 / one.weight + 1 / other.weight)
    leverage = np.array([one.weight * one.spread**2, other.weight * other.spread**2, between])
    slope = (leverage * slopes).sum(axis=0) / leverage.sum(axis=0)
    excess = (one.excess * one.count + other.excess * other.count) / count
    added = (leverage * (slopes - slope) ** 2).sum(axis=0) / excess
    # The likelihood ratio, which asks more of a pass too short to know its noise.
    freedom = one.freedom + PRIOR_FREEDOM
    return freedom * np.log1p(added / freedom) / (SPLIT_GAIN + 2 * np.log(count))


def _walls_only(batch: Batch, lines: Lines) -> Lines:
    """Leave out the lines that noise, chance or a cone made."""
    lines, hits = lines[lines.count >= MIN_READINGS], batch.hits
    extent, noise = hits.along[lines.stop - 1] - hits.along[lines.first], lines.noise
    reach = batch.max_range[lines.owner]
    keep = noise <= np.maximum(NOISIEST * lines.level, NOISIEST_OF_REACH * reach)
    length = np.where(lines.freedom < SURE_FREEDOM, extent, extent * np.abs(lines.heading))
    keep &= length > SHORTEST * noise
    unbroken = hits.row[lines.stop - 1] - hits.row[lines.first] < MIN_READINGS
    keep &= (lines.count > MIN_READINGS) | unbroken & (lines.misfit < THREE_IN_LINE * lines.excess)
    # A slight line is not believed in a pass that is mostly strays.
    offered = np.bincount(hits.owner[~hits.opens_run])[lines.owner]
    explained = sums(lines.owner, lines.count)[lines.owner]
    keep &= (lines.count >= 2 * MIN_READINGS) | (2 * explained >= offered)
    # A cone's edge can read a wall that faces away from the axis, which no piece can hold.
    keep &= lines.heading.imag < 0
    # Noise lets an arc's line take a reading or so from the walls beside it.
    cone = 2 * lines.level * np.tan(batch.half_width[lines.owner])
    narrow = extent <= cone + np.minimum(1.5 * batch.spacing[lines.owner], cone)
    keep[narrow] &= ~_are_arcs(batch, lines[narrow])
    return pool_noise(lines[keep])


def _are_arcs(batch: Batch, lines: Lines) -> Array:
    """Which lines one point explains as well."""
    hits, (index, line) = batch.hits, indices_of(lines.first, lines.stop)
    to_point = lines.point_at(lines.centre)[line] - lines.track[line] * hits.along[index]
    off, weights = hits.range[index] - np.abs(to_point), ~hits.wild[index] / hits.noise[index] ** 2
    off -= (sums(line, weights * off) / lines.weight)[line]
    return sums(line, weights * off**2) - lines.misfit < WALL_EVIDENCE**2 * lines.excess


def _without_straddlers(batch: Batch, lines: Lines) -> Lines:
    """Leave out each line whose readings the corner between its neighbours explains as well."""
    pair = neighbours(batch, lines)
    middle = pair[1:][np.diff(pair) == 1]
    middle = middle[find_corners(batch, lines[middle - 1], lines[middle + 1]).meet]
    return lines[np.delete(np.arange(len(lines)), middle[np.diff(middle, prepend=-1) > 1])]


def _without_arcs(batch: Batch, lines: Lines) -> Lines:
    """Take from each line what a cone read of the vertices at its silhouettes."""
    first, stop = lines.first, lines.stop
    if (is_wide := batch.half_width[lines.owner] > 0).any():
        start, end = (lines.owner + 1j * free_ends(batch, lines, side)[0] for side in (-1, 1))
        pair = neighbours(batch, lines)
        pair = pair[find_corners(batch, lines[pair], lines[pair + 1]).meet]
        inner = batch.places.searchsorted(start), batch.places.searchsorted(end, "right")
        first, stop = np.where(is_wide, np.clip(inner, first, stop), [first, stop])
        stop[pair], first[pair + 1] = lines.stop[pair], lines.first[pair + 1]
    return fit_lines(batch, first[stop > first], stop[stop > first])


def _with_settled_corners(batch: Batch, lines: Lines) -> Lines:
    """Refit with each reading on its own side of each corner."""
    pair = neighbours(batch, lines)
    corners = find_corners(batch, lines[pair], lines[pair + 1])
    batch.hits.wild[corners.wild] = True
    first, stop, pair = lines.first.copy(), lines.stop.copy(), pair[corners.meet]
    stop[pair], first[pair + 1] = corners.stop[corners.meet], corners.first[corners.meet]
    # A ray's reading that suits both walls stays with the one that cannot do without it.
    starved = (stop - first < MIN_READINGS) & (batch.half_width[lines.owner] == 0)
    pair = pair[starved[pair] | starved[pair + 1]]
    stop[pair], first[pair + 1] = lines.stop[pair], lines.first[pair + 1]
    return fit_lines(batch, first, stop)
