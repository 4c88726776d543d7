"""Paints a drawing on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.path import Path

from ..._model.arrays import Array, Floats
from ..._model.maps import Polygon, line_of, seen_and_inferred
from ..._model.plane import as_complex, as_xy
from ..drawing import Drawing
from ..style import WALL
from .labels import Label, place_labels
from .measures import measure_labels, number_labels

# The panel's width and height over the scene's, which leaves room for labels. A map's lie inside.
PADDING, MAP_PADDING = (1.32, 1.24), (1.06, 1.06)
FILL, MASONRY, CLUTTER, TRUTH = "#e6eff8", "#cfdcea", "#c4c4c4", "#1b9e5a"
TRACK, OPENING, INFERRED, SPOT = "#3f9c9c", "#d1342c", "#6f6f6f", "#d81b8c"
DASHES = (4, 2.5)
FEW_TRACKS = 4  # more grow fainter, or a fleet's would hide the walls


def draw_panel(axes: Any, drawing: Drawing, aspect: float) -> None:
    """Fill axes whose height is ``aspect`` times their width."""
    if not len(drawing.view):
        axes.text(0.5, 0.5, "No wall to draw", ha="center", color="grey", size=13)
        axes.set_axis_off()
        return
    _frame(axes, drawing.view, aspect, MAP_PADDING if drawing.is_map else PADDING)
    if len(drawing.clutter):
        dots = {"ls": "", "marker": "o", "ms": 1.6, "mew": 0, "rasterized": True, "zorder": 0.5}
        axes.plot(*drawing.clutter.T, color=CLUTTER, label="clutter", **dots)
    alpha = float(np.clip(np.sqrt(FEW_TRACKS / max(len(drawing.tracks), 1)), 0.15, 0.8))
    _draw_lines(axes, drawing.routes, "track", color=TRACK, lw=0.6, alpha=alpha, zorder=1)
    for index, polygon in enumerate(drawing.polygons):
        if _is_in_view(axes, line_of(polygon)):
            _draw_outline(axes, polygon, index in drawing.measured and not drawing.is_map)
    _draw_chains(axes, drawing)
    for ring in drawing.truth:
        axes.plot(*np.vstack([ring, ring[0]]).T, color=TRUTH, lw=1.2, dashes=(4, 4), label="truth")
    for ends in drawing.spots:
        style = {"color": SPOT, "lw": 9, "alpha": 0.3, "solid_capstyle": "round", "zorder": 1.5}
        axes.plot(*ends.T, label="see the advice", **style)
    labels = measure_labels(drawing) + number_labels(drawing, as_complex(axes.viewLim.get_points()))
    labels += [Label(*letter, SPOT, 16) for letter in drawing.letters]
    place_labels(axes, sorted(labels, key=lambda label: -label.size), drawing)


def _is_in_view(axes: Any, line: Floats) -> bool:
    """The legend should name nothing that lies outside."""
    return bool(Path(line).intersects_bbox(axes.viewLim, filled=False))


def _draw_chains(axes: Any, drawing: Drawing) -> None:
    parts = list(map(seen_and_inferred, drawing.chains))
    seen, inferred = ([line for own in parts for line in own[k]] for k in (0, 1))
    _draw_lines(axes, seen, "open wall", color=WALL, lw=1.6, joinstyle="miter")
    _draw_lines(axes, inferred, "inferred edge", color=INFERRED, lw=1.2, ls=(0, DASHES))
    if not (drawing.is_map or drawing.is_complete):  # their angles are measured
        for chain in drawing.chains:
            axes.plot(*chain.vertices.T, "o", color=WALL, ms=4, mfc="w", zorder=2.1)


def _draw_lines(axes: Any, lines: Sequence[Floats], name: str, **style: Any) -> None:
    if any(len(line) > 1 and _is_in_view(axes, line) for line in lines):
        axes.add_collection(LineCollection(lines, label=name, **style))


def _draw_outline(axes: Any, polygon: Polygon, is_measured: bool) -> None:
    """A solid is shaded inside, and a room outside, as on a floor plan. Unseen edges are dashed."""
    (x, y), (seen, inferred) = line_of(polygon).T, seen_and_inferred(polygon)
    if is_room := polygon.kind == "room":
        axes.fill(x, y, fc="none", ec=MASONRY, lw=12, joinstyle="miter", zorder=-2)
        axes.fill(x, y, color="w", lw=0, zorder=-1)
        axes.fill([], [], fc="w", ec=MASONRY, lw=3, label="room")
    else:
        axes.fill(x, y, color=FILL, zorder=0)
    style = {"color": WALL, "lw": 1.6, "marker": "o" if is_measured else "", "ms": 3.5}
    axes.plot(*_as_one(seen).T, label=None if is_room else "outline", **style)
    if inferred:
        axes.plot(*_as_one(inferred).T, label="inferred edge", c=INFERRED, lw=1.6, dashes=DASHES)
    for ends in polygon.openings:
        axes.plot(*ends.T, color="w", lw=2.6, solid_capstyle="butt", zorder=2.5)
        axes.plot(*ends.T, color=OPENING, lw=2, dashes=(1, 1), zorder=2.5, label="opening")


def _as_one(lines: Sequence[Floats]) -> Floats:
    """matplotlib lifts its pen at a NaN."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(part for line in lines for part in (line, gap))])[1:-1]


def _frame(axes: Any, view: Array, aspect: float, padding: tuple[float, float]) -> None:
    """Equal scales on both axes, with room round the view for labels."""
    (width, height), middle = as_xy(view[1] - view[0]) * padding, view.mean()
    reach = (max(width, height / aspect) or 2.0) * np.array([-0.5, 0.5])
    axes.set(xlim=middle.real + reach, ylim=middle.imag + aspect * reach)
    axes.set_xlabel("x (m)", color="#555555")
    axes.set_ylabel("y (m)", color="#555555", labelpad=1)
    axes.ticklabel_format(useOffset=False, style="plain")  # a pinned map's figures stay whole
    axes.tick_params(colors="#777777", labelsize=8.5)
    for spine in axes.spines.values():
        spine.set_color("#cccccc")
