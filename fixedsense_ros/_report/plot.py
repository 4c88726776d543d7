"""The result as a picture: the outline with its measures, its evidence and its verdict."""

import os
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._model.arrays import Array, Floats
from .._model.result import Polygon, Result
from .figures import decimals, printable, with_sd
from .labels import Label, place_labels

WALL, FILL, ANGLE, PIECE, TRUTH = "#14497a", "#e6eff8", "#8a3d7d", "#f0a04b", "#1b9e5a"
VERDICTS = {"complete": "#1b7f4b", "partial": "#b36b00", "ambiguous": "#b3261e", "empty": "#555555"}

# With more vertices than this, the vertices are numbered and their measures go into a table.
MAX_INLINE = 14
TABLE_ROWS, MAX_TABLES = 36, 3
MAX_RIVALS = 3
# In inches: a panel, a table beside it, a line of the caption, and the margin for ticks.
PANEL, TABLE_WIDTH, LINE, MARGIN = (8.0, 6.0), 3.3, 0.19, 0.7
MAX_CAPTION_LINES = 8
DPI = 130


def save_plot(
    result: Result, path: str | os.PathLike[str], truth: Sequence[Floats] | None = None
) -> None:
    """Draw the result into a file, whose suffix chooses the format.

    ``truth`` holds (n, 2) polygons that are already in the result's frame.
    """
    from matplotlib import style

    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        draw(result, truth).savefig(path, dpi=DPI)


def draw(result: Result, truth: Sequence[Floats] | None = None) -> Any:
    """A matplotlib figure with one panel for what is known, or one for each rival."""
    from matplotlib.figure import Figure

    rivals = result.rivals[:MAX_RIVALS]
    rows = [] if rivals else _table_rows(result.polygons)
    tables = [rows[start : start + TABLE_ROWS] for start in range(0, len(rows), TABLE_ROWS)]
    panels = max(len(rivals), 1)
    side, tall = PANEL if panels == 1 else (0.65 * PANEL[0], 0.85 * PANEL[1])
    width = panels * (side + MARGIN) + len(tables) * TABLE_WIDTH + 0.25
    caption = _caption(result, letters=int(13 * (width - MARGIN)))
    header = 0.6 + LINE * len(caption) + 0.25 * bool(rivals)
    height = header + tall + 0.95
    figure = Figure((width, height))

    def write(x: float, y: float, text: str, **style: Any) -> None:
        figure.text(x / width, 1 - y / height, text.replace("$", r"\$"), va="top", **style)

    write(MARGIN, 0.2, _headline(result), size=15, weight="bold", color=VERDICTS[result.status])
    write(MARGIN, 0.52, "\n".join(caption), size=9.5, color="#333333", linespacing=1.35)
    for index, table in enumerate(tables):
        text = "\n".join([f"{'':3}{'inner angle (°)':>17}{'edge to next (m)':>19}", *table])
        write(side + MARGIN + 0.15 + index * TABLE_WIDTH, header, text, size=9, family="monospace")
    for index in range(panels):
        left = MARGIN + index * (side + MARGIN)
        axes = figure.add_axes((left / width, 0.95 / height, side / width, tall / height))
        if rivals:
            axes.set_title(f"Rival {index + 1} of {len(result.rivals)}", size=11)
        scene = rivals[index] if rivals else result.polygons
        first = index == 0  # the evidence and the truth are in the first scene's frame
        _panel(
            axes,
            scene,
            result.chains if not rivals else (),
            result._support if first else np.empty((0, 2, 2)),
            truth if first and truth is not None else (),
            tall / side,
        )
    handles, names = figure.axes[0].get_legend_handles_labels()
    entries = dict(zip(names, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="lower center", ncol=4, frameon=False)
    return figure


def _headline(result: Result) -> str:
    corners = sum(len(polygon.vertices) for polygon in result.polygons)
    if result.status != "complete":
        return result.status.capitalize()
    outlines = (
        "outline" if len(result.polygons) == 1 else f"scene of {len(result.polygons)} outlines"
    )
    return f"Complete {outlines}, {corners} vertices"


def _caption(result: Result, letters: int) -> list[str]:
    paragraphs = [result.reason, *result.advice]
    if result.status == "complete":
        paragraphs = ["From ranges alone, in a frame of its own. ± is one standard deviation."]
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), letters)]
    return lines if len(lines) <= MAX_CAPTION_LINES else [*lines[: MAX_CAPTION_LINES - 1], "..."]


def _measures(polygon: Polygon) -> list[tuple[str, str]]:
    """Each vertex's angle in degrees, and the length of the edge that leaves it."""
    places = decimals(polygon.edge_lengths.max(), 4)
    angles = np.degrees([polygon.inner_angles, polygon.inner_angle_sd]).T
    lengths = zip(polygon.edge_lengths, polygon.edge_length_sd, strict=True)
    return [
        (with_sd(angle, angle_sd, 2), with_sd(length, length_sd, places))
        for (angle, angle_sd), (length, length_sd) in zip(angles.tolist(), lengths, strict=True)
    ]


