"""The ends of a line that are no corner: a silhouette where that is proved, or else a cut.

::

    on the wall   o  o  o  o
    nearer                     x          -> cut
    farther, or a miss         .  x       -> the vertex lies between the last o and this x

Readings that may be faults prove nothing, and the interval grows past them.
"""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from . import groups
from .cone import Walls, cross, locate
from .lines import KINDRED, Lines, Trace

# Rows past a line's end that may hold the proof. A vertex known less well is of no use.
LOOK_AHEAD = 6
# In sd: a reading is clearly off a wall from here on. Curved walls stay below it.
CLEARLY = 5.0
# In sd: how far the last reading may truly lie behind the wall, beyond its residual.
HIDDEN = 2.0
# Each interval is widened by this share of a step at both ends, for rounded stamps and for a
# last reading that just grazed the next wall.
MARGIN = 0.02


@dataclass(frozen=True, eq=False)
class Ends:
    """One end of each line, as the ``along`` from which the line's own aim reads it."""

    silhouette: Array
    along: Floats  # the middle of a silhouette's interval, or a cut's last reading
    slack: Floats  # half of the interval
    sure: Floats  # up to here the readings are of the wall, and not of its vertex


def find_ends(trace: Trace, lines: Lines, outward: int, faulty: Array) -> Ends:
    """The ends towards rising (``outward`` = 1) or falling (-1) ``along``.

    ``faulty`` says for each pass whether it shows wild readings.
    """
    readings, walls = trace.readings, locate(trace, lines)
    last = trace.hits.row[lines.stop - 1 if outward > 0 else lines.first]
    at_last = readings.along[last]

    def wall_range(along: Floats) -> Floats:
        return lines.at(along)

    near, far, proved = _bracket(trace, lines, last, outward, faulty, wall_range(at_last), None)
    sure = at_last
    if (readings.half_width[lines.owner] > 0).any():
        edge = np.exp(1j * outward * readings.half_width[lines.owner])
        reach, level = _follow_arc(trace, lines, walls, last, outward)
        arc_near, arc_far, arc_proved = _bracket(trace, lines, reach, outward, faulty, level, walls)
        arc_near, arc_far = (_crossing(walls, edge, along) for along in (arc_near, arc_far))
        # The vertex that leaves the cone there must be as far away as the arc's last reading.
        seen_from = walls.track * readings.along[reach]
        to_near, to_far = (np.abs(walls.at(along) - seen_from) for along in (arc_near, arc_far))
        room = 3 * np.sqrt(lines.noise**2 + lines.variance_at(at_last))
        fits = (level > np.minimum(to_near, to_far) - room) & (
            level < np.maximum(to_near, to_far) + room
        )
        arc = arc_proved & fits & (readings.half_width[lines.owner] > 0)
        arc &= outward * (arc_far - arc_near) > 0
        near, far = np.where(arc, arc_near, near), np.where(arc, arc_far, far)
        proved |= arc
        sure = np.where(arc, (near + far) / 2, at_last)
    slack = np.abs(far - near) / 2 + MARGIN * readings.spacing[lines.owner]
    return Ends(proved, np.where(proved, (near + far) / 2, at_last), slack * proved, sure)


