"""Between which two readings a wall ends, where the readings past it prove that it does.

::

    on the wall   o  o  o  o
    nearer                     x          no proof: something may hide the wall
    farther, or a miss         .  x       the vertex lies between the last o and this x

Readings that may be faults prove nothing alone, and the interval grows past them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .hits.readings import Readings
from .lines import KINDRED, Lines, PassHits

# Rows past a line's end that may hold the proof. A vertex known less well is of no use.
LOOK_AHEAD = 6
# In sd: a reading is clearly off a wall from here on. Curved walls stay below it.
CLEARLY = 5.0
# In sd: how far the last reading may truly lie behind the wall, beyond its residual.
HIDDEN = 2.0


@dataclass(frozen=True, eq=False)
class Bracket:
    """For each line, two values of ``along`` that mean something where the end is ``proved``."""

    proved: Array
    near: Floats  # the wall was still there
    far: Floats  # the wall was gone


def bracket(
    trace: PassHits, lines: Lines, end: Array, outward: int, unended: Callable[[Floats], Floats]
) -> Bracket:
    """Look past the hits ``end``, towards rising (``outward`` = 1) or falling (-1) ``along``.

    ``unended`` gives the ranges that would be read there if nothing had ended.
    """
    at_end = trace.hits.along[end]
    along, ranges = _rows_past(trace.readings, trace.hits.row[end], outward)
    noise = np.maximum(lines.noise, trace.noise[end] * np.sqrt(lines.excess))
    clearly = CLEARLY * np.sqrt(noise**2 + lines.variance_at(along))
    max_range, expected = trace.readings.max_range[lines.owner], unended(along)
    miss = np.isinf(ranges)
    behind = np.where(miss, max_range, ranges) - expected

    farther = (behind > clearly) & (expected > 0)
    real = _real(ranges, behind, KINDRED * max_range)
    trusted = real | ~trace.faulty[lines.owner]
    dropout = miss & _soon(real)
    wild = ~miss & ~real & _soon(~miss & (np.abs(behind) < clearly))
    against = farther & ~dropout & ~wild
    proof = against & (trusted | (np.cumsum(against, axis=0) >= 2))
    hides = (ranges <= 0) | np.where(miss, ~farther, trusted & (behind < -clearly))
    proof = (proof & ~np.logical_or.accumulate(hides, axis=0))[:LOOK_AHEAD]
    first = proof.argmax(axis=0), np.arange(len(lines))

    # The next wall may have turned away so gently that the last readings are already its own.
    hidden = np.maximum(trace.hits.range[end] - unended(at_end) + HIDDEN * noise, 0.0)
    rise = np.maximum(behind[first] - hidden, noise)
    back = np.where(miss[first], 0.0, np.abs(along[first] - at_end) * hidden / rise)
    proved = proof[first] & (back < np.abs(at_end - lines.centre))
    return Bracket(proved, at_end - outward * back, along[first])


def _rows_past(readings: Readings, row: Array, outward: int) -> tuple[Floats, Floats]:
    """(LOOK_AHEAD + 2, lines) `along` and range. Where the data stop, the range is 0."""
    rows = row + outward * np.arange(1, LOOK_AHEAD + 3)[:, None]
    # The first row always opens a stretch of data, so wrapping round stops both ways.
    rows %= len(readings.along)
    opens = readings.opens[(rows + (outward < 0)) % len(readings.along)]
    stopped = np.logical_or.accumulate(opens, axis=0)
    along = np.where(stopped, readings.along[row], readings.along[rows])
    return along, np.where(stopped, 0.0, readings.range[rows])


def _real(ranges: Floats, behind: Floats, kindred: Floats) -> Array:
    """Which hits are too near the wall, or too like one of the next two, to be wild."""
    hit = (ranges > 0) & np.isfinite(ranges)
    values = np.where(hit, ranges, 0.0)
    real = hit & (np.abs(behind) < kindred)
    for ahead in (1, 2):
        alike = np.abs(values[ahead:] - values[:-ahead]) < kindred
        real[:-ahead] |= hit[:-ahead] & hit[ahead:] & alike
    return real


def _soon(mask: Array) -> Array:
    """Whether one of the next two rows is marked."""
    soon = np.zeros_like(mask)
    soon[:-1] = mask[1:]
    soon[:-2] |= mask[2:]
    return soon
