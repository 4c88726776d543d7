"""Lines as the pieces of a fragment, each end a corner, a silhouette or a cut.

::

    on the wall   o  o  o  o
    nearer                     x          a cut: something may hide the wall
    farther, or a miss         .  x       a silhouette, between the last o and this x

Readings that may be faults prove nothing alone, and a silhouette's interval grows past them.
"""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.fragment import PIECE, End
from .._model.plane import cross
from .corners import find_corners
from .lines import Batch, Lines, neighbours
from .trace import ALIKE
from .walls import only_wild_between

# Rows past a line's end that may hold the proof. A vertex known less well is of no use.
LOOK_AHEAD = 6
CLEARLY = 5.0  # sd, from which on a reading is off a wall; curved walls stay below it
HIDDEN = 2.0  # sd that the last reading may truly lie behind the wall, beyond its residual
# Each interval is widened by this share of a step at both ends, for rounded stamps and for a
# last reading that just grazed the next wall.
MARGIN = 0.02
ON_ARC = 3.0  # sd, within which a reading is of a vertex
SMALL_STEP = 8.0  # sd; lines that pass each other closer are one bent wall, and no jump
# A variance that rests on f degrees of freedom is raised by UNSURE / f, so that two sd still
# cover 95% in a short pass.
UNSURE = 4.0


def make_pieces(batch: Batch, lines: Lines) -> tuple[Lines, Array]:
    """The lines that have some length left between their ends, and a piece for each."""
    while True:
        pieces = _pieces(batch, lines)
        valid = pieces["start"].imag > pieces["end"].imag
        # Readings that contradict a wide cone can put two walls out of order. The slighter goes.
        pair = np.flatnonzero((np.diff(pieces["centre"]) >= 0) & (np.diff(lines.owner) == 0))
        valid[pair + (lines.count[pair] > lines.count[pair + 1])] = False
        if valid.all():
            return lines, pieces
        lines = lines[valid]  # Their neighbours lose a corner, and need other ends.


def _pieces(batch: Batch, lines: Lines) -> Array:
    stretch, unsure = -lines.heading.imag, np.sqrt(1 + UNSURE / lines.freedom)
    pieces = np.zeros(len(lines), PIECE)
    pieces["centre"], pieces["spread"] = lines.point_at(lines.centre).imag, lines.spread * stretch
    pieces["count"], pieces["noise"] = lines.count, lines.noise * lines.gain * unsure
    pair, corner, y_sd = _joints(batch, lines)
    for name, outward, joined in (("start", -1, pair + 1), ("end", 1, pair)):
        along, half_interval = _free_ends(batch, lines, outward)
        point, kind, slack = pieces[name], pieces[f"{name}_kind"], pieces[f"{name}_slack"]
        point[:], slack[:] = lines.point_at(along), half_interval * stretch
        kind[half_interval > 0] = End.SILHOUETTE
        point[joined], kind[joined], slack[joined] = corner, End.CORNER, y_sd * unsure[joined]
    return pieces


def _joints(batch: Batch, lines: Lines) -> tuple[Array, Array, Floats]:
    """Each k for which lines k and k + 1 share a point, that point, and the sd of its y."""
    pair = neighbours(batch, lines)
    one, other = lines[pair], lines[pair + 1]
    corners = find_corners(batch, one, other)
    # Where a wall bends one way and back, its lines form a stair. They share the step's middle.
    along = (batch.hits.along[one.stop - 1] + batch.hits.along[other.first]) / 2
    end, start = one.point_at(along), other.point_at(along)
    touch = np.abs(start - end) < SMALL_STEP * np.maximum(one.noise, other.noise)
    joined = corners.meet | touch & only_wild_between(batch, one, other)
    point = np.where(corners.meet, corners.point, (end + start) / 2)
    y_sd = np.where(corners.meet, corners.y_sd, np.minimum(one.spread, other.spread))
    return pair[joined], point[joined], y_sd[joined]


def _free_ends(batch: Batch, lines: Lines, outward: int) -> tuple[Floats, Floats]:
    """The ends towards rising (1) or falling (-1) ``along``, and half of each one's interval.

    That is 0 at a cut, which is the last reading.
    """
    hits, owner, end = batch.hits, lines.owner, lines.stop - 1 if outward > 0 else lines.first
    rows = hits.row[end] + outward * np.arange(1, LOOK_AHEAD + 3)[:, None]
    rows = batch.first_row[owner] + rows.clip(0, np.diff(batch.first_row)[owner] - 1)
    along, ranges, max_range = batch.along[rows], batch.range[rows], batch.max_range[owner]
    noise = np.maximum(lines.noise, hits.noise[end] * np.sqrt(lines.excess))
    clearly = CLEARLY * np.sqrt(noise**2 + lines.variance_at(along))
    miss, expected = np.isinf(ranges), lines.at(along)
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
    hidden = np.maximum(hits.range[end] - lines.at(last) + HIDDEN * noise, 0.0)
    back = ~miss[first] * np.abs(gone - last) * hidden / np.maximum(behind[first] - hidden, noise)
    proved = proof[first] & (back < np.abs(last - lines.centre))
    interval = np.array([last - outward * back, gone])
    # An arc's range stays as it is, but for what the vehicle drives along the beam.
    is_gone = ranges[first] > hits.range[end] - lines.track.real * (gone - last) + clearly[first]
    by_edge, is_arc = _past_the_arc(batch, lines, end, interval, outward)
    near, far = np.where(is_arc & is_gone, by_edge, interval)
    margin = np.maximum(MARGIN * batch.spacing, batch.jitter)[owner]
    return np.where(proved, (near + far) / 2, last), proved * (np.abs(far - near) / 2 + margin)


@np.errstate(divide="ignore", invalid="ignore")
def _past_the_arc(
    batch: Batch, lines: Lines, end: Array, interval: Floats, outward: int
) -> tuple[Floats, Array]:
    """The (2, n) intervals if the last hits are of the vertex, and whether their ranges say so.

    A cone goes on reading a vertex until that leaves by the trailing edge, and the line of a wall
    that faces the cone takes this arc for its own.
    """
    edge = np.exp(1j * outward * batch.half_width[lines.owner])
    by_edge = interval + lines.at(interval) * cross(edge, lines.ray) / cross(lines.heading, edge)
    to_vertex = lines.point_at(by_edge) - lines.track * batch.hits.along[end]
    off = (np.abs(to_vertex) - batch.hits.range[end]) / lines.noise
    fits = (off.min(axis=0) < ON_ARC) & (off.max(axis=0) > -ON_ARC)
    return by_edge, fits & (outward * (by_edge[1] - by_edge[0]) > 0)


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
