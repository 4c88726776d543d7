"""One panel of the plot: outlines, chains and tracks, what supports them, and their measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import as_complex, as_xy, distances, sides_of
from .._model.result import SPOT_LETTERS, Polygon, inferred_edges
from .figures import decimals, with_sd
from .focus import (
    FOR_OUTLINES,
    MAPPED_EDGE,
    MAX_INLINE,
    extent,
    is_map,
    is_within,
    measured_outlines,
    view_of,
)
from .labels import Label, place_labels

WALL, FILL, ANGLE, PIECE, TRUTH = "#14497a", "#e6eff8", "#8a3d7d", "#f0a04b", "#1b9e5a"
TRACK, OPENING, BACKGROUND, MASONRY = "#3f9c9c", "#d1342c", "#8c96a0", "#cfdcea"
INFERRED, INK, SPOT = "#6f6f6f", "#222222", "#d81b8c"

# With many vertices, or an edge under this share of the scene, labels would crowd each other:
# the measures then go into a table, by the vertices' numbers.
SHORT_EDGE = 0.06
# An edge of this share of the scene has room for its length in any case.
LONG_EDGE = 0.22
# A chain's edge under this share of the scene hides behind its own vertices, and gets no label.
STUB = 0.005
# The panel's width and height over the scene's, which leaves room for labels. A map's lie inside.
PADDING, MAP_PADDING = (1.32, 1.24), (1.1, 1.1)


@dataclass(frozen=True, eq=False)
class Drawing:
    """What one panel shows, all in one frame. Each array is (n, 2), in m."""

    polygons: Sequence[Polygon]
    chains: Sequence[Floats] = ()
    support: Sequence[Floats] = ()
    truth: Sequence[Floats] = ()
    tracks: Sequence[Floats] = ()
    background: Sequence[Floats] = ()  # open walls beside a complete target
    measured: bool = True  # False for a rival, whose error bars would suggest too much
    spots: Sequence[Floats] = ()  # the ends of the stretches that the advice names

    @cached_property
    def view(self) -> Array:
        """(2,) complex corners, or none."""
        subject = [*self.chains, *self.truth, *(() if self.tracks else self.support)]
        return view_of(self.polygons, subject, self.tracks, self.background, FOR_OUTLINES)

    @cached_property
    def labelled(self) -> dict[int, Polygon]:
        return {index: self.polygons[index] for index in measured_outlines(self.polygons)}

    @cached_property
    def is_map(self) -> bool:
        return is_map(self.polygons, self.chains, self.tracks)

    def seen_pieces(self) -> list[Floats]:
        """The support, less what lies along an inferred edge: a symmetry may have put it there."""
        if not len(self.support) or not any(inferred_edges(p).any() for p in self.polygons):
            return list(self.support)
        rings = [sides_of(as_complex(polygon.vertices)) for polygon in self.polygons]
        chains = [sides_of(as_complex(chain))[:-1] for chain in (*self.chains, *self.background)]
        middles = as_complex(np.mean(self.support, axis=1))
        nearest = distances(middles, np.concatenate(rings + chains)).argmin(axis=1)
        inferred = np.flatnonzero(np.concatenate([inferred_edges(p) for p in self.polygons]))
        return list(np.array(self.support)[~np.isin(nearest, inferred)])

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


def table_rows(drawing: Drawing) -> list[str]:
    """The headings and a row for each vertex, or nothing if the panel holds the measures."""
    if drawing.is_map or not (drawing.measured and drawing.is_crowded()):
        return []
    rows = [("", "inner angle (°)", "edge to next (m)")]
    for which, polygon in drawing.labelled.items():
        for vertex, (angle, length) in enumerate(_measures(polygon, True)):
            rows.append((_vertex_name(drawing, which, vertex), angle, length))
    return ["{:>3}{:>17}{:>19}".format(*row) for row in rows]


def draw_panel(axes: Any, drawing: Drawing, aspect: float) -> None:
    """Fill axes whose height is ``aspect`` times their width."""
    if not len(drawing.view):
        axes.text(0.5, 0.5, "No wall to draw", ha="center", color="grey", size=13)
        axes.set_axis_off()
        return
    _frame(axes, drawing.view, aspect, MAP_PADDING if drawing.is_map else PADDING)
    _draw_evidence(axes, drawing)
    for index, polygon in enumerate(drawing.polygons):
        if _is_in_view(axes, as_xy(_closed(polygon.vertices))):
            _draw_outline(axes, polygon, index in drawing.labelled)
    paths = [chain @ (1, 1j) for chain in drawing.chains]
    for path in paths:
        style = {"color": WALL, "lw": 1.6, "ms": 4, "mfc": "w", "label": "open chain"}
        ends = [0, -1] if drawing.is_map else None
        axes.plot(path.real, path.imag, "o-", markevery=ends, **style)
    for ring in map(_closed, drawing.truth):
        axes.plot(ring.real, ring.imag, color=TRUTH, lw=1.2, dashes=(4, 4), label="truth")
    labels = (
        _map_labels(drawing, paths)
        if drawing.is_map
        else _polygon_labels(drawing) + _chain_labels(paths, STUB * extent(drawing.view))
    )
    labels += _draw_spots(axes, drawing.spots)
    labels.sort(key=lambda label: -label.size)
    walls = [*(_closed(polygon.vertices) for polygon in drawing.polygons), *paths]
    place_labels(axes, labels, walls, list(map(as_complex, drawing.tracks)))


def _is_in_view(axes: Any, line: Floats) -> bool:
    """The legend should name nothing that lies outside."""
    from matplotlib.path import Path

    return bool(Path(line).intersects_bbox(axes.viewLim, filled=False))


def _draw_evidence(axes: Any, drawing: Drawing) -> None:
    from matplotlib.collections import LineCollection

    support = drawing.seen_pieces()
    pieces = f"{len(support)} piece{'s' * (len(support) > 1)} of wall seen"
    for lines, name, colour, width, alpha in (
        (support, pieces, PIECE, 6, 0.3),
        (drawing.tracks, "track, as found", TRACK, 0.9, 0.75),
        (drawing.background, "open wall", BACKGROUND, 1.4, 1.0),
    ):
        if any(_is_in_view(axes, line) for line in lines):
            style: dict[str, Any] = {"color": colour, "lw": width, "alpha": alpha, "zorder": 1}
            axes.add_collection(LineCollection(lines, label=name, **style))


def _draw_outline(axes: Any, polygon: Polygon, main: bool) -> None:
    """A solid is shaded inside, and a room outside, as on a floor plan. Unseen edges are dashed."""
    x, y = np.vstack([polygon.vertices, polygon.vertices[:1]]).T
    style = {"color": WALL, "lw": 1.6 if main else 1.0, "marker": "o" if main else "", "ms": 3.5}
    seen = _broken_at(x + 1j * y, inferred_edges(polygon))
    if polygon.kind == "room":
        axes.fill(x, y, fc="none", ec=MASONRY, lw=12, joinstyle="miter", zorder=-2)
        axes.fill(x, y, color="w", lw=0, zorder=-1)
        axes.plot(*seen, **style)
        axes.fill([], [], fc="w", ec=MASONRY, lw=3, label="room")
    else:
        axes.fill(x, y, color=FILL, zorder=0)
        axes.plot(*seen, label="outline", **style)
    if inferred_edges(polygon).any():
        style |= {"color": INFERRED, "dashes": (4, 2.5), "marker": ""}
        axes.plot(*_broken_at(x + 1j * y, ~inferred_edges(polygon)), label="inferred edge", **style)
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


def _closed(vertices: Floats) -> Array:
    return np.vstack([vertices, vertices[:1]]) @ (1, 1j)


def _measures(polygon: Polygon, measured: bool) -> list[tuple[str, str]]:
    """Each vertex's angle in degrees, and the length of the edge that leaves it."""
    angles, lengths = np.degrees(polygon.inner_angles), polygon.edge_lengths
    places = decimals(lengths.max(), 4)
    if not measured:
        return [
            (f"{a:.0f}", f"{b:.{max(places - 1, 0)}f}")
            for a, b in zip(angles, lengths, strict=True)
        ]
    angle_sd, length_sd = np.degrees(polygon.inner_angle_sd), polygon.edge_length_sd
    return [
        (with_sd(angles[k], angle_sd[k], 2), with_sd(lengths[k], length_sd[k], places))
        for k in range(len(lengths))
    ]


