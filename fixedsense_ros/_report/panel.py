"""One panel of the plot: polygons and chains, what supports them, and their measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.arrays import Array, Floats
from .._model.result import Polygon
from .figures import decimals, with_sd
from .labels import Label, place_labels

WALL, FILL, ANGLE, PIECE, TRUTH = "#14497a", "#e6eff8", "#8a3d7d", "#f0a04b", "#1b9e5a"

# With more vertices, or an edge under this share of the scene, labels would crowd each other:
# the vertices are then numbered, and their measures go into a table.
MAX_INLINE, SHORT_EDGE = 14, 0.06
# An edge of this share of the scene has room for its length in any case.
LONG_EDGE = 0.22
# The panel's width and height over the scene's, which leaves room for labels.
ROOM = 1.32, 1.24


@dataclass(frozen=True, eq=False)
class Scene:
    """What one panel shows, all in one frame. Each array is (n, 2), in m."""

    polygons: Sequence[Polygon]
    chains: Sequence[Floats] = ()
    support: Sequence[Floats] = ()
    truth: Sequence[Floats] = ()
    measured: bool = True  # False for a rival, whose error bars would suggest too much

    def points(self) -> Array:
        """(n,) complex."""
        corners = [polygon.vertices for polygon in self.polygons]
        parts = [np.empty((0, 2)), *corners, *self.chains, *self.support, *self.truth]
        return np.concatenate(parts) @ (1, 1j)

    def extent(self) -> complex:
        """The width and the height."""
        points = self.points()
        return complex(np.ptp(points.real), np.ptp(points.imag)) if len(points) else 0j

    def is_crowded(self) -> bool:
        lengths = [length for polygon in self.polygons for length in polygon.edge_lengths]
        short = SHORT_EDGE * abs(self.extent())
        return len(lengths) > MAX_INLINE or (len(lengths) > 4 and min(lengths) < short)


def fitting_size(scene: Scene, width: float, height: float) -> tuple[float, float]:
    """The panel's size within these bounds, without much empty paper."""
    extent = scene.extent()
    aspect = extent.imag / extent.real if extent.real else 0.0
    return (
        float(np.clip(1.2 * height / max(aspect, 0.1), 0.8 * width, width)),
        float(np.clip(1.1 * width * aspect, 0.55 * height, height)),
    )


def table_rows(scene: Scene) -> list[str]:
    """The headings and a row for each vertex, or nothing if the panel holds the measures."""
    if not (scene.measured and scene.is_crowded()):
        return []
    rows = [("", "inner angle (°)", "edge to next (m)")]
    for which, polygon in enumerate(scene.polygons):
        for vertex, (angle, length) in enumerate(_measures(polygon, True)):
            rows.append((_vertex_name(scene, which, vertex), angle, length))
    return ["{:>3}{:>17}{:>19}".format(*row) for row in rows]


def draw_scene(axes: Any, scene: Scene, aspect: float) -> None:
    """Fill axes whose height is ``aspect`` times their width."""
    from matplotlib.collections import LineCollection

    if not len(scene.points()):
        axes.text(0.5, 0.5, "No wall to draw", ha="center", color="grey", size=13)
        axes.set_axis_off()
        return
    rings = [_closed(polygon.vertices) for polygon in scene.polygons]
    paths = [chain @ (1, 1j) for chain in scene.chains]
    if scene.support:
        name = f"{len(scene.support)} piece{'s' * (len(scene.support) > 1)} of wall seen"
        axes.add_collection(LineCollection(scene.support, color=PIECE, lw=6, alpha=0.3, label=name))
    for ring in rings:
        axes.fill(ring.real, ring.imag, color=FILL, zorder=0)
        axes.plot(ring.real, ring.imag, "o-", color=WALL, lw=1.6, ms=3.5, label="outline")
    for path in paths:
        axes.plot(path.real, path.imag, "o-", color=WALL, lw=1.6, ms=4, mfc="w", label="open chain")
    for ring in map(_closed, scene.truth):
        axes.plot(ring.real, ring.imag, color=TRUTH, lw=1.2, dashes=(4, 4), label="truth")
    _frame(axes, scene.points(), aspect)
    labels = sorted(_polygon_labels(scene) + _chain_labels(paths), key=lambda label: -label.size)
    place_labels(axes, labels, [*rings, *paths])


def _frame(axes: Any, points: Array, aspect: float) -> None:
    """Equal scales on both axes, with room round the points for labels."""
    x, y = points.real, points.imag
    half = max(ROOM[0] * np.ptp(x), ROOM[1] * np.ptp(y) / aspect) / 2 or 1.0
    axes.set_xlim((x.min() + x.max()) / 2 + half * np.array([-1, 1]))
    axes.set_ylim((y.min() + y.max()) / 2 + half * aspect * np.array([-1, 1]))
    axes.set_xlabel("x (m)", color="#555555")
    axes.set_ylabel("y (m)", color="#555555", labelpad=1)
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


def _vertex_name(scene: Scene, which: int, vertex: int) -> str:
    return f"{chr(ord('A') + which % 26) if len(scene.polygons) > 1 else ''}{vertex}"


def _polygon_labels(scene: Scene) -> list[Label]:
    crowded, long = scene.is_crowded(), LONG_EDGE * abs(scene.extent())
    labels = []
    for which, polygon in enumerate(scene.polygons):
        ring = _closed(polygon.vertices)
        edges = np.diff(ring)
        ways = np.exp(1j * np.angle(edges))
        inward = ways * np.exp(0.5j * polygon.inner_angles)
        for k, (angle, length) in enumerate(_measures(polygon, scene.measured)):
            if not crowded or abs(edges[k]) > long:
                labels.append(Label(f"{length} m", ring[k] + edges[k] / 2, -1j * ways[k], WALL, 10))
            if not crowded:
                text = angle.replace(" ", "°\n", 1) + "°"
                labels.append(Label(text, ring[k], inward[k], ANGLE, 8.5))
            elif scene.measured:
                labels.append(Label(_vertex_name(scene, which, k), ring[k], -inward[k], ANGLE, 9))
    return labels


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
            labels.append(Label(text, path[k], way * np.exp(0.5j * angle), ANGLE, 8.5))
    return labels
