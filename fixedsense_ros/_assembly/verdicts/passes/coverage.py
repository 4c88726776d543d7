"""Ask every fragment where it stands on a closed scene, and what it saw of it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import distances, dot
from ...._model.ragged import Table, sum_by
from ...alignment.between_drives.matching import Matches, in_free_space, match
from ...alignment.between_drives.piece_table import PieceTable
from ...alignment.between_drives.placements import Placements
from ...outlines.walls import Walls

# RingCast that a fragment saw this target, whatever else it shows: two walls and their ends.
_RECOGNISED = 11.0
# A fragment with this share of its length on the scene is surely in its place, so that the rest
# of it speaks against the scene.
_MOSTLY_ON = 0.7
# Fragments matched at once, which bounds the memory.
_CHUNK = 400
# Placed fragments that are asked whether the place of some clutter was free when they passed.
_ONLOOKERS = 40


class Stand(IntEnum):
    """Where a fragment stands on a scene."""

    FOREIGN = 0  # it shows something else altogether
    DISPUTES = 1  # it shows this target, but part of it differently
    SEES_MORE = 2  # it fits, and shows something apart that no other pass rules out
    CLUTTERED = 3  # it fits, and shows something apart where other passes saw nothing
    FITS = 4


@dataclass(frozen=True, eq=False)
class Testimony(Table):
    """For each point along the scene's walls, how many fragments ..."""

    wall: Array  # (k,)
    length: Array  # (k,) m that the point stands for
    may_have_seen: Array  # (k,) ... see it from one of the places where they fit
    must_have_seen: Array  # (k,) ... see it from all of them
    contradict: Array  # (k,) ... fit nowhere, and differ from the scene just here


@dataclass(frozen=True, eq=False)
class Coverage:
    stand: Array  # (n,) of Stand
    placed: Placements  # every placement that fits and holds two or more vertices
    testimony: Testimony
    bound: Array  # (f, rings) for the fragments so placed: which rings each must have seen

    def count(self, *stands: Stand) -> int:
        return int(np.isin(self.stand, stands).sum())

    @property
    def unwitnessed(self) -> float:
        """m of outline that is drawn only from fragments which fit elsewhere too."""
        told = self.testimony
        return float(told.length @ ((told.may_have_seen > 0) & (told.must_have_seen == 0)))


def find_coverage(table: PieceTable, walls: Walls, ring: Array) -> Coverage:
    """``ring`` (w,) numbers the ring of each wall."""
    stand = np.zeros(len(table), int)
    wall, points, lengths = walls.points()
    may, must, contradict = np.zeros((3, len(points)), int)
    placed, bound = [], []
    for start in range(0, len(table), _CHUNK):
        matches = match(table, np.arange(start, min(start + _CHUNK, len(table))), walls)
        agrees = matches.lying_on & ~_touches(matches, walls)
        telling = agrees & (matches.shared_vertices > 1)
        placed.append(matches.placed[telling])
        onlookers = Placements.joined(placed)[:_ONLOOKERS]
        np.maximum.at(stand, matches.placed.fragment, _stands(table, matches, agrees, onlookers))

        sees = _sees(table, matches, walls, wall, points)
        rings = sees @ (ring[wall, None] == np.arange(ring.max() + 1))
        may += _by_fragment(matches, telling, telling, sees)[0].sum(axis=0)
        must += _by_fragment(matches, agrees, telling, sees)[1].sum(axis=0)
        bound.append(_by_fragment(matches, agrees, telling, rings)[1])
        disputes = stand[matches.placed.fragment] == Stand.DISPUTES
        contradict += _contradictions(matches, disputes, points)
    testimony = Testimony(wall, lengths, may, must, contradict)
    return Coverage(stand, Placements.joined(placed), testimony, np.concatenate(bound))


def _stands(table: PieceTable, matches: Matches, agrees: Array, onlookers: Placements) -> Array:
    stand = np.where(matches.evidence > _RECOGNISED, Stand.DISPUTES, Stand.FOREIGN)
    stand[agrees] = Stand.SEES_MORE
    rows = agrees[matches.stranger_of]
    free = in_free_space(table, onlookers, matches.strangers[rows], matches.stranger_margin[rows])
    vanished = np.bincount(matches.stranger_of[rows], 2.0 * free.any(axis=0) - 1, len(stand))
    stand[agrees & (vanished > 0)] = Stand.CLUTTERED
    stand[matches.explained] = Stand.FITS
    return stand


def _touches(matches: Matches, walls: Walls) -> Array:
    """(p,): a piece that is on no wall comes so near one that it is part of the target."""
    gap = distances(matches.strangers, walls.ends).min(axis=1)
    near = gap < 3 * matches.stranger_margin
    return matches.branches | (np.bincount(matches.stranger_of, near, len(matches.placed)) > 0)


def _sees(table: PieceTable, matches: Matches, walls: Walls, wall: Array, points: Array) -> Array:
    """(p, k): which of the walls' points each placement has a piece on."""
    correspondences = matches.correspondences
    ends = matches.placed.apply(
        correspondences.placement[:, None], table.ends[correspondences.piece]
    )
    correspondence, point = np.nonzero(correspondences.wall[:, None] == wall)
    along = dot(points[point, None] - ends[correspondence], walls.directions[wall[point], None])
    margin = 2 * np.sqrt(table.end_var[correspondences.piece[correspondence]])
    inside = (along[:, 0] > -margin[:, 0]) & (along[:, 1] < margin[:, 1])
    sees = np.zeros((len(matches.placed), len(points)), bool)
    sees[correspondences.placement[correspondence[inside]], point[inside]] = True
    return sees


def _by_fragment(
    matches: Matches, among: Array, telling: Array, sees: Array
) -> tuple[Array, Array]:
    """For fragments with a ``telling`` placement: what any, and what all, ``among`` these see."""
    fragment = np.unique(matches.placed.fragment[among], return_inverse=True)[1]
    places = np.bincount(fragment)
    views = sum_by(fragment, sees[among].astype(int), len(places))
    told = np.bincount(fragment, telling[among], len(places)) > 0
    return views[told] > 0, (views == places[:, None])[told]


def _contradictions(matches: Matches, disputes: Array, points: Array) -> Array:
    """(k,) how many of the disputing fragments have a piece of their own nearest each point."""
    best = matches.best(disputes)
    best = best[matches.matched[best] > _MOSTLY_ON * (matches.matched + matches.new)[best]]
    rows = np.isin(matches.stranger_of, best)
    nearest = np.abs(matches.strangers[rows, None] - points).argmin(axis=1)
    pairs = np.unique(matches.stranger_of[rows] * len(points) + nearest)
    return np.bincount(pairs % len(points), minlength=len(points))
