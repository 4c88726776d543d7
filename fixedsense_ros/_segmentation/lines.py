"""Least-squares lines through ranges of hits, and the merging of those that are one wall."""

from dataclasses import dataclass, fields

import numpy as np

from .._model.arrays import Array, Floats
from . import groups
from .readings import Hits, Readings

# A line's own residuals count against this many degrees of freedom of its pass's.
POOLED_FREEDOM = 30.0
# Two lines stay apart if that gains SPLIT_GAIN + 2 log(readings) in squared sd. On a straight
# wall chance gains as much about once in 500.
SPLIT_GAIN = 13.0
# Readings that differ by less than this share of max_range are of the same thing: a wild reading
# comes that close to a given range once in 17.
KINDRED = 0.03
# A wall goes on behind at most this many wild readings in a row.
MOST_WILD = 3


@dataclass(frozen=True, eq=False)
class Trace:
    """What the lines are fitted to: the hits that are not spikes, with their noise."""

    readings: Readings
    hits: Hits
    noise: Floats  # (m,) m
    least_noise: Floats  # (m,) m
    wild: Array  # (m,) hits inside a line's range that are left out of it; updated in place


@dataclass(frozen=True, eq=False)
class Lines:
    """``range = level + slope * (along - centre)`` over the hits ``first:stop``, in order."""

    first: Array
    stop: Array
    owner: Array  # the pass
    count: Array
    weight: Floats  # the sum of 1 / noise²
    centre: Floats
    level: Floats
    slope: Floats
    spread: Floats  # the sd of `along`
    misfit: Floats  # the sum of squared residuals, each over its noise²
    excess: Floats  # the variance that the residuals show, over the one assumed

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, keep: Array) -> "Lines":
        return Lines(*(getattr(self, field.name)[keep] for field in fields(self)))

    @property
    def noise(self) -> Floats:
        """The sd of one reading."""
        return np.sqrt(self.excess * self.count / self.weight)

    def at(self, along: Floats) -> Floats:
        return self.level + self.slope * (along - self.centre)

    def variance_at(self, along: Floats) -> Floats:
        """The variance of the line itself."""
        return self.excess / self.weight * (1 + ((along - self.centre) / self.spread) ** 2)


def fit_lines(trace: Trace, first: Array, stop: Array) -> Lines:
    index, line = groups.expand(first, stop)
    tame = ~trace.wild[index]
    index, line = index[tame], line[tame]
    count = np.bincount(line, minlength=len(first))

    def total(values: Floats) -> Floats:
        return groups.total(values, line, len(first))

    weights = trace.noise[index] ** -2
    weight = np.maximum(total(weights), 1e-300)
    along, ranges = trace.hits.along[index], trace.hits.range[index]
    centre, level = total(weights * along) / weight, total(weights * ranges) / weight
    along, ranges = along - centre[line], ranges - level[line]
    owner = trace.hits.owner[first]
    # The least spread gives a line of one hit a slope of 0, and not a division by 0.
    spread = np.sqrt(total(weights * along**2) / weight) + 1e-9 * trace.readings.spacing[owner]
    slope = np.where(count > 1, total(weights * along * ranges) / weight / spread**2, 0.0)
    misfit = total(weights * (ranges - slope[line] * along) ** 2)

    freedom, passes = np.maximum(count - 2, 0), len(trace.readings.spacing)
    pooled = (groups.total(misfit, owner, passes) + 4) / (groups.total(freedom, owner, passes) + 4)
    excess = (misfit + POOLED_FREEDOM * pooled[owner]) / (freedom + POOLED_FREEDOM)
    least = total(weights * trace.least_noise[index] ** 2) / np.maximum(count, 1)
    excess = np.maximum(excess, least)
    return Lines(first, stop, owner, count, weight, centre, level, slope, spread, misfit, excess)


def neighbours(trace: Trace, lines: Lines) -> Array:
    """Each k for which lines k and k + 1 lie in the same run."""
    run = trace.hits.run[lines.first]
    return np.flatnonzero(run[1:] == run[:-1])


def merge_lines(trace: Trace, lines: Lines) -> Lines:
    """Join neighbours that one line explains as well, across wild readings too."""
    while True:
        pair = neighbours(trace, lines)
        pair = pair[_only_wild_between(trace, lines[pair], lines[pair + 1])]
        loss = np.full(len(lines) + 1, np.inf)
        loss[pair + 1] = _loss_by_merging(lines[pair], lines[pair + 1])
        # A line joins one neighbour in a round, the one that suits it better.
        loss = np.where(loss < 1, loss, np.inf)
        pair = np.flatnonzero((loss[1:-1] < loss[:-2]) & (loss[1:-1] <= loss[2:]))
        if len(pair) == 0:
            return lines
        trace.wild[groups.expand(lines.stop[pair], lines.first[pair + 1])[0]] = True
        lines = fit_lines(trace, np.delete(lines.first, pair + 1), np.delete(lines.stop, pair))


def _only_wild_between(trace: Trace, one: Lines, other: Lines) -> Array:
    """Two like strays in a row are a real recess or post, unless they lie on the wall."""
    index, pair = groups.expand(one.stop, other.first - 1)
    ranges = trace.hits.range
    off = np.abs(ranges[index] - one[pair].at(trace.hits.along[index]))
    kindred = KINDRED * trace.readings.max_range[one.owner[pair]]
    real = np.abs(ranges[index + 1] - ranges[index]) < np.minimum(kindred, off)
    real &= off > 5 * trace.noise[index]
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
    return added / (first + second + between) / excess / (SPLIT_GAIN + 2 * np.log(count))