def _table_rows(polygons: Sequence[Polygon]) -> list[str]:
    rows = [
        f"{_vertex_name(polygons, which, vertex):>3}{angle:>17}{length:>19}"
        for which, polygon in enumerate(polygons)
        for vertex, (angle, length) in enumerate(_measures(polygon))
    ]
    if len(rows) > (room := TABLE_ROWS * MAX_TABLES):
        rows[room - 1 :] = [f"... and {len(rows) - room + 1} more"]
    return rows if len(rows) > MAX_INLINE else []


def _vertex_name(polygons: Sequence[Polygon], which: int, vertex: int) -> str:
    return f"{chr(ord('A') + which % 26) if len(polygons) > 1 else ''}{vertex}"


def _panel(
    axes: Any,
    polygons: Sequence[Polygon],
    chains: Sequence[Floats],
    support: Floats,
    truth: Sequence[Floats],
    aspect: float,
) -> None:
    from matplotlib.collections import LineCollection

    rings = [_closed(polygon.vertices) for polygon in polygons]
    paths = [chain @ (1, 1j) for chain in chains]
    true_rings = [_closed(np.asarray(vertices)) for vertices in truth]
    if len(support):
        name = f"{len(support)} pieces of wall seen"
        axes.add_collection(LineCollection(list(support), color=PIECE, lw=6, alpha=0.3, label=name))
    for ring in rings:
        axes.fill(ring.real, ring.imag, color=FILL, zorder=0)
        axes.plot(ring.real, ring.imag, "o-", color=WALL, lw=1.6, ms=3.5, label="outline")
    for path in paths:
        axes.plot(path.real, path.imag, "o-", color=WALL, lw=1.6, ms=4, mfc="w", label="open chain")
    for ring in true_rings:
        axes.plot(ring.real, ring.imag, color=TRUTH, lw=1.2, dashes=(4, 4), label="truth")
    points = np.concatenate([*rings, *paths, *true_rings, (support @ (1, 1j)).ravel()])
    if not len(points):
        axes.text(0.5, 0.5, "No wall to draw", ha="center", color="grey", size=13)
        axes.set_axis_off()
        return
    _frame(axes, points, aspect)
    place_labels(axes, _polygon_labels(polygons) + _chain_labels(paths), [*rings, *paths])


def _frame(axes: Any, points: Array, aspect: float) -> None:
    """Equal scales on both axes, with room round the points for labels."""
    x, y = points.real, points.imag
    half = max(0.67 * np.ptp(x), 0.64 * np.ptp(y) / aspect) or 1.0
    axes.set_xlim((x.min() + x.max()) / 2 + half * np.array([-1, 1]))
    axes.set_ylim((y.min() + y.max()) / 2 + half * aspect * np.array([-1, 1]))
    axes.set_xlabel("x (m)", color="#555555")
    axes.set_ylabel("y (m)", color="#555555", labelpad=1)
    axes.tick_params(colors="#777777", labelsize=8.5)
    for spine in axes.spines.values():
        spine.set_color("#cccccc")


def _closed(vertices: Floats) -> Array:
    return np.vstack([vertices, vertices[:1]]) @ (1, 1j)


def _polygon_labels(polygons: Sequence[Polygon]) -> list[Label]:
    inline = sum(len(polygon.vertices) for polygon in polygons) <= MAX_INLINE
    labels = []
    for which, polygon in enumerate(polygons):
        ring = _closed(polygon.vertices)
        ways = np.exp(1j * np.angle(np.diff(ring)))
        inward = ways * np.exp(0.5j * polygon.inner_angles)
        for k, (angle, length) in enumerate(_measures(polygon)):
            if inline:
                middle = (ring[k] + ring[k + 1]) / 2
                labels.append(Label(f"{length} m", middle, -1j * ways[k], WALL, 10))
                labels.append(
                    Label(angle.replace(" ", "°\n", 1) + "°", ring[k], inward[k], ANGLE, 8)
                )
            else:
                labels.append(Label(_vertex_name(polygons, which, k), ring[k], -inward[k], WALL, 8))
    return sorted(labels, key=lambda label: -label.size)


def _chain_labels(paths: Sequence[Array]) -> list[Label]:
    """The lengths of the longest edges, and the angles at which they start."""
    edges = [(path, k) for path in paths for k in range(len(path) - 1)]
    edges.sort(key=lambda edge: -abs(edge[0][edge[1] + 1] - edge[0][edge[1]]))
    labels = []
    for path, k in edges[:MAX_INLINE]:
        step = path[k + 1] - path[k]
        way = np.exp(1j * np.angle(step))
        text = f"{abs(step):.{decimals(abs(step), 3)}f} m"
        labels.append(Label(text, path[k] + step / 2, -1j * way, WALL, 10))
        if k:
            angle = np.pi - np.angle(step * np.conj(path[k] - path[k - 1]))
            text = f"{np.degrees(angle):.1f}°"
            labels.append(Label(text, path[k], way * np.exp(0.5j * angle), ANGLE, 8))
    return sorted(labels, key=lambda label: -label.size)
