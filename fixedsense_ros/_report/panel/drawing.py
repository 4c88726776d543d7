"""What one panel shows, and how much room that takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Chain, Polygon
from ..focus import MAX_INLINE, is_map, measured_outlines, view_of

# With many vertices, or an edge under this share of the scene, labels would crowd each other:
# the measures then go into a table, by the vertices' numbers.
SHORT_EDGE = 0.06


@dataclass(frozen=True, eq=False)
class Drawing:
    """What one panel shows, all in one frame. Each array is (n, 2), in m."""

    polygons: Sequence[Polygon]
    chains: Sequence[Chain] = ()
    tracks: Sequence[Floats] = ()
    clutter: Floats = field(default_factory=lambda: np.empty((0, 2)))
    truth: Sequence[Floats] = ()
    spots: Sequence[Floats] = ()  # the ends of the stretches that the advice names
    is_complete: bool = False  # then the chains are only the target's surroundings
    measured: bool = True  # False for a rival, whose error bars would suggest too much
    window: Array | None = None  # (2,) complex corners, if it shows only a part
    is_overview: bool = False  # the panels beside it have the measures
    is_numbered: bool = True  # False where the vertices cannot be pinned

    @cached_property
    def view(self) -> Array:
        """(2,) complex corners, or none."""
        if self.window is not None:
            return self.window
        rings = [polygon.vertices for polygon in self.polygons]
        return view_of([*rings, *self.chains, *self.tracks, *self.truth], self.clutter)

    @cached_property
    def labelled(self) -> dict[int, Polygon]:
        return {index: self.polygons[index] for index in measured_outlines(self.polygons)}

    @cached_property
    def is_map(self) -> bool:
        chains = () if self.is_complete else self.chains
        is_district = len(self.polygons) > MAX_INLINE / 2
        return self.is_overview or is_district or is_map(self.polygons, chains, self.tracks)

    def extent(self) -> complex:
        """The width and the height."""
        return complex(np.diff(self.view).sum())

    def is_crowded(self) -> bool:
        lengths = [length for polygon in self.labelled.values() for length in polygon.edge_lengths]
        short = SHORT_EDGE * abs(self.extent())
        return len(lengths) > MAX_INLINE or (len(lengths) > 4 and min(lengths) < short)


def fitting_size(drawing: Drawing, width: float, height: float) -> tuple[float, float]:
    """The panel's size within these bounds, without much empty paper."""
    extent = drawing.extent()
    aspect = extent.imag / extent.real if extent.real else 0.0
    return (
        float(np.clip(1.2 * height / max(aspect, 0.1), 0.8 * width, width)),
        float(np.clip(1.1 * width * aspect, 0.55 * height, height)),
    )


def closed(vertices: Floats) -> Array:
    """(n + 1,) complex: a ring as a line."""
    return np.vstack([vertices, vertices[:1]]) @ (1, 1j)
