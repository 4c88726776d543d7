"""A pass's readings in the order of its fragment, and its hits with their noise.

Throughout this package ``along`` is minus the fragment's y, so it rises along the outline, and
a wall is a straight line of range against ``along``.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.ragged import Table
from .._model.stream import Pass
from .noise import are_spikes, noise_of

# Readings that differ by less than this share of max_range are of the same thing: a wild reading
# comes that close to a given range once in 17.
ALIKE = 0.03
# A wall, or a clearing, goes on behind at most this many wild readings in a row.
MOST_WILD = 3
# A step this many times the usual one is a hole in the data, which could hide a wall. Losing a
# tenth of all rows leaves such a step once in 100,000.
HOLE = 5.5
# Two misses in a row between walls are always doubted; more, while dropouts at the pass's own
# rate would leave that many in a row with this chance.
DOUBTED_MISSES, MOST_DOUBTED_MISSES = 2, 6
DROPOUT_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Hits(Table):
    """The readings that met something, spikes aside. No gap within a run would end a wall."""

    owner: Array  # the pass, counted within its batch
    row: Array  # in its trace
    opens_run: Array
    along: Floats  # m
    range: Floats  # m
    noise: Floats  # m, the sd of the range
    least_noise: Floats  # m, what rounding alone would cause
    wild: Array  # left out of a line that runs past it; updated in place


@dataclass(frozen=True, eq=False)
class Trace:
    """Each hole in the data, and each end, is filled with a range of 0, which proves nothing."""

    source: Pass
    along: Floats  # (n,) m
    range: Floats  # (n,) m
    hits: Hits
    spacing: float  # m, the usual step in `along`
    jitter: float  # m, the sd of `along`
    doubted: int  # this many misses in a row may be dropouts
    faulty: bool  # whether it shows dropouts or wild readings


_NO_HITS = Hits(*(np.zeros(0, kind) for kind in (int, int, bool, float, float, float, float, bool)))


def trace_of(one: Pass, owner: int) -> Trace:
    along, ranges, spacing = _in_outline_order(one)
    if not len(row := np.flatnonzero((ranges > 0) & (ranges < np.inf))):  # as most of the paper's
        return Trace(one, along, ranges, _NO_HITS, spacing, 0.0, DOUBTED_MISSES, False)
    doubted, drops_out = _dropouts(ranges)
    blanks, opens = np.cumsum(ranges <= 0)[row], np.ones(len(row), bool)
    opens[1:] = (blanks[1:] > blanks[:-1]) | (row[1:] > row[:-1] + doubted + 1)
    x, r, run = along[row], ranges[row], np.cumsum(opens)
    noise, least_noise, jitter = noise_of(x, r, run, spacing, one)
    spike = are_spikes(x, r, run, noise)
    # What a narrow post or recess cannot explain: a hit among misses, or far from those beside it.
    is_wild = np.bincount(run)[run] == 1
    is_wild[1:] |= spike[1:] & (np.abs(np.diff(r)) > ALIKE * one.max_range)
    hits = Hits(np.full(len(row), owner), row, opens, x, r, noise, least_noise, spike)[~spike]
    return Trace(one, along, ranges, hits, spacing, jitter, doubted, drops_out or is_wild.any())


def _in_outline_order(one: Pass) -> tuple[Floats, Floats, float]:
    sine = math.sin(one.beam_angle)
    order = slice(None, None, 1 if sine > 0 else -1)
    along, ranges = np.asarray(one.distance, float)[order] * sine, one.range[order]
    steps = np.diff(along)
    spacing = float(np.sort(steps)[(len(steps) - 1) // 2])
    is_hole = steps > HOLE * spacing
    if np.count_nonzero(is_hole) > 1:
        # A vehicle that crawls for most of a pass and then speeds up leaves no holes.
        beside = np.pad(steps, 1, "reflect")
        is_hole &= steps > HOLE * np.minimum(beside[:-2], beside[2:])
    rows = np.arange(1, len(along) + 1) + np.append(0, np.cumsum(is_hole))
    filled = np.zeros((2, rows[-1] + 2))
    filled[:, rows] = along, ranges
    return filled[0], filled[1], spacing


def _dropouts(ranges: Floats) -> tuple[int, bool]:
    """Judge a pass's dropouts by its lone misses that have two hits on either side."""
    hit = (ranges > 0) & (ranges < np.inf)
    flanked = hit[:-4] & hit[1:-3] & hit[3:-1] & hit[4:]
    if not (count := np.count_nonzero(flanked & np.isinf(ranges[2:-2]))):
        return DOUBTED_MISSES, False
    longest = math.log(DROPOUT_CHANCE / flanked.sum(), min(count / flanked.sum(), 0.5))
    return min(max(int(longest), DOUBTED_MISSES), MOST_DOUBTED_MISSES), True
