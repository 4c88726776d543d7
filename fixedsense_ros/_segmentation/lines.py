"""Least-squares lines through ranges of hits."""

from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.ragged import Table
from . import groups
from .hits.readings import Hits, Readings

# A line's own residuals count against this many degrees of freedom of its pass's.
POOLED_FREEDOM = 30.0
# And the pass's against this many for the first estimate of the noise.
PRIOR_FREEDOM = 4.0
# Readings that differ by less than this share of max_range are of the same thing: a wild reading
# comes that close to a given range once in 17.
KINDRED = 0.03
# A wall goes on behind at most this many wild readings in a row.
MOST_WILD = 3


@dataclass(frozen=True, eq=False)
class PassHits:
    """What the lines are fitted to: the hits that are not spikes, with their noise."""

    readings: Readings
    hits: Hits
    noise: Floats  # (m,) m
    least_noise: Floats  # (m,) m
    wild: Array  # (m,) hits inside a line's range that are left out of it; updated in place
    faulty: Array  # (passes,) whether the pass shows dropouts or wild readings
    jitter: Floats  # (passes,) m, the sd of `along`


@dataclass(frozen=True, eq=False)
class Lines(Table):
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
    least_excess: Floats
    excess: Floats  # the variance that the residuals show, over the one assumed
    freedom: Floats  # the degrees of freedom behind `excess`

    @property
    def noise(self) -> Floats:
        """The sd of one reading."""
        return np.sqrt(self.excess * self.count / self.weight)

    def at(self, along: Floats) -> Floats:
        return self.level + self.slope * (along - self.centre)

    def variance_at(self, along: Floats) -> Floats:
        """The variance of the line itself."""
        return self.excess / self.weight * (1 + ((along - self.centre) / self.spread) ** 2)


def fit_lines(trace: PassHits, first: Array, stop: Array) -> Lines:
    index, line = groups.indices_of(first, stop)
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

    least = total(weights * trace.least_noise[index] ** 2) / np.maximum(count, 1)
    fit = (first, stop, owner, count, weight, centre, level, slope, spread, misfit, least)
    return pool_noise(Lines(*fit, excess=least, freedom=least))


def combine(lines: Lines, group: Array) -> Lines:
    """One line for each group of successive lines, from their sums alone. Groups count from 0."""

    def total(values: Floats) -> Floats:
        return groups.total(values, group, 0)

    weight, count = total(lines.weight), total(lines.count).astype(int)
    centre = total(lines.weight * lines.centre) / weight
    level = total(lines.weight * lines.level) / weight
    along, above = lines.centre - centre[group], lines.level - level[group]
    leverage = lines.weight * lines.spread**2
    variance = total(leverage + lines.weight * along**2) / weight
    slope = total(leverage * lines.slope + lines.weight * along * above) / weight / variance
    tilt, off = lines.slope - slope[group], above - slope[group] * along
    misfit = total(lines.misfit + leverage * tilt**2 + lines.weight * off**2)
    least = total(lines.least_excess * lines.count) / count
    edges = groups.bounds(group, len(weight))
    head, tail = edges[:-1], edges[1:] - 1
    span = (lines.first[head], lines.stop[tail], lines.owner[head])
    fit = (count, weight, centre, level, slope, np.sqrt(variance), misfit, least)
    return Lines(*span, *fit, lines.excess[head], lines.freedom[head])


def pool_noise(lines: Lines) -> Lines:
    """Judge each line's noise by its own residuals, and by those of its pass's other lines."""
    own, owner = np.maximum(lines.count - 2, 0), lines.owner
    freedom = groups.total(own, owner, 0)[owner] + PRIOR_FREEDOM
    pooled = (groups.total(lines.misfit, owner, 0)[owner] + PRIOR_FREEDOM) / freedom
    excess = (lines.misfit + POOLED_FREEDOM * pooled) / (own + POOLED_FREEDOM)
    return replace(lines, excess=np.maximum(excess, lines.least_excess), freedom=freedom)


def neighbours(trace: PassHits, lines: Lines) -> Array:
    """Each k for which lines k and k + 1 lie in the same run."""
    run = trace.hits.run[lines.first]
    return np.flatnonzero(run[1:] == run[:-1])
