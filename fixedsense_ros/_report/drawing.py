"""What a picture shows, in any viewer: the part in view, and the outlines that get measures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._model.arrays import Array, Floats
from .._model.maps import Map, Polygon, line_of
from .._model.plane import as_complex, as_xy, unit
from .._model.result import SPOT_LETTERS, Estimate

MINOR = 0.25  # a solid under this share of the target's size is a post or a parked car
MAX_MEASURED = 3  # the labels of more outlines would collide, so the target alone keeps its own
MAX_INLINE = 14  # vertices; the labels of more would crowd each other
MAPPED_EDGE = 0.12  # on a map, only an edge of this share of the view gets its length
LOST = 3.5  # a target is lost in a view that is so many times its size, and gets a close-up
NEAR = 0.25  # of its size, by which a close-up is wider on each side, and a map for its clutter
STRAGGLERS = 0.005  # this share of the clutter may lie beyond each side of the view


@dataclass(frozen=True, eq=False)
class Drawing(Map):
    """A map with its marks. Each array is (n, 2) in m, and each view two complex corners."""

    clutter: Floats = field(default_factory=lambda: np.empty((0, 2)))
    spots: Sequence[Floats] = ()  # the ends of the stretches that the advice names
    truth: Sequence[Floats] = ()
    is_complete: bool = False  # then the chains are only the target's surroundings
    has_errors: bool = True  # False for a rival, whose error bars would suggest too much
    window: Array | None = None  # the view, if it shows only a part
    is_overview: bool = False  # the panels beside it have the measures
    is_numbered: bool = True  # False where the vertices cannot be pinned

    @classmethod
    def of(cls, result: Estimate, truth: Sequence[Floats] = ()) -> "Drawing":
        marks = result._clutter, list(result._spots), truth, result.status == "complete"
        return cls(result.polygons, result.chains, result.tracks, *marks)

    @cached_property
    def walls(self) -> list[Floats]:
        """The line of each outline and each chain."""
        return [*map(line_of, self.polygons), *map(line_of, self.chains)]

    @cached_property
    def routes(self) -> list[Floats]:
        """The line of each track."""
        return [track.poses[:, :2] for track in self.tracks]

    @cached_property
    def view(self) -> Array:
        """Clutter widens it only a little, since a wild reading can lie anywhere."""
        if self.window is not None:
            return self.window
        view = view_of([*self.walls, *self.routes, *self.truth])
        if not len(self.clutter):
            return view
        corners = np.quantile(self.clutter, (STRAGGLERS, 1 - STRAGGLERS), axis=0)
        return view_of(
            [as_xy(view), corners.clip(*as_xy(_widened(view))) if extent(view) else corners]
        )

    @cached_property
    def close_up(self) -> Array | None:
        """The view of the main outlines, if they are complete but too small to be measured."""
        main = view_of([polygon.vertices for polygon in self._main.values()])
        is_lost = self.is_complete and 0 < LOST * extent(main) < extent(self.view)
        return _widened(main) if is_lost else None

    @property
    def measured(self) -> dict[int, Polygon]:
        """By index: the target and, if they are few, the solids that compare with it."""
        return self._main if len(self._main) <= MAX_MEASURED else {0: self.polygons[0]}

    @cached_property
    def is_map(self) -> bool:
        """Whether there are several things, with too many vertices for each to be measured."""
        chains = () if self.is_complete else self.chains
        counts = [*(len(polygon.vertices) for polygon in self.measured.values()), *map(len, chains)]
        is_mapped = bool(self.tracks) or len(chains) > MAX_INLINE
        is_intricate = is_mapped and len(counts) > 1 and sum(counts) > 2 * MAX_INLINE
        return self.is_overview or is_intricate or len(self.polygons) > MAX_INLINE / 2

    @property
    def letters(self) -> list[tuple[str, complex, complex]]:
        """Each spot's letter, its middle, and the side from which it is to be seen."""
        spots = zip(SPOT_LETTERS, map(as_complex, self.spots), strict=False)
        return [(letter, (a + b) / 2, complex(-1j * unit(b - a))) for letter, (a, b) in spots]

    @cached_property
    def _main(self) -> dict[int, Polygon]:
        sizes = [extent(view_of([polygon.vertices])) for polygon in self.polygons]
        return {
            k: polygon
            for k, polygon in enumerate(self.polygons)
            if k == 0
            or (polygon.kind == self.polygons[0].kind == "solid" and sizes[k] >= MINOR * sizes[0])
        }


def view_of(lines: Sequence[Floats]) -> Array:
    """The lower left and the upper right corner of them all; none if there is nothing."""
    xy = np.concatenate([np.empty((0, 2)), *lines])
    xy = xy[np.isfinite(xy).all(axis=1)]
    return as_complex(np.array([xy.min(axis=0), xy.max(axis=0)]) if len(xy) else xy)


def extent(points: Array) -> float:
    """The longer side of the box round some complex points."""
    return float(max(np.ptp(points.real), np.ptp(points.imag))) if len(points) else 0.0


def _widened(view: Array) -> Array:
    return view + NEAR * extent(view) * np.array([-1 - 1j, 1 + 1j])
