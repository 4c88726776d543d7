"""What one panel shows, and how much room that takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Polygon
from ..._model.plane import as_complex
from ..focus import FOR_OUTLINES, MAX_INLINE, is_map, is_within, measured_outlines, view_of

# With many vertices, or an edge under this share of the scene, labels would crowd each other:
# the measures then go into a table, by the vertices' numbers.
SHORT_EDGE = 0.06


@dataclass(frozen=True, eq=False)
class Drawing:
    """What one panel shows, all in one frame. Each array is (n, 2), in m."""

    polygons: Sequence[Polygon]
    chains: Sequence[Floats] = ()
    clutter: Floats = field(default_factory=lambda: np.empty((0, 2)))
    truth: Sequence[Floats] = ()
    tracks: Sequence[Floats] = ()
    background: Sequence[Floats] = ()  # open walls beside a complete target
    measured: bool = True  # False for a rival, whose error bars would suggest too much
    spots: Sequence[Floats] = ()  # the ends of the stretches that the advice names

    @cached_property
    def view(self) -> Array:
        """(2,) complex corners, or none."""
        subject = [*self.chains, *self.truth]
        return view_of(self.polygons, subject, self.tracks, self.background, FOR_OUTLINES)

    @cached_property
    def labelled(self) -> dict[int, Polygon]:
        return {index: self.polygons[index] for index in measured_outlines(self.polygons)}

    @cached_property
    def is_map(self) -> bool:
        return is_map(self.polygons, self.chains, self.tracks)

    def extent(self) -> complex:
        """The width and the height."""
        return complex(np.diff(self.view).sum())

    def left_out(self) -> int:
        """How many outlines reach beyond the view."""
        rings = [as_complex(polygon.vertices) for polygon in self.polygons]
        return sum(not is_within(ring, self.view) for ring in rings)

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
