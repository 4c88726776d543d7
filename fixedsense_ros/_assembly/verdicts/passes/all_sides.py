"""Test the one assumption that a symmetric outline rests on: passes came from all sides.

One corner of a kite, seen again and again, is also a square. The two differ only in how the
views are spread round the outline.
"""

import math

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import distances
from ...alignment.between_drives.piece_table import PieceTable
from ...alignment.between_drives.placements import Placements
from ...outlines.walls import Walls

# Of this many passes from all sides, all miss a given wall less than once in 250 times.
LEAST_PASSES = 8
# Odds below which a gap between directions, or a lack of passes that dispute, is no accident.
_IMPROBABLE = 0.01
# The share of passes from all sides that see a given feature of an outer wall.
_VISIBLE = 0.22
# Gaps, as shares of the symmetry's period, that hide nothing even where they are no accident.
# A street grid with slanted beams leaves 0.23 between views and 0.48 between tracks; one street
# leaves at least 0.67 between tracks.
_HARMLESS_VIEW_GAP = 0.25
_HARMLESS_TRACK_GAP = 0.55
# An outline that turns onto itself to within this share of its size counts as symmetric: errors
# that small can split views of one side into two camps.
_ALIKE = 0.01
_ALIKE_IF_UNWITNESSED = 0.03
# Beyond this order, the views from one street already go all the way round a period.
_HIGHEST_ORDER = 8
_PLUMP = 0.12
_ROUND = 13  # no polygon but a round one turns onto itself by a thirteenth


def symmetry_order(walls: Walls, unwitnessed: bool) -> int:
    """How many turns about its middle lay the outline on itself."""
    ends = walls.ends - np.average(walls.ends.mean(axis=1), weights=walls.lengths)
    alike = _ALIKE_IF_UNWITNESSED if unwitnessed else _ALIKE
    for order in (_ROUND, *range(_HIGHEST_ORDER, 1, -1)):
        turned = ends[:, 0] * np.exp(2j * np.pi / order)
        # Any plump outline comes near itself under a small turn.
        if distances(turned, ends).min(axis=1).max() < min(alike, _PLUMP / order) * walls.size:
            return order
    return 1


def are_all_round(table: PieceTable, placed: Placements, order: int) -> bool:
    """Whether the views, and the tracks, leave no gap that matters and is no accident."""
    if order > _HIGHEST_ORDER:
        return True
    passes = len(np.unique(placed.fragment))
    periods = max(order, len(placed) / passes)
    towards = -1j * table.track[placed.fragment] * placed.rotation  # square to the track
    for directions, harmless in (
        (placed.rotation, _HARMLESS_VIEW_GAP),
        (towards, _HARMLESS_TRACK_GAP),
    ):
        gap = min(_widest_gap(directions, order) * periods, 1)
        if gap > harmless and passes * (1 - gap) ** (passes - 1) < _IMPROBABLE:
            return False
    return True


def could_hide_a_side(disputes: int, passes: int) -> bool:
    """Whether so many disputing passes could be all those that saw a side which differs."""
    k = np.arange(disputes)
    steps = np.log((passes - k) / (k + 1) * _VISIBLE / (1 - _VISIBLE))
    binomial = np.exp(passes * math.log1p(-_VISIBLE) + np.append(0, np.cumsum(steps)))
    return bool(disputes and binomial.sum() > _IMPROBABLE)


def _widest_gap(directions: Array, order: int) -> float:
    """As a share of a full turn, with each direction repeated by the symmetry."""
    turns = np.sort(np.angle(directions) / (2 * np.pi) % (1 / order))
    return float(np.diff(turns, append=turns[0] + 1 / order).max())
