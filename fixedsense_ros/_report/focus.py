"""What a picture is about: the outlines that get measures, and the part of the scene in view."""

from collections.abc import Sequence

import numpy as np

from .._model.arrays import Array, Floats
from .._model.maps import Polygon
from .._model.plane import as_complex, as_xy

# A solid under this share of the target's size is a post or a parked car.
MINOR = 0.25
# The labels of more outlines than this would collide, so the target alone keeps its own.
MAX_MEASURED = 3
# With more vertices than this, their labels would crowd each other.
MAX_INLINE = 14
# On a map, only an edge of this share of the view gets its length.
MAPPED_EDGE = 0.12
# A target is lost in a view that is so many times its size, and gets a close-up.
LOST = 3.5
# A close-up takes in this share of its size on each side, and so does a map for the clutter.
NEAR = 0.25
# This share of the clutter may lie beyond each side of the view.
STRAGGLERS = 0.005


def measured_outlines(polygons: Sequence[Polygon]) -> list[int]:
    """The indices of the target and, if they are few, of the solids that compare with it."""
    main = _main_outlines(polygons)
    return main if len(main) <= MAX_MEASURED else [0]


def is_map(polygons: Sequence[Polygon], chains: Sequence[Floats], tracks: Sequence[Floats]) -> bool:
    """Whether there are several things, with too many vertices for each to be measured."""
    parts = [*(polygons[index].vertices for index in measured_outlines(polygons)), *chains]
    is_mapped = bool(tracks) or len(chains) > MAX_INLINE
    return is_mapped and len(parts) > 1 and sum(map(len, parts)) > 2 * MAX_INLINE


def view_of(lines: Sequence[Floats], clutter: Floats | None = None) -> Array:
    """(2,) complex: the lower left and upper right corner of them all; none if there is nothing.

    Clutter widens the view only a little, since a wild reading can lie anywhere. All are (n, 2) m.
    """
    view, hits = _box(_points(lines)), _points([] if clutter is None else [clutter])
    if not len(hits):
        return view
    corners = np.quantile(as_xy(hits), (STRAGGLERS, 1 - STRAGGLERS), axis=0)
    if extent(view):
        corners = corners.clip(*as_xy(_widened(view)))
    return _box(np.append(view, as_complex(corners)))


def close_up(polygons: Sequence[Polygon], view: Array) -> Array | None:
    """The view of the main outlines, if they are too small to be measured in this one."""
    main = view_of([polygons[index].vertices for index in _main_outlines(polygons)])
    return _widened(main) if 0 < LOST * extent(main) < extent(view) else None


def extent(points: Array) -> float:
    """The longer side of the box round some complex points."""
    return float(max(np.ptp(points.real), np.ptp(points.imag))) if len(points) else 0.0


def _main_outlines(polygons: Sequence[Polygon]) -> list[int]:
    sizes = [extent(_points([polygon.vertices])) for polygon in polygons]
    return [
        index
        for index, polygon in enumerate(polygons)
        if index == 0
        or (polygon.kind == polygons[0].kind == "solid" and sizes[index] >= MINOR * sizes[0])
    ]


def _widened(view: Array) -> Array:
    return view + NEAR * extent(view) * np.array([-1 - 1j, 1 + 1j])


def _points(parts: Sequence[Floats]) -> Array:
    points = as_complex(np.concatenate([np.empty((0, 2)), *parts]))
    return points[np.isfinite(points)]


def _box(points: Array) -> Array:
    if not len(points):
        return points
    x, y = points.real, points.imag
    return np.array([complex(x.min(), y.min()), complex(x.max(), y.max())])
