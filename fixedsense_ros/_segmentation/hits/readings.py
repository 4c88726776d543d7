"""A batch of passes laid end to end, each in the order of its fragment.

Throughout this package ``along`` is minus the fragment's y, so it rises along the outline, and
a wall is a straight line of range against ``along``.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.ragged import Table
from ..._model.stream import Pass
from .. import groups

# A beam this close to the track's direction (rad) sweeps nothing.
MIN_SWEEP = 1e-3
# A step this many times the usual one is a hole in the data, which could hide a wall. Losing a
# tenth of all rows leaves such a step once in 100,000.
HOLE = 5.5
# Two misses in a row between walls are always doubted; more, while dropouts at the pass's own
# rate would leave that many in a row with this chance.
DOUBTED_MISSES = 2
DROPOUT_CHANCE = 1e-4
MOST_DOUBTED_MISSES = 6


@dataclass(frozen=True, eq=False)
class Readings:
    """Every row of some passes."""

    along: Floats  # (n,) m
    range: Floats  # (n,) m
    opens: Array  # (n,) the first row of a pass, or the first after a hole
    edges: Array  # (passes + 1,) where each pass starts
    beam_angle: Floats  # (passes,) rad
    half_width: Floats  # (passes,) rad, of the cone
    max_range: Floats  # (passes,) m
    stated_noise: Floats  # (passes,) m; 0 is unknown
    spacing: Floats  # (passes,) m, the usual step in `along`
    doubted: Array  # (passes,) this many misses in a row may be dropouts
    drops_out: Array  # (passes,) whether the pass shows dropouts

    def pass_of(self, rows: Array) -> Array:
        return np.searchsorted(self.edges, rows, side="right") - 1


@dataclass(frozen=True, eq=False)
class Hits(Table):
    """The readings that met something. A run of them has no gap that would end a wall."""

    row: Array  # (m,) into Readings
    owner: Array  # (m,) the pass
    run: Array  # (m,) rising
    along: Floats  # (m,) m
    range: Floats  # (m,) m


def sweeps(one: Pass) -> bool:
    """Whether the beam moves sideways at all, as it must to trace a wall."""
    return len(one.distance) > 1 and abs(math.sin(one.beam_angle)) >= MIN_SWEEP


def gather(passes: Sequence[Pass]) -> Readings:
    """Lay out passes that sweep."""
    along, ranges, opens, spacing = zip(*map(_in_outline_order, passes), strict=True)
    edges = np.cumsum([0, *map(len, along)])
    all_ranges, all_opens = np.concatenate(ranges, dtype=np.float64), np.concatenate(opens)
    doubted, drops_out = _dropouts(all_ranges, edges)
    return Readings(
        along=np.concatenate(along),
        range=all_ranges,
        opens=all_opens,
        edges=edges,
        beam_angle=np.array([one.beam_angle for one in passes], float),
        half_width=np.clip([one.field_of_view / 2 for one in passes], 0.0, np.pi / 2),
        max_range=np.array([one.max_range for one in passes], float),
        stated_noise=np.sqrt([max(one.variance, 0.0) for one in passes]),
        spacing=np.array(spacing),
        doubted=doubted,
        drops_out=drops_out,
    )


def find_hits(readings: Readings) -> Hits:
    """Runs end at a hole, at a reading of 0, and at more misses than dropouts explain."""
    row = np.flatnonzero((readings.range > 0) & (readings.range < np.inf))
    owner = readings.pass_of(row)
    stops = np.flatnonzero(readings.opens | (readings.range <= 0))
    opens = np.diff(np.searchsorted(stops, row, side="right"), prepend=0) > 0
    opens |= np.diff(row, prepend=0) > readings.doubted[owner] + 1
    return Hits(row, owner, np.cumsum(opens), readings.along[row], readings.range[row])


def _in_outline_order(one: Pass) -> tuple[Floats, Floats, Array, float]:
    sine = math.sin(one.beam_angle)
    order = slice(None, None, 1 if sine > 0 else -1)
    along = np.asarray(one.distance, np.float64)[order] * sine
    steps = along[1:] - along[:-1]
    middle = (len(steps) - 1) // 2
    spacing = float(np.partition(steps, middle)[middle])
    opens = np.ones(len(along), bool)
    np.greater(steps, HOLE * spacing, out=opens[1:])
    if np.count_nonzero(opens) > 2:
        # A vehicle that crawls for most of a pass and then speeds up leaves no holes.
        beside = np.minimum(np.r_[steps[1], steps[:-1]], np.r_[steps[1:], steps[-2]])
        opens[1:] &= steps > HOLE * beside
    return along, one.range[order], opens, spacing


def _dropouts(ranges: Floats, edges: Array) -> tuple[Array, Array]:
    """Judge each pass's dropouts by its lone misses that have two hits on either side."""
    passes = len(edges) - 1
    miss = np.isinf(ranges)
    flanked = ~(miss[:-4] | miss[1:-3] | miss[3:-1] | miss[4:])
    for overlap in range(1, 5):
        flanked[edges[(edges >= overlap) & (edges - overlap < len(flanked))] - overlap] = False
    chances = np.diff(np.searchsorted(np.flatnonzero(flanked), edges))
    lone = np.flatnonzero(flanked & miss[2:-2])
    count = groups.total(np.ones(len(lone)), np.searchsorted(edges, lone, "right") - 1, passes)
    rate = np.clip(count / np.maximum(chances, 1), 1e-9, 0.5)
    longest = np.log(DROPOUT_CHANCE / np.maximum(chances, 1)) / np.log(rate)
    return np.clip(longest, DOUBTED_MISSES, MOST_DOUBTED_MISSES).astype(int), count > 0