def _vertex_name(drawing: Drawing, which: int, vertex: int) -> str:
    return f"{chr(ord('A') + which % 26) if len(drawing.labelled) > 1 else ''}{vertex}"


def _polygon_labels(drawing: Drawing) -> list[Label]:
    crowded, long = drawing.is_crowded(), LONG_EDGE * abs(drawing.extent())
    labels = []
    for which, polygon in drawing.labelled.items():
        ring = _closed(polygon.vertices)
        edges = np.diff(ring)
        ways = np.exp(1j * np.angle(edges))
        inward = ways * np.exp(0.5j * polygon.inner_angles)
        for k, (angle, length) in enumerate(_measures(polygon, drawing.measured)):
            if not crowded or abs(edges[k]) > long:
                middle = ring[k] + edges[k] / 2
                labels.append(Label(f"{length} m", middle, -1j * ways[k], WALL, 10, of_edge=True))
            if not crowded:
                text = angle.replace(" ", "°\n", 1) + "°"
                labels.append(Label(text, ring[k], inward[k], ANGLE, 8.5))
            if drawing.measured:
                labels.append(Label(_vertex_name(drawing, which, k), ring[k], -inward[k], INK, 9))
    return labels


def _map_labels(drawing: Drawing, paths: Sequence[Array]) -> list[Label]:
    """Each outline's number in the text, the target's vertices', and the long edges' lengths."""
    from shapely.geometry import Polygon as Shape

    labels = []
    edges: list[tuple[complex, complex, str]] = []
    for which, polygon in drawing.labelled.items():
        ring, inside = _closed(polygon.vertices), Shape(polygon.vertices).representative_point()
        labels.append(Label(f"Outline {which + 1}", complex(inside.x, inside.y), 1j, "#555555", 9))
        if which == 0:
            outward = -np.exp(1j * (np.angle(np.diff(ring)) + polygon.inner_angles / 2))
            labels += [Label(str(k), ring[k], way, INK, 7.5) for k, way in enumerate(outward)]
        lengths = [length for _, length in _measures(polygon, drawing.measured)]
        edges += zip(ring[:-1], np.diff(ring), lengths, strict=True)
    for path in paths:
        edges += [
            (a, b - a, f"{abs(b - a):.{decimals(abs(b - a), 3)}f}") for a, b in pairwise(path)
        ]
    return labels + [
        Label(f"{length} m", start + step / 2, 1j * step / abs(step), WALL, 9.5, of_edge=True)
        for start, step, length in edges
        if abs(step) > MAPPED_EDGE * extent(drawing.view)
    ]


def _chain_labels(paths: Sequence[Array], shortest: float) -> list[Label]:
    """The lengths of the longest edges, and the angles at which they start."""
    edges = [(path, k) for path in paths for k in np.flatnonzero(abs(np.diff(path)) > shortest)]
    edges.sort(key=lambda edge: -abs(edge[0][edge[1] + 1] - edge[0][edge[1]]))
    labels = []
    for path, k in edges[:MAX_INLINE]:
        step = path[k + 1] - path[k]
        way = np.exp(1j * np.angle(step))
        text = f"{abs(step):.{decimals(abs(step), 3)}f} m"
        labels.append(Label(text, path[k] + step / 2, -1j * way, WALL, 10, of_edge=True))
        if k and abs(path[k] - path[k - 1]) > shortest:
            angle = np.pi - np.angle(step * np.conj(path[k] - path[k - 1]))
            text = f"{np.degrees(angle):.1f}°"
            labels.append(Label(text, path[k], way * np.exp(0.5j * angle), ANGLE, 8.5))
    return labels
