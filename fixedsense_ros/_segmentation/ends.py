"""The ends of a line that are no corner: a silhouette where that is proved, or else a cut."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross
from . import groups
from .bracket import Bracket, bracket
from .cone import ConeLines, locate
from .corners import find_corners
from .lines import Lines, PassHits, fit_lines, neighbours
from .walls.partition import MIN_READINGS
from .walls.refine import small_steps, walls_only

# Each interval is widened by this share of a step at both ends, for rounded stamps and for a
# last reading that just grazed the next wall.
MARGIN = 0.02
# In sd: how close to a vertex's range a reading of it lies.
ON_ARC = 3.0
# An arc is followed for at most this many readings, which bounds the memory.
LONGEST_ARC = 1024


@dataclass(frozen=True, eq=False)
class Ends:
    """One end of each line, as the ``along`` from which the line's own aim reads it."""

    silhouette: Array
    along: Floats  # the middle of a silhouette's interval, or a cut's last reading
    half_interval: Floats  # 0 at a cut


def find_ends(trace: PassHits, lines: Lines, outward: int) -> Ends:
    """The ends towards rising (``outward`` = 1) or falling (-1) ``along``."""
    end = lines.stop - 1 if outward > 0 else lines.first
    found = bracket(trace, lines, end, outward, lines.at)
    wide = np.flatnonzero(trace.readings.half_width[lines.owner] > 0)
    if len(wide):
        by_arc = _bracket_past_arc(trace, lines[wide], end[wide], outward)
        wide = wide[by_arc.proved]
        found.proved[wide] = True
        found.near[wide], found.far[wide] = by_arc.near[by_arc.proved], by_arc.far[by_arc.proved]
    found.proved[small_steps(trace, lines) + (outward < 0)] = False
    along = np.where(found.proved, (found.near + found.far) / 2, trace.hits.along[end])
    margin = np.maximum(MARGIN * trace.readings.spacing, trace.jitter)
    half_interval = np.abs(found.far - found.near) / 2 + margin[lines.owner]
    return Ends(found.proved, along, half_interval * found.proved)


def trim_arcs(trace: PassHits, lines: Lines) -> Lines:
    """Take from each line what a cone read of the vertices at its silhouettes."""
    wide = trace.readings.half_width[lines.owner] > 0
    if not wide.any():
        return lines
    along, rays, lines = trace.hits.along, lines[~wide], lines[wide]
    start = np.nextafter(find_ends(trace, lines, -1).along, -np.inf)
    end = find_ends(trace, lines, 1).along
    pair = neighbours(trace, lines)
    pair = pair[find_corners(trace, lines[pair], lines[pair + 1]).meet]
    start[pair + 1], end[pair] = -np.inf, np.inf
    first = groups.count_up_to(along, lines.first, lines.stop, start)
    stop = groups.count_up_to(along, lines.first, lines.stop, end)
    keep = stop - first >= MIN_READINGS
    lines = walls_only(trace, fit_lines(trace, first[keep], stop[keep]))
    first, stop = np.r_[rays.first, lines.first], np.r_[rays.stop, lines.stop]
    return fit_lines(trace, np.sort(first), np.sort(stop))


def _bracket_past_arc(trace: PassHits, lines: Lines, end: Array, outward: int) -> Bracket:
    """A cone goes on reading a vertex until it leaves by the trailing edge."""
    walls = locate(trace, lines)
    room = ON_ARC * np.sqrt(lines.noise**2 + lines.variance_at(trace.hits.along[end]))
    end, level = _follow_arc(trace, lines, walls, end, outward, room)
    at_end = trace.hits.along[end]
    # What would come next is more of the arc, which is flat, or more of a wall that recedes.
    rate = outward * np.maximum(outward * lines.slope, -outward * walls.track.real)
    found = bracket(trace, lines, end, outward, lambda along: level + rate * (along - at_end))

    edge = np.exp(1j * outward * trace.readings.half_width[lines.owner])
    near, far = _crossing(walls, edge, found.near), _crossing(walls, edge, found.far)
    # A vertex there must be as far away as the arc's last reading says.
    reach = np.abs(walls.at(np.stack([near, far])) - walls.track * at_end)
    fits = (level > reach.min(axis=0) - room) & (level < reach.max(axis=0) + room)
    return Bracket(found.proved & fits & (outward * (far - near) > 0), near, far)


def _follow_arc(
    trace: PassHits, lines: Lines, walls: ConeLines, end: Array, outward: int, room: Floats
) -> tuple[Array, Floats]:
    """The last hit that still reads the wall's end point, and its range without the noise."""
    hits, step = trace.hits, trace.readings.spacing[lines.owner]
    at_end, half_width = hits.along[end], trace.readings.half_width[lines.owner]
    vertex = walls.at(at_end)
    width = np.abs(lines.at(at_end)) * (np.tan(half_width) - outward * np.tan(walls.aim))
    # Half as many again, for steps shorter than usual.
    span = np.minimum(np.ceil(1.5 * width / step), LONGEST_ARC).astype(int) + 1
    ahead, line = groups.indices_of(np.ones_like(span), span + 1)
    index = np.clip(end[line] + outward * ahead, 0, len(hits.row) - 1)
    off = hits.range[index] - np.abs(vertex[line] - walls.track[line] * hits.along[index])
    # The vertex is up to a step past the last reading, and nearer by what the wall gains in it.
    nearer = np.maximum(-outward * (lines.slope + walls.track.real) * step, 0.0)
    on = (off < room[line]) & (off > -(room + nearer)[line])
    on &= (index == end[line] + outward * ahead) & (hits.run[index] == hits.run[end][line])
    on &= np.abs(hits.along[index] - at_end[line]) < (width + step)[line]
    # One reading off the arc is noise or a fault; two in a row end it.
    ended = ~on & ~np.r_[on[1:] & (line[1:] == line[:-1]), False]
    length = groups.least(np.where(ended, ahead - 1, span[line]), line, len(lines), 0)
    on &= ahead <= length[line]
    count = np.maximum(groups.total(on, line, len(lines)), 1)
    end = end + outward * length
    level = np.abs(vertex - walls.track * hits.along[end])
    return end, level + groups.total(off * on, line, len(lines)) / count


def _crossing(walls: ConeLines, edge: Array, along: Floats) -> Floats:
    """Where the cone's edge from ``along`` meets the wall, in the wall's own ``along``."""
    slant = cross(walls.heading, edge)
    slant = np.where(np.abs(slant) < 1e-9, 1e-9, slant)
    return walls.centre + cross(walls.track * along - walls.origin, edge) / slant
