"""What a picture is about: the outlines that get measures, and the part of the scene in view."""

from collections.abc import Sequence

import numpy as np

from .._model.arrays import Array, Floats
from .._model.maps import Polygon
from .._model.plane import as_complex

# A solid under this share of the target's size is a post or a parked car.
MINOR = 0.25
# The labels of more outlines than this would collide, so the target alone keeps its own.
MAX_MEASURED = 3
# With more vertices than this, their labels would crowd each other.
MAX_INLINE = 14
# On a map, only an edge of this share of the view gets its length.
MAPPED_EDGE = 0.12
# The view widens by at most these factors to take in the tracks, and then the background.
FOR_TRACKS, FOR_BACKGROUND = 3.5, 1.5
# A picture cannot be zoomed out of, so it widens further for other outlines, such as the room.
FOR_OUTLINES = 2.5
# Of longer tracks it keeps what lies within this share of its size.
NEAR = 0.25


def measured_outlines(polygons: Sequence[Polygon]) -> list[int]:
    """The indices of the target and, if they are few, of the solids that compare with it."""
    main = _main_outlines(polygons)
    return main if len(main) <= MAX_MEASURED else [0]


def is_map(polygons: Sequence[Polygon], chains: Sequence[Floats], tracks: Sequence[Floats]) -> bool:
    """Whether a drive found several things, with too many vertices for each to be measured."""
    parts = [*(polygons[index].vertices for index in measured_outlines(polygons)), *chains]
    return bool(tracks) and len(parts) > 1 and sum(map(len, parts)) > 2 * MAX_INLINE


def view_of(
    polygons: Sequence[Polygon],
    subject: Sequence[Floats],
    tracks: Sequence[Floats],
    background: Sequence[Floats],
    for_outlines: float = FOR_BACKGROUND,
) -> Array:
    """(2,) complex: the view's lower left and upper right corner; none if there is nothing.

    It holds the main outlines and the ``subject`` whole. All arrays are (n, 2) m.
    """
    main = [polygons[index].vertices for index in _main_outlines(polygons)]
    view, driven = _box(_points([*main, *subject])), _points(tracks)
    if len(view) and extent(np.append(view, driven)) > FOR_TRACKS * extent(view):
        low, high = view + NEAR * extent(view) * np.array([-1 - 1j, 1 + 1j])
        driven = driven.real.clip(low.real, high.real) + 1j * driven.imag.clip(low.imag, high.imag)
    view = _box(np.append(view, driven))
    others = [_points([polygon.vertices]) for polygon in polygons]
    if not len(driven):  # straight passes see nothing but targets
        view = _box(np.concatenate([view, *others]))
    size = extent(view) or np.inf
    for part, factor in (
        *((x, for_outlines) for x in others),
        (_points(background), FOR_BACKGROUND),
    ):
        if extent(wider := _box(np.append(view, part))) <= factor * size:
            view = wider
    return view


def is_within(points: Array, view: Array) -> bool:
    """Whether the view holds all these complex points."""
    return np.array_equal(_box(np.append(view, points[np.isfinite(points)])), view)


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


def _points(parts: Sequence[Floats]) -> Array:
    points = as_complex(np.concatenate([np.empty((0, 2)), *parts]))
    return points[np.isfinite(points)]


def _box(points: Array) -> Array:
    if not len(points):
        return points
    x, y = points.real, points.imag
    return np.array([complex(x.min(), y.min()), complex(x.max(), y.max())])
