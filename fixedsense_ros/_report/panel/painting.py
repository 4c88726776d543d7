"""Paints a drawing on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.maps import Polygon, inferred_edges
from ..._model.plane import as_complex, as_xy
from ..._model.result import SPOT_LETTERS
from .colours import CLUTTER, FILL, INFERRED, MASONRY, OPENING, SPOT, TRACK, TRUTH, WALL
from .drawing import Drawing, closed
from .labels import Label, place_labels
from .measures import measure_labels, number_labels

# The panel's width and height over the scene's, which leaves room for labels. A map's lie inside.
PADDING, MAP_PADDING = (1.32, 1.24), (1.06, 1.06)
DASHES = (4, 2.5)
FEW_TRACKS = 4  # more grow fainter, or a fleet's would hide the walls


def draw_panel(axes: Any, drawing: Drawing, aspect: float) -> None:
    """Fill axes whose height is ``aspect`` times their width."""
    if not len(drawing.view):
        axes.text(0.5, 0.5, "No wall to draw", ha="center", color="grey", size=13)
        axes.set_axis_off()
        return
    _frame(axes, drawing.view, aspect, MAP_PADDING if drawing.is_map else PADDING)
    _draw_evidence(axes, drawing)
    for index, polygon in enumerate(drawing.polygons):
        if _is_in_view(axes, as_xy(closed(polygon.vertices))):
            _draw_outline(axes, polygon, index in drawing.labelled and not drawing.is_map)
    _draw_chains(axes, drawing)
    for ring in map(closed, drawing.truth):
        axes.plot(ring.real, ring.imag, color=TRUTH, lw=1.2, dashes=(4, 4), label="truth")
    labels = measure_labels(drawing) + number_labels(drawing, as_complex(axes.viewLim.get_points()))
    labels += _draw_spots(axes, drawing.spots)
    labels.sort(key=lambda label: -label.size)
    walls = [
        *(closed(polygon.vertices) for polygon in drawing.polygons),
        *map(as_complex, drawing.chains),
    ]
    place_labels(axes, labels, walls, list(map(as_complex, drawing.tracks)))


def _is_in_view(axes: Any, line: Floats) -> bool:
    """The legend should name nothing that lies outside."""
    from matplotlib.path import Path

    return bool(Path(line).intersects_bbox(axes.viewLim, filled=False))


def _draw_evidence(axes: Any, drawing: Drawing) -> None:
    """The clutter and the tracks, which stay behind the walls."""
    if len(drawing.clutter):
        dots = {"ls": "", "marker": "o", "ms": 1.6, "mew": 0, "rasterized": True, "zorder": 0.5}
        axes.plot(*drawing.clutter.T, color=CLUTTER, label="clutter", **dots)
    alpha = float(np.clip(np.sqrt(FEW_TRACKS / max(len(drawing.tracks), 1)), 0.15, 0.8))
    _draw_lines(axes, drawing.tracks, "track", color=TRACK, lw=0.6, alpha=alpha, zorder=1)


def _draw_chains(axes: Any, drawing: Drawing) -> None:
    seen, inferred = [], []
    for chain in drawing.chains:
        gaps = np.flatnonzero(inferred_edges(chain))
        seen += np.split(chain.vertices, gaps + 1)
        inferred += [chain[k : k + 2] for k in gaps]
    _draw_lines(axes, seen, "open wall", color=WALL, lw=1.6, joinstyle="miter")
    _draw_lines(axes, inferred, "inferred edge", color=INFERRED, lw=1.2, ls=(0, DASHES))
    if not (drawing.is_map or drawing.is_complete):  # their angles are measured
        for chain in drawing.chains:
            axes.plot(*chain.vertices.T, "o", color=WALL, ms=4, mfc="w", zorder=2.1)


def _draw_lines(axes: Any, lines: Sequence[Floats], name: str, **style: Any) -> None:
    from matplotlib.collections import LineCollection

    if any(len(line) > 1 and _is_in_view(axes, line) for line in lines):
        axes.add_collection(LineCollection(lines, label=name, **style))


def _draw_outline(axes: Any, polygon: Polygon, is_measured: bool) -> None:
    """A solid is shaded inside, and a room outside, as on a floor plan. Unseen edges are dashed."""
    ring = closed(polygon.vertices)
    x, y = ring.real, ring.imag
    style = {"color": WALL, "lw": 1.6, "marker": "o" if is_measured else "", "ms": 3.5}
    seen = _broken_at(ring, inferred_edges(polygon))
    if polygon.kind == "room":
        axes.fill(x, y, fc="none", ec=MASONRY, lw=12, joinstyle="miter", zorder=-2)
        axes.fill(x, y, color="w", lw=0, zorder=-1)
        axes.plot(*seen, **style)
        axes.fill([], [], fc="w", ec=MASONRY, lw=3, label="room")
    else:
        axes.fill(x, y, color=FILL, zorder=0)
        axes.plot(*seen, label="outline", **style)
    if inferred_edges(polygon).any():
        style |= {"color": INFERRED, "dashes": DASHES, "marker": ""}
        axes.plot(*_broken_at(ring, ~inferred_edges(polygon)), label="inferred edge", **style)
    for ends in polygon.openings:
        axes.plot(*ends.T, color="w", lw=2.6, solid_capstyle="butt", zorder=2.5)
        axes.plot(*ends.T, color=OPENING, lw=2, dashes=(1, 1), zorder=2.5, label="opening")


def _draw_spots(axes: Any, spots: Sequence[Floats]) -> list[Label]:
    """Returns their letters, which belong on the side from which they are to be seen."""
    labels = []
    for letter, ends in zip(SPOT_LETTERS, spots, strict=False):
        style = {"color": SPOT, "lw": 9, "alpha": 0.3, "solid_capstyle": "round", "zorder": 1.5}
        axes.plot(*ends.T, label="see the advice", **style)
        start, end = as_complex(ends)
        outward = -1j * np.exp(1j * np.angle(end - start))
        labels.append(Label(letter, (start + end) / 2, outward, SPOT, 16))
    return labels


def _broken_at(ring: Array, edges: Array) -> Floats:
    """(2, m): a closed ring as a line that leaves out the marked edges."""
    return as_xy(np.insert(ring, np.flatnonzero(edges) + 1, complex(np.nan, np.nan))).T


def _frame(axes: Any, points: Array, aspect: float, padding: tuple[float, float]) -> None:
    """Equal scales on both axes, with room round the points for labels."""
    x, y = points.real, points.imag
    half = max(padding[0] * np.ptp(x), padding[1] * np.ptp(y) / aspect) / 2 or 1.0
    axes.set_xlim((x.min() + x.max()) / 2 + half * np.array([-1, 1]))
    axes.set_ylim((y.min() + y.max()) / 2 + half * aspect * np.array([-1, 1]))
    axes.set_xlabel("x (m)", color="#555555")
    axes.set_ylabel("y (m)", color="#555555", labelpad=1)
    axes.ticklabel_format(useOffset=False, style="plain")  # a pinned map's figures stay whole
    axes.tick_params(colors="#777777", labelsize=8.5)
    for spine in axes.spines.values():
        spine.set_color("#cccccc")
