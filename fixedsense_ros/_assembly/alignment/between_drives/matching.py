"""Judge placements: what each confirms, what it adds, and what it contradicts."""

from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import End
from ...._model.plane import distances
from ...._model.ragged import ranks
from ...._sensor.noise_model import GATE
from ...outlines.walls import Walls, stations
from .correspondences import Correspondences, find_correspondences
from .piece_table import PieceTable
from .placements import Placements
from .proposals import evidence, new_vertices, propose

# Placed fragments, spread round the target, whose free space a new piece is tested against.
_ONLOOKERS = 16
# A piece or wall of fewer readings may be chance, and is too little to contradict anything.
_FLIMSY = 5
# Nothing could contradict a placement that was allowed more doubt than this share of the size.
_MOST_BLUR = 0.005


@dataclass(frozen=True, eq=False)
class Matches:
    """Placements of fragments on walls. Lengths are in m."""

    placed: Placements
    correspondences: Correspondences
    evidence: Array  # (p,)
    shared_vertices: Array  # (p,)
    blur: Array  # (p,) how unsure the place of its pieces is
    matched: Array  # (p,) length that lies on walls
    new: Array  # (p,) length that lies on no wall
    pierced: Array  # (p,) length of wall that lies in the fragment's free space
    branches: Array  # (p,) a new piece is joined by corners to one that lies on a wall
    strangers: Array  # (k,) complex: points of the pieces that lie on no wall
    stranger_of: Array  # (k,) their placements
    stranger_margin: Array  # (k,) their tolerance

    @property
    def explained(self) -> Array:
        return (self.new == 0) & (self.pierced == 0) & (self.matched > 0)

    @property
    def lying_on(self) -> Array:
        """(p,): the placements that agree with the walls, though some see more before them."""
        cluttered = (self.pierced == 0) & (self.shared_vertices > 1)
        has_better = np.isin(self.placed.fragment, self.placed.fragment[self.explained])
        return self.explained | (cluttered & ~has_better)

    def best(self, among: Array) -> Array:
        """The best placement of each fragment that has one ``among`` (p,) these."""
        rows = np.flatnonzero(among)
        return rows[ranks(self.placed.fragment[rows], self.evidence[rows]) == 0]


def match(table: PieceTable, fragments: Array, walls: Walls) -> Matches:
    """Every way in which the fragments share a vertex and a direction with the walls."""
    placed, blur = propose(table, fragments, walls)
    correspondences = find_correspondences(table, placed, walls, blur)
    count = len(placed)
    which, piece = table.pieces_of(placed.fragment)
    nth_piece = correspondences.piece - table.first[table.owner[correspondences.piece]]
    row = np.searchsorted(which, correspondences.placement) + nth_piece

    # Pieces that walls do not cover are tested point by point, for what is truly new.
    covered = np.bincount(row, np.diff(correspondences.stretch)[:, 0], len(which))
    uncovered = table.lengths[piece] - covered
    loose = np.flatnonzero(
        (uncovered > np.sqrt(table.end_var[piece]).sum(axis=1)) & (table.count[piece] >= _FLIMSY)
    )
    ends = placed.apply(which[loose, None], table.ends[piece[loose]])
    station, points, stood_for = stations(ends, table.end_var[piece[loose]], walls.size)
    loose = loose[station]
    most_blur = (_MOST_BLUR * walls.size) ** 2
    var = (2 * table.probe_var[piece] + np.minimum(blur[:, 0], most_blur))[loose]
    # An unsure placement gets no benefit of the doubt here, or it would never count as new.
    reach = GATE * np.sqrt(2 * table.probe_var[piece[loose], None] + walls.var)
    off = (distances(points, walls.ends) > reach).all(axis=1)

    run = np.cumsum(table.kinds[piece, 0] != End.CORNER)  # pieces that are joined by corners
    joined = loose[off][np.isin(run[loose[off]], run[row])]

    spread = np.bincount(which, blur.max(axis=1), count) / np.bincount(which, minlength=count)
    return Matches(
        placed,
        correspondences,
        evidence(table, walls, correspondences, count),
        np.bincount(correspondences.placement, new_vertices(table, correspondences), count),
        np.sqrt(spread),
        np.bincount(which, covered, count),
        np.bincount(which[loose[off]], stood_for[off], count),
        _pierced(table, placed, walls[walls.readings >= _FLIMSY], np.minimum(spread, most_blur)),
        np.bincount(which[joined], minlength=count) > 0,
        points[off],
        which[loose[off]],
        GATE * np.sqrt(var[off] + np.median(walls.var)),
    )


def intrudes(table: PieceTable, matches: Matches, placed: Placements, asked: Array) -> Array:
    """(p,): which of the ``asked`` matches put a new piece where a placed fragment saw nothing."""
    by_view = np.argsort(np.angle(placed.rotation), kind="stable")
    onlookers = placed[by_view[np.unique(np.linspace(0, len(placed) - 1, _ONLOOKERS).astype(int))]]
    rows = asked[matches.stranger_of]
    free = in_free_space(table, onlookers, matches.strangers[rows], matches.stranger_margin[rows])
    return np.bincount(matches.stranger_of[rows], free.any(axis=0), len(asked)) > 0


def in_free_space(table: PieceTable, placed: Placements, points: Array, margin: Array) -> Array:
    """(p, k): whether each placement proves each point free, by ``margin`` (k,) or (p, k)."""
    local = placed.undo(np.arange(len(placed))[:, None], points)
    fragment = np.broadcast_to(placed.fragment[:, None], local.shape)
    margin = np.hypot(margin, 2 * table.grain[placed.fragment, None])
    sway = (GATE - 1) * table.noise_model.heading_drift * table.free.range_of(fragment, local)
    sideways = np.hypot(margin, sway) + table.spacing[placed.fragment, None] / 2
    return table.free.holds(fragment, local, margin, sideways)


def _pierced(table: PieceTable, placed: Placements, walls: Walls, blur: Array) -> Array:
    if not len(walls):
        return np.zeros(len(placed))
    wall, points, lengths = walls.points()
    margin = GATE * np.sqrt(walls.var[wall] + blur[:, None])
    return in_free_space(table, placed, points, margin) @ lengths
