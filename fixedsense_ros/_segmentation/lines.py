r"""Least-squares lines through hits, and the walls that they are when a cone has read them.

::

    sensor <    \        a slanted wall is read along the cone's edge,
                 \
    sensor <      |      a wall that faces the cone along its own normal,
                  |
    sensor <     +       and a convex vertex as a short arc, which is no wall.

Along one wall the direction of the reading is constant, so each wall is still a straight line
of range against distance. A ray is a cone of no width.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross
from .._model.ragged import Table, expand, sums
from .trace import Hits, Trace

# A line's own residuals count against this many degrees of freedom of its pass's, and the pass's
# against so many for the first estimate of the noise.
POOLED_FREEDOM, PRIOR_FREEDOM = 30.0, 4.0


class Batch:
    """Traces end to end, so that each numpy call serves many. None changes another's result."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        self.hits = Hits.joined([trace.hits for trace in traces])
        self.run = np.cumsum(self.hits.opens_run)
        # Complex numbers sort by their real part first, so this can be searched within a trace.
        self.places = self.hits.owner + 1j * self.hits.along
        # The rows of all traces, and where each trace begins among them.
        self.along = np.concatenate([trace.along for trace in traces])
        self.range = np.concatenate([trace.range for trace in traces])
        self.first_row = np.cumsum([0, *(len(trace.range) for trace in traces)])
        # One value for each trace.
        self.beam_angle = np.array([trace.source.beam_angle for trace in traces])
        self.half_width = np.clip([t.source.field_of_view / 2 for t in traces], 0.0, np.pi / 2)
        self.max_range = np.array([trace.source.max_range for trace in traces])
        self.spacing = np.array([trace.spacing for trace in traces])
        self.jitter = np.array([trace.jitter for trace in traces])
        self.faulty = np.array([trace.faulty for trace in traces])


@dataclass(frozen=True, eq=False)
class Lines(Table):
    """``range = level + slope * (along - centre)`` over the hits ``first:stop``, in order."""

    first: Array
    stop: Array
    owner: Array  # the trace
    count: Array
    weight: Floats  # the sum of 1 / noise²
    centre: Floats
    level: Floats
    slope: Floats
    spread: Floats  # the sd of `along`
    misfit: Floats  # the sum of squared residuals, each over its noise²
    track: Array  # complex; in the fragment's frame, the sensor is at track * along
    ray: Array  # complex, the direction in which it reads the wall
    least_excess: Floats
    excess: Floats  # the variance that the residuals show, over the one assumed
    freedom: Floats  # the degrees of freedom behind `excess`

    @property
    def noise(self) -> Floats:
        """The sd of one reading."""
        return np.sqrt(self.excess * self.count / self.weight)

    @property
    def heading(self) -> Array:
        """How the point that is read moves with ``along``. For a ray, its y falls by 1."""
        return self.track + self.slope * self.ray

    @property
    def gain(self) -> Floats:
        """How far an error of 1 in range moves the wall in x; 1 for a ray."""
        return cross(self.heading, self.ray) / -self.heading.imag

    def at(self, along: Floats) -> Floats:
        return self.level + self.slope * (along - self.centre)

    def point_at(self, along: Floats) -> Array:
        """The point that is read from ``along``, in the fragment's frame."""
        return self.track * along + self.at(along) * self.ray

    def variance_at(self, along: Floats) -> Floats:
        """The variance of the line itself."""
        return self.excess / self.weight * (1 + ((along - self.centre) / self.spread) ** 2)


def indices_of(first: Array, stop: Array) -> tuple[Array, Array]:
    """Every index of the ranges ``first[k]:stop[k]``, and the k that each belongs to."""
    group, place = expand(np.maximum(stop - first, 0))
    return first[group] + place, group


def fit_lines(batch: Batch, first: Array, stop: Array) -> Lines:
    hits, (index, line) = batch.hits, indices_of(first, stop)
    index, line = index[~hits.wild[index]], line[~hits.wild[index]]
    owner, count = hits.owner[first], np.bincount(line, minlength=len(first))
    weights = hits.noise[index] ** -2
    weight = np.maximum(sums(line, weights, len(first)), 1e-300)

    def mean(values: Floats) -> Floats:
        return sums(line, weights * values, len(first)) / weight

    centre, level = mean(hits.along[index]), mean(hits.range[index])
    along, ranges = hits.along[index] - centre[line], hits.range[index] - level[line]
    # The least spread gives a line of one hit a slope of 0, and not a division by 0.
    spread = np.sqrt(mean(along**2)) + 1e-9 * batch.spacing[owner]
    slope = np.where(count > 1, mean(along * ranges) / spread**2, 0.0)
    misfit = weight * mean((ranges - slope[line] * along) ** 2)
    least = weight * mean(hits.least_noise[index] ** 2) / np.maximum(count, 1)

    beam_angle, half_width = batch.beam_angle[owner], batch.half_width[owner]
    sine = np.sin(beam_angle)
    # Along a normal at angle a from the track, the range changes by -cos(a) for each metre driven.
    normal = np.sign(sine) * np.arccos(np.clip(-slope * sine, -1, 1)) - beam_angle
    track, ray = np.cos(beam_angle) / sine - 1j, np.exp(1j * normal.clip(-half_width, half_width))
    fit = count, weight, centre, level, slope, spread, misfit
    return pool_noise(Lines(first, stop, owner, *fit, track, ray, least, least, least))


def pool_noise(lines: Lines) -> Lines:
    """Judge each line's noise by its own residuals, and by those of its pass's other lines."""
    own, owner = np.maximum(lines.count - 2, 0), lines.owner
    freedom = sums(owner, own)[owner] + PRIOR_FREEDOM
    pooled = (sums(owner, lines.misfit)[owner] + PRIOR_FREEDOM) / freedom
    excess = (lines.misfit + POOLED_FREEDOM * pooled) / (own + POOLED_FREEDOM)
    return replace(lines, excess=np.maximum(excess, lines.least_excess), freedom=freedom)


def neighbours(batch: Batch, lines: Lines) -> Array:
    """Each k for which lines k and k + 1 lie in the same run."""
    return np.flatnonzero(np.diff(batch.run[lines.first]) == 0)
