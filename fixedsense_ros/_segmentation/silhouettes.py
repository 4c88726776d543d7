"""The ends of a line that are no corner: a silhouette where that is proved, or else a cut.

::

    on the wall   o  o  o  o
    nearer                     x          a cut: something may hide the wall
    farther, or a miss         .  x       a silhouette, between the last o and this x

Readings that may be faults prove nothing alone, and a silhouette's interval grows past them.
"""

from dataclasses import replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross
from .lines import Batch, Lines
from .trace import ALIKE

# Rows past a line's end that may hold the proof. A vertex known less well is of no use.
LOOK_AHEAD = 6
CLEARLY = 5.0  # sd, from which on a reading is off a wall; curved walls stay below it
HIDDEN = 2.0  # sd that the last reading may truly lie behind the wall, beyond its residual
# Each interval is widened by this share of a step at both ends, for rounded stamps and for a
# last reading that just grazed the next wall.
MARGIN = 0.02
ON_ARC = 3.0  # sd, within which a reading is of a vertex
LONGEST_ARC = 1024  # readings


def free_ends(batch: Batch, lines: Lines, outward: int) -> tuple[Floats, Floats]:
    """The ends towards rising (1) or falling (-1) ``along``, and half of each one's interval.

    That is 0 at a cut, which is the last reading.
    """
    end = lines.stop - 1 if outward > 0 else lines.first
    interval, proved = _bracket(batch, lines, lines, end, outward)
    if len(wide := np.flatnonzero(batch.half_width[lines.owner] > 0)):
        by_arc, fits = _bracket_past_arc(batch, lines[wide], end[wide], outward)
        interval[:, wide[fits]], proved[wide[fits]] = by_arc[:, fits], True
    margin = np.maximum(MARGIN * batch.spacing, batch.jitter)[lines.owner]
    along = np.where(proved, interval.mean(axis=0), batch.hits.along[end])
    return along, proved * (np.ptp(interval, axis=0) / 2 + margin)


def _bracket(
    batch: Batch, lines: Lines, unended: Lines, end: Array, outward: int
) -> tuple[Floats, Array]:
    """(2, n) where each wall was still there and where it was gone, and whether that is proved.

    ``unended`` gives the ranges that would be read past the hits ``end`` if nothing had ended.
    """
    hits, owner = batch.hits, lines.owner
    rows = hits.row[end] + outward * np.arange(1, LOOK_AHEAD + 3)[:, None]
    rows = batch.first_row[owner] + rows.clip(0, np.diff(batch.first_row)[owner] - 1)
    along, ranges, max_range = batch.along[rows], batch.range[rows], batch.max_range[owner]
    noise = np.maximum(lines.noise, hits.noise[end] * np.sqrt(lines.excess))
    clearly = CLEARLY * np.sqrt(noise**2 + lines.variance_at(along))
    miss, expected = np.isinf(ranges), unended.at(along)
    behind = np.where(miss, max_range, ranges) - expected

    farther = (behind > clearly) & (expected > 0)
    real = _are_real(ranges, behind, ALIKE * max_range)
    trusted = real | ~batch.faulty[owner]
    dropout = miss & _soon(real)
    wild = ~miss & ~real & _soon(~miss & (np.abs(behind) < clearly))
    against = farther & ~dropout & ~wild
    proof = against & (trusted | (np.cumsum(against, axis=0) >= 2))
    hides = (ranges <= 0) | np.where(miss, ~farther, trusted & (behind < -clearly))
    proof = (proof & ~np.logical_or.accumulate(hides, axis=0))[:LOOK_AHEAD]
    first = proof.argmax(axis=0), np.arange(len(lines))

    # The next wall may have turned away so gently that the last readings are already its own.
    last, gone = hits.along[end], along[first]
    hidden = np.maximum(hits.range[end] - unended.at(last) + HIDDEN * noise, 0.0)
    back = ~miss[first] * np.abs(gone - last) * hidden / np.maximum(behind[first] - hidden, noise)
    proved = proof[first] & (back < np.abs(last - lines.centre))
    return np.array([last - outward * back, gone]), proved


@np.errstate(divide="ignore", invalid="ignore")
def _bracket_past_arc(batch: Batch, lines: Lines, end: Array, outward: int) -> tuple[Floats, Array]:
    """A cone goes on reading a vertex until that leaves by the trailing edge."""
    hits, edge = batch.hits, np.exp(1j * outward * batch.half_width[lines.owner])
    vertex = lines.point_at(hits.along[end])
    room = ON_ARC * np.sqrt(lines.noise**2 + lines.variance_at(hits.along[end]))
    going = np.ones(len(end), bool)
    for _ in range(LONGEST_ARC):  # One reading off the arc is noise or a fault; two end it.
        ahead = (end + outward * np.array([[1], [2]])).clip(0, len(hits) - 1)
        to_vertex = vertex - lines.track * hits.along[ahead]
        is_on = (batch.run[ahead] == batch.run[end]) & (ahead != end)
        is_on &= np.abs(hits.range[ahead] - np.abs(to_vertex)) < room
        is_on &= outward * cross(to_vertex, edge) > -2 * batch.spacing[lines.owner]
        if not (going := going & is_on.any(axis=0)).any():
            break
        end = end + outward * going

    # What would come next is more of the arc, which is flat, or more of a wall that recedes.
    last = hits.along[end]
    level = np.abs(vertex - lines.track * last)
    rate = outward * np.maximum(outward * lines.slope, -outward * lines.track.real)
    unended = replace(lines, centre=last, level=level, slope=rate)
    interval, proved = _bracket(batch, lines, unended, end, outward)
    interval += lines.at(interval) * cross(edge, lines.ray) / cross(lines.heading, edge)
    # A vertex there must be as far away as the arc's last reading says.
    off = np.abs(lines.point_at(interval) - lines.track * last) - level
    fits = (off.min(axis=0) < room) & (off.max(axis=0) > -room)
    return interval, proved & fits & (outward * (interval[1] - interval[0]) > 0)


def _are_real(ranges: Floats, behind: Floats, alike: Floats) -> Array:
    """Which hits are too near the wall, or too like one of the next two, to be wild."""
    hits = np.where((ranges > 0) & (ranges < np.inf), ranges, np.nan)
    real = (hits > 0) & (np.abs(behind) < alike)
    for ahead in (1, 2):
        real[:-ahead] |= np.abs(hits[ahead:] - hits[:-ahead]) < alike
    return real


def _soon(mask: Array) -> Array:
    """Whether one of the next two rows is marked. The last two rows mean nothing."""
    return np.roll(mask, -1, axis=0) | np.roll(mask, -2, axis=0)
