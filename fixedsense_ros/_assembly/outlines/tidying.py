"""Make the long steps of a contour mean unseen ground, and nothing else."""

from typing import Any

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import as_xy, cross
from ..._model.ragged import expand
from .surface import Surface

# In cells.
_LONG = 2.0  # a step that skips something
_BESIDE = 0.8  # a point this near to a step lies on it
_WIDEST_NECK = 8.0


def tidied(contours: list[Array], surface: Surface) -> list[Array]:
    """Contours are of cells, where -1 is a point far outside the scene."""
    from scipy.spatial import cKDTree

    tree = cKDTree(as_xy(surface.cells))
    waiting, done = [_filled(contour, surface, tree) for contour in contours], []
    while waiting:
        contour = waiting.pop()
        if neck := _neck(contour, surface, tree):
            rolled, length = np.roll(contour, -neck[0] - 1), (neck[1] - neck[0]) % len(contour)
            waiting += [_filled(part, surface, tree) for part in (rolled[:length], rolled[length:])]
        else:
            done.append(contour)
    return done


def _beside(start: Array, span: Array, surface: Surface, tree: Any) -> tuple[Array, Array]:
    """For stations between the ends of each span: which span, and the cell there or -1."""
    counts = np.nan_to_num(np.abs(span) // surface.cell).astype(int)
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
    return filled[(filled != np.roll(filled, 1)) | (len(filled) == 1)]


def _neck(contour: Array, surface: Surface, tree: Any) -> tuple[int, int] | None:
    """Two long steps that tie something to a wall which was seen between them.

    That is the shadow of a post, or of a stray reading.
    """
    points = np.append(surface.cells, np.nan)[contour]
    span = np.roll(points, -1) - points
    long = np.flatnonzero(np.abs(span) > _LONG * surface.cell)
    base = (points + span)[long] - points[long, None]
    is_narrow = (np.abs(base) < _WIDEST_NECK * surface.cell) & (cross(span[long, None], base) >= 0)
    turns_back = (span[long] * span[long, None].conj()).real < 0
    out, back = np.nonzero(is_narrow & turns_back)
    step, cell = _beside(points[long[out]], base[out, back], surface, tree)
    seen = np.setdiff1d(np.arange(len(out)), step[cell < 0])
    if not len(seen):
        return None
    best = seen[np.abs(base[out, back])[seen].argmin()]
    return int(long[out[best]]), int(long[back[best]])