def _bracket(
    trace: Trace,
    lines: Lines,
    last: Array,
    outward: int,
    faulty: Array,
    level: Floats,
    arc: Walls | None,
) -> tuple[Floats, Floats, Array]:
    """From where the wall was last seen, from where it was proved gone, and whether it was.

    With ``arc``, what goes on past row ``last`` is not the line but a point at range ``level``.
    """
    readings = trace.readings
    rows = last + outward * np.arange(1, LOOK_AHEAD + 2)[:, None]
    there = (rows >= 0) & (rows < len(readings.along))
    rows = np.clip(rows, 0, len(readings.along) - 1)
    there &= ~readings.opens[rows if outward > 0 else np.minimum(rows + 1, len(readings.along) - 1)]
    there = np.logical_and.accumulate(there, axis=0)
    along, ranges, at_last = readings.along[rows], readings.range[rows], readings.along[last]
    along, ranges = np.where(there, along, at_last), np.where(there, ranges, 0.0)

    expected = lines.at(along)
    if arc is not None:
        expected = np.maximum(
            level - arc.track.real * (along - at_last), level + expected - lines.at(at_last)
        )
    noise = np.maximum(
        lines.noise,
        trace.noise[lines.stop - 1 if outward > 0 else lines.first] * np.sqrt(lines.excess),
    )
    sd = np.sqrt(noise**2 + lines.variance_at(along))
    max_range = readings.max_range[lines.owner]
    miss = np.isinf(ranges)
    behind = np.where(miss, max_range, ranges) - expected
    farther = (ranges > 0) & (behind > CLEARLY * sd) & (expected > 0)
    kindred = ~miss & (np.abs(behind) < KINDRED * max_range)
    paired = np.zeros_like(miss)
    paired[:-1] = (
        ~miss[:-1]
        & ~miss[1:]
        & (np.abs(np.diff(np.where(miss, 0.0, ranges), axis=0)) < KINDRED * max_range)
    )
    trusted = np.where(
        miss, ~readings.drops_out[lines.owner], kindred | paired | ~faulty[lines.owner]
    )
    # A lone miss before the wall or a corner comes back may be a pass's only dropout.
    returns = np.zeros_like(miss)
    for ahead in (1, 2):
        returns[:-ahead] |= kindred[ahead:]
    trusted &= ~(miss & returns)
    doubtful = farther & ~trusted
    proof = farther & (trusted | ((np.cumsum(doubtful, axis=0) >= 2) & ~returns))
    nearer = (behind < -CLEARLY * sd) & ~miss & trusted
    blocked = (ranges <= 0) | nearer | (miss & ~farther)
    proof &= ~np.logical_or.accumulate(blocked, axis=0)
    proof[-1] = False
    step, line = proof.argmax(axis=0), np.arange(len(lines))
    proved, far = proof[step, line], along[step, line]

    # The next wall may have turned away so gently that the last readings are already its own.
    residual = readings.range[last] - level
    hidden = np.maximum(residual + HIDDEN * noise, 0.0)
    rise = np.maximum(behind[step, line] - hidden, noise)
    back = np.abs(far - at_last) * hidden / rise
    back = np.where(miss[step, line], 0.0, back)
    return at_last - outward * back, far, proved & (back < np.abs(at_last - lines.centre))


def _follow_arc(
    trace: Trace, lines: Lines, walls: Walls, last: Array, outward: int
) -> tuple[Array, Floats]:
    """The last row that still reads the wall's end point, and the range that it should have."""
    hits, readings = trace.hits, trace.readings
    end = lines.stop - 1 if outward > 0 else lines.first
    at_last, step = hits.along[end], readings.spacing[lines.owner]
    half_width = readings.half_width[lines.owner]
    width = lines.at(at_last) * (np.tan(half_width) - outward * np.tan(walls.aim))
    span = np.minimum(np.ceil(1.5 * width / step), 4096).astype(int) + 1
    ahead, line = groups.expand(np.ones_like(span), span + 1)
    index = np.clip(end[line] + outward * ahead, 0, len(hits.row) - 1)
    along = hits.along[index]
    off = hits.range[index] - np.abs(walls.at(at_last)[line] - walls.track[line] * along)
    room = 3 * np.sqrt(lines.noise**2 + lines.variance_at(at_last))
    # The vertex is up to a step past the last reading, and nearer by what the wall gains in it.
    nearer = np.maximum(-outward * (lines.slope + walls.track.real) * step, 0.0)
    on = (
        (off < room[line])
        & (off > -(room + nearer)[line])
        & (hits.run[index] == hits.run[end][line])
    )
    on &= (np.abs(along - at_last[line]) < (width + step)[line]) & (
        index == end[line] + outward * ahead
    )
    # One reading off the arc is noise or a fault; two in a row end it.
    ended = ~on & ~np.r_[on[1:] & (line[1:] == line[:-1]), False]
    length = groups.least(np.where(ended, ahead - 1, span[line]), line, len(lines), 0)
    on &= ahead <= length[line]
    shift = groups.total(off * on, line, len(lines)) / (groups.total(on, line, len(lines)) + 1e-9)
    reach = end + outward * length
    level = np.abs(walls.at(at_last) - walls.track * hits.along[reach]) + shift
    return hits.row[reach], level


def _crossing(walls: Walls, edge: Array, along: Floats) -> Floats:
    """Where the cone's edge from ``along`` meets the wall, in the wall's own ``along``."""
    slant = cross(walls.heading, edge)
    slant = np.where(np.abs(slant) < 1e-9, 1e-9, slant)
    return walls.centre + cross(walls.track * along - walls.origin, edge) / slant
