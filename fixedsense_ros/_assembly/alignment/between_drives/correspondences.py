"""Which placed pieces lie on which walls, and what each of them then measures."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import as_xy, cross, dot, unit
from ...._model.ragged import Table, ranks
from ...._sensor.noise_model import GATE
from ...outlines.walls import WIDEST_TURN, Walls
from .piece_table import PieceTable
from .placements import Placements

# Less overlap than this share of the shorter of the two is only the blur of their ends.
_LEAST_OVERLAP = 0.25
# A piece with less than this share on one wall cuts a corner, and its line is no exact measure.
_WHOLE_OVERLAP = 0.8
# Two points at this share of a stretch from its middle weigh as evenly spread readings do.
_GAUSS_POINTS = np.array([-1.0, 1.0]) / np.sqrt(12)


@dataclass(frozen=True, eq=False)
class Correspondences(Table):
    """Sorted by placement, then piece."""

    placement: Array  # (c,)
    piece: Array  # (c,)
    wall: Array  # (c,)
    stretch: Array  # (c, 2) m from the piece's start: the part that lies on the wall
    probes: Array  # (c, 2) complex, in the fragment's frame
    share: Array  # (c,) of the piece that the probes stand for
    vertex: Array  # (c, 2): the piece and the wall end at the same vertex
    misfit: Array  # (c,) chi-squared of the probes and the shared vertices


def find_correspondences(
    table: PieceTable, placed: Placements, walls: Walls, blur: Array | None = None
) -> Correspondences:
    """``blur`` (rows, 2) m² is how unsure each piece's place is, square to it and along it."""
    which, pieces = table.pieces_of(placed.fragment)
    ends = placed.apply(which[:, None], table.ends[pieces])
    lengths = np.abs(ends[:, 1] - ends[:, 0])
    directions = unit(ends[:, 1] - ends[:, 0])
    if blur is None:
        blur = np.zeros((len(which), 2))
    row, wall = np.nonzero(as_xy(directions) @ as_xy(walls.directions).T > np.cos(WIDEST_TURN))

    wall_ends = dot(walls.ends[wall] - ends[row, :1], directions[row, None])
    low, high = np.maximum(wall_ends[:, 0], 0), np.minimum(wall_ends[:, 1], lengths[row])
    keep = high - low > _LEAST_OVERLAP * np.minimum(lengths[row], walls.lengths[wall])
    row, wall, wall_ends, low, high = (a[keep] for a in (row, wall, wall_ends, low, high))

    piece = pieces[row]
    share = (high - low) / lengths[row]
    whole = share > _WHOLE_OVERLAP
    along = ((low + high) / 2)[:, None] + (high - low)[:, None] * _GAUSS_POINTS
    along[whole], share[whole] = table.probes[piece[whole]], 1.0
    points = ends[row, :1] + directions[row, None] * along
    offset = cross(walls.directions[wall, None], points - walls.ends[wall, :1])
    var = table.probe_var[piece] / share + walls.var[wall] + blur[row, 0]
    misfit = (offset**2).sum(axis=1) / var

    keep = np.flatnonzero(misfit < GATE**2)
    keep = keep[_exclusive(row[keep], low[keep], high[keep], misfit[keep])]
    row, wall, piece = row[keep], wall[keep], piece[keep]
    overrun = wall_ends[keep] - lengths[row, None] * [0, 1]
    end_misfit = overrun**2 / (table.end_var[piece] + walls.end_var[wall] + blur[row, 1:])
    vertex = table.firm[piece] & walls.firm[wall] & (end_misfit < GATE**2)
    start, span = table.ends[piece, :1], table.ends[piece, 1:] - table.ends[piece, :1]
    return Correspondences(
        which[row],
        piece,
        wall,
        np.stack([low[keep], high[keep]], axis=1),
        start + unit(span) * along[keep],
        share[keep],
        vertex,
        misfit[keep] + (end_misfit * vertex).sum(axis=1),
    )


def _exclusive(row: Array, low: Array, high: Array, misfit: Array) -> Array:
    """Keeps each piece's best wall, and the others where they hold another part of it."""
    is_best = ranks(row, 4 * np.log(high - low) - misfit) == 0
    best = np.flatnonzero(is_best)[np.searchsorted(row[is_best], row)]
    shared = np.minimum(high, high[best]) - np.maximum(low, low[best])
    return is_best | (shared < _LEAST_OVERLAP * (high - low))


@dataclass(frozen=True, eq=False)
class Observations(Table):
    """Points of fragments that should meet points of walls, each in one direction."""

    placement: Array  # (s,) sorted
    piece: Array  # (s,)
    wall: Array  # (s,)
    point: Array  # (s,) complex, in the fragment's frame
    side: Array  # (s,) 0 or 1 for that end of the wall; -1 for a probe of its line
    share: Array  # (s,)

    @classmethod
    def of(
        cls, table: PieceTable, correspondences: Correspondences, vertex: Array
    ) -> "Observations":
        """Two probes for each correspondence, and the ends that ``vertex`` (c, 2) picks."""
        correspondence, column = np.nonzero(np.hstack([np.ones_like(vertex), vertex]))
        points = np.hstack([correspondences.probes, table.ends[correspondences.piece]])
        return cls(
            correspondences.placement[correspondence],
            correspondences.piece[correspondence],
            correspondences.wall[correspondence],
            points[correspondence, column],
            np.maximum(column - 2, -1),
            correspondences.share[correspondence],
        )

    def variance(self, table: PieceTable) -> Array:
        """(s,) m², square to the wall for a probe and along it for an end."""
        return np.where(
            self.side < 0,
            table.probe_var[self.piece] / self.share,
            table.end_var[self.piece, self.side],
        )
