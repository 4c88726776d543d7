"""The lengths, angles and numbers of a panel, as labels or as a table beside it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from shapely.geometry import Polygon as Shape

from ..._model.arrays import Array
from ..._model.maps import Polygon, numbered
from ..._model.plane import as_complex, turns, unit
from ..focus import MAPPED_EDGE, MAX_INLINE, extent
from ..formatting import decimals, with_sd
from .colours import ANGLE, INK, WALL
from .drawing import Drawing, closed
from .labels import Label

# An edge of this share of the scene has room for its length in any case.
LONG_EDGE = 0.22
# A chain's edge under this share of the scene hides behind its own vertices, and gets no label.
STUB = 0.005
# More numbers would bury a map's walls, so only its best corners get one, this share of it apart.
MAX_NUMBERED, APART = 40, 0.05


def table_rows(drawing: Drawing) -> list[str]:
    """The headings and a row for each vertex, or nothing if the panel holds the measures."""
    if drawing.is_map or not (drawing.measured and drawing.is_crowded()):
        return []
    rows = [("", "inner angle (°)", "edge to next (m)")]
    firsts = list(numbered(drawing.polygons, ()))
    for which, polygon in drawing.labelled.items():
        for vertex, (angle, length) in enumerate(_measures(polygon, True), firsts[which]):
            rows.append((str(vertex), angle, length))
    return ["{:>3}{:>17}{:>19}".format(*row) for row in rows]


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


def number_labels(drawing: Drawing, view: Array) -> list[Label]:
    """The vertices' numbers, for pins. Among many, corners between long walls are the best."""
    walls = numbered(drawing.polygons, drawing.chains).values()
    if not (walls and drawing.is_numbered):
        return []
    lines = [as_complex(each.vertices) for each in walls]
    points, ahead = np.concatenate(lines), np.concatenate([np.roll(x, -1) - x for x in lines])
    turn, behind = (
        np.concatenate([f(x) for x in lines]) for f in (turns, lambda x: x - np.roll(x, 1))
    )
    worth = np.minimum(abs(ahead), abs(behind)) * (0.01 + abs(np.sin(turn)))
    for first, each in numbered(drawing.polygons, drawing.chains).items():
        if not isinstance(
            each, Polygon
        ):  # a chain ends where its readings do, which is no landmark
            worth[[first, first + len(each) - 1]] = 0.01 * each.edge_lengths[[0, -1]]
    low, high = points - view[0], view[1] - points
    worth[np.min([low.real, low.imag, high.real, high.imag], axis=0) < 0] = -1
    is_due = (worth >= 0) & (np.sum(worth >= 0) <= MAX_NUMBERED)
    if not drawing.is_map:  # its table goes by these numbers
        is_due |= np.repeat([k in drawing.labelled for k in range(len(lines))], [*map(len, lines)])
    worth[is_due], chosen = np.inf, list[int]()
    while worth.max() > (0 if len(chosen) < MAX_NUMBERED else worth[~is_due].max(initial=0)):
        chosen.append(k := int(worth.argmax()))
        worth[(abs(points - points[k]) < APART * extent(view)) & ~is_due] = worth[k] = -1
    outward = -1j * unit(ahead) * np.exp(-0.5j * turn)
    return [
        Label(
            str(k), points[k], outward[k], INK, 8 if drawing.is_map else 9, is_tied=drawing.is_map
        )
        for k in chosen
    ]


def polygon_labels(drawing: Drawing) -> list[Label]:
    crowded, long = drawing.is_crowded(), LONG_EDGE * abs(drawing.extent())
    labels = []
    for polygon in drawing.labelled.values():
        ring = closed(polygon.vertices)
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
    return labels


def map_labels(drawing: Drawing, paths: Sequence[Array]) -> list[Label]:
    """Each outline's number in the text, and the long edges' lengths."""
    labels = []
    edges: list[tuple[complex, complex, str]] = []
    for which, polygon in drawing.labelled.items():
        ring, inside = closed(polygon.vertices), Shape(polygon.vertices).representative_point()
        labels.append(Label(f"Outline {which + 1}", complex(inside.x, inside.y), 1j, "#555555", 9))
        lengths = [length for _, length in _measures(polygon, drawing.measured)]
        edges += zip(ring[:-1], np.diff(ring), lengths, strict=True)
    for path in () if drawing.window is not None else paths:
        edges += [
            (a, b - a, f"{abs(b - a):.{decimals(abs(b - a), 3)}f}") for a, b in pairwise(path)
        ]
    if drawing.is_overview:
        return labels
    edges.sort(key=lambda edge: -abs(edge[1]))
    return labels + [
        Label(f"{length} m", start + step / 2, 1j * step / abs(step), WALL, 9.5, of_edge=True)
        for start, step, length in edges[:MAX_INLINE]
        if abs(step) > MAPPED_EDGE * extent(drawing.view)
    ]


def chain_labels(paths: Sequence[Array], view: Array) -> list[Label]:
    """The lengths of the longest edges, and the angles at which they start."""
    shortest = STUB * extent(view)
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
