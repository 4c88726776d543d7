"""Lines as the pieces of a fragment: in true geometry, with typed ends."""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.fragment import PIECE, End
from .corners import find_corners
from .lines import Batch, Lines, neighbours
from .silhouettes import free_ends
from .walls import only_wild_between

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
        along, half_interval = free_ends(batch, lines, outward)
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
