"""Make the long steps of a contour mean unseen ground, and nothing else."""

from typing import Any

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import as_xy, cross, dot, unit
from ...._model.ragged import expand
from ...._submaps.sightings import SHALLOW
from ...scales import SHORTEST
from .surface import Surface

# In cells.
_LONG = 2.0  # a step that skips something
_BESIDE = 0.8  # a point this near to a step lies on it
FLATTEST = 4  # how much longer than high a thing may be that stands by a wall


def tidied(contours: list[Array], surface: Surface) -> list[Array]:
    """Contours are of cells, where -1 is a point far outside the scene."""
    from scipy.spatial import cKDTree

    tree = cKDTree(as_xy(surface.cells))
    waiting, done = [_filled(contour, surface, tree) for contour in contours], []
    while waiting:
        contour = waiting.pop()
        if neck := _neck(contour, surface, tree):
            rolled, length = np.roll(contour, -neck[0] - 1), (neck[1] - neck[0]) % len(contour)
            waiting += [part for part in (rolled[:length], rolled[length:]) if len(part) > 2]
        else:
            done.append(_filled(contour, surface, tree))
    return done


def _beside(start: Array, span: Array, surface: Surface, tree: Any) -> tuple[Array, Array]:
    """For stations between the ends of each span: which span, and the cell there or -1."""
    counts = (np.nan_to_num(np.abs(span)) // surface.cell).astype(int)
    step, place = expand(counts)
    stations = start[step] + span[step] * (place + 1) / (counts[step] + 1)
    apart, cell = tree.query(as_xy(stations), distance_upper_bound=_BESIDE * surface.cell)
    return step, np.where(apart < np.inf, cell, -1)


def _filled(contour: Array, surface: Surface, tree: Any) -> Array:
    """The cut runs along the edge of a wall's scatter, and skips the points just beside it."""
    points = np.append(surface.cells, np.nan)[contour]
    step, cell = _beside(points, np.roll(points, -1) - points, surface, tree)
    is_new = (cell >= 0) & ~np.isin(cell, contour)
    filled = np.insert(contour, step[is_new] + 1, cell[is_new])
    return filled[np.diff(filled, prepend=-2) != 0]


def _neck(contour: Array, surface: Surface, tree: Any) -> tuple[int, int] | None:
    """Two long steps that tie a thing to a wall, although beams met that wall behind the thing.

         .------.
         |      |      A parked car or a post, and its shadow.
          :    :
    ------a    b------
    """
    points, cell = np.append(surface.cells, np.nan)[contour], surface.cell
    span = np.roll(points, -1) - points
    long = np.flatnonzero(np.abs(span) > _LONG * cell)
    base = (points + span)[long] - points[long, None]
    walked = np.cumsum(np.nan_to_num(np.abs(span)))
    girth = (walked[long - 1] - walked[long, None]) % max(walked[-1], cell)
    is_small = (np.abs(base) < surface.reach) & (girth < min(2 * surface.reach, walked[-1] / 4))
    stands_off = np.minimum(cross(span[long, None], unit(base)), cross(unit(base), span[long]))
    turns_back = dot(span[long], span[long, None]) < 0
    out, back = np.nonzero(is_small & turns_back & ((stands_off > cell) | (np.abs(base) < cell)))
    out, back, base = long[out], long[back], base[out, back]
    walls = (
        points[out] - points[(out - SHORTEST) % len(span)],
        points[(back + 1 + SHORTEST) % len(span)] - points[out] - base,
    )
    along = [dot(unit(wall), unit(base)) for wall in walls]
    is_in_line = (np.fmax(*along) > np.cos(SHALLOW)) & (np.fmin(*along) > np.cos(SHALLOW) / 2)
    middle = tree.query(as_xy(points[out] + base / 2), distance_upper_bound=_LONG * cell)[0]
    out, back, base, is_in_line = (
        each[is_in_line | (middle < np.inf)] for each in (out, back, base, is_in_line)
    )
    step, beside = _beside(points[out], base, surface, tree)
    unseen, seen = (np.bincount(step, is_so, len(out)) for is_so in (beside < 0, beside >= 0))
    overhang = dot(points[back] - points[out] - span[out], unit(base)) - np.abs(base)
    is_behind = (seen > 2 * _LONG) | (overhang > _LONG * cell)
    found = np.flatnonzero((unseen == 0) | (is_in_line & is_behind))
    for k in found[np.argsort(np.abs(base[found]), kind="stable")]:
        thing = np.roll(points, -out[k] - 1)[: (back[k] - out[k]) % len(points)] - points[out[k]]
        stands_off = cross(thing, unit(base[k]))
        is_clear = stands_off.min() > cell and stands_off.max() > abs(base[k]) / FLATTEST
        if is_clear or abs(base[k]) < cell:
            return int(out[k]), int(back[k])
    return None
