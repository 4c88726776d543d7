"""Test a closed scene against every fragment, and ask what its closure rests on."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .._model.arrays import Array
from .matching import Matches, in_free_space, match
from .pack import Pack
from .placements import Placements
from .plane import distances, dot
from .polish import lying_on
from .rows import sum_by
from .walls import Walls

# Evidence that a fragment saw this target, whatever else it shows: two walls and their ends.
_RECOGNISED = 11.0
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
class Scrutiny:
    stand: Array  # (n,) of Stand, for each fragment asked
    placed: Placements  # every placement that fits and holds two or more vertices
    # m of outline that no fragment must have seen: each that can have seen it fits elsewhere too.
    unwitnessed: float
    bound: Array  # (k, rings) for the fragments that fit: which rings each must have seen

    def count(self, *stands: Stand) -> int:
        return int(np.isin(self.stand, stands).sum())


def scrutinise(pack: Pack, walls: Walls, ring: Array) -> Scrutiny:
    """``ring`` (w,) numbers the ring of each wall."""
    fragments = np.arange(len(pack))
    stand = np.zeros(len(pack), int)
    wall, points, lengths = walls.points()
    seen, witnessed = np.zeros((2, len(points)), bool)
    placed, bound = [], []
    for start in range(0, len(fragments), _CHUNK):
        matches = match(pack, fragments[start : start + _CHUNK], walls)
        agrees = lying_on(matches) & ~_touches(matches, walls)
        telling = agrees & (matches.shared_vertices > 1)
        placed.append(matches.placed[telling])
        onlookers = Placements.joined(placed)[:_ONLOOKERS]
        np.maximum.at(stand, matches.placed.fragment, _stands(pack, matches, agrees, onlookers))

        sees = _sees(pack, matches, walls, wall, points)[agrees]
        _, fragment = np.unique(matches.placed.fragment[agrees], return_inverse=True)
        order = np.argsort(fragment, kind="stable")
        rings = sees @ (ring[wall, None] == np.arange(ring.max() + 1))
        views = sum_by(
            fragment[order],
            np.hstack([sees, rings])[order].astype(int),
            fragment.max(initial=-1) + 1,
        )
        seen |= sees[telling[agrees]].any(axis=0)
        sure = np.bincount(fragment, telling[agrees]) > 0
        must_see = (views == np.bincount(fragment)[:, None])[sure]
        witnessed |= must_see[:, : len(points)].any(axis=0)
        bound.append(must_see[:, len(points) :])
    return Scrutiny(
        stand,
        Placements.joined(placed),
        float(lengths @ (seen & ~witnessed)),
        np.concatenate(bound),
    )


def _stands(pack: Pack, matches: Matches, agrees: Array, onlookers: Placements) -> Array:
    stand = np.where(matches.evidence > _RECOGNISED, Stand.DISPUTES, Stand.FOREIGN)
    stand[agrees] = Stand.SEES_MORE
    rows = agrees[matches.stranger_of]
    free = in_free_space(pack, onlookers, matches.strangers[rows], matches.stranger_margin[rows])
    vanished = np.bincount(matches.stranger_of[rows], 2.0 * free.any(axis=0) - 1, len(stand))
    stand[agrees & (vanished > 0)] = Stand.CLUTTERED
    stand[matches.explained] = Stand.FITS
    return stand


def _touches(matches: Matches, walls: Walls) -> Array:
    """(p,): a piece that is on no wall comes so near one that it is part of the target."""
    gap = distances(matches.strangers, walls.ends).min(axis=1)
    return (
        np.bincount(matches.stranger_of, gap < 3 * matches.stranger_margin, len(matches.placed)) > 0
    )


def _sees(pack: Pack, matches: Matches, walls: Walls, wall: Array, points: Array) -> Array:
    """(p, k): which of the walls' points each placement has a piece on."""
    contacts = matches.contacts
    ends = matches.placed.apply(contacts.placement[:, None], pack.ends[contacts.piece])
    contact, point = np.nonzero(contacts.wall[:, None] == wall)
    along = dot(points[point, None] - ends[contact], walls.directions[wall[point], None])
    margin = 2 * np.sqrt(pack.end_var[contacts.piece[contact]])
    inside = (along[:, 0] > -margin[:, 0]) & (along[:, 1] < margin[:, 1])
    sees = np.zeros((len(matches.placed), len(points)), bool)
    sees[contacts.placement[contact[inside]], point[inside]] = True
    return sees
