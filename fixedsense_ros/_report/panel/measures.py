"""The lengths, angles and numbers of a panel, as labels or as a table beside it."""

import numpy as np
from shapely.geometry import Polygon as Shape

from ..._model.arrays import Array
from ..._model.maps import Chain, Polygon, numbered
from ..._model.plane import as_complex, sides_of, turns, unit
from ..focus import MAPPED_EDGE, MAX_INLINE, extent
from ..formatting import decimals, with_sd
from .colours import ANGLE, INK, WALL
from .drawing import Drawing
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
        rows += [(str(k), *row) for k, row in enumerate(_measures(polygon, True), firsts[which])]
    return ["{:>3}{:>17}{:>19}".format(*row) for row in rows]


def _measures(walls: Polygon | Chain, measured: bool) -> list[tuple[str, str]]:
    """Each vertex's angle in degrees, and the length of the edge that leaves it."""
    angles, lengths = np.degrees(np.pi - turns(as_complex(walls.vertices))), walls.edge_lengths
    if isinstance(walls, Chain):
        pairs = zip(angles, lengths, strict=False)
        return [(f"{angle:.1f}", f"{length:.{decimals(length, 3)}f}") for angle, length in pairs]
    places, less = decimals(lengths.max(), 4), int(not measured)
    sd = np.array([np.degrees(walls.inner_angle_sd), walls.edge_length_sd]).T
    return [
        (with_sd(angle, own[0], 2 - 2 * less), with_sd(length, own[1], max(places - less, 0)))
        for angle, length, own in zip(
            angles, lengths, sd if measured else np.zeros_like(sd), strict=True
        )
    ]


def measure_labels(drawing: Drawing) -> list[Label]:
    """Lengths and angles. A map has only the longest edges, and its outlines' names."""
    labels, size, is_crowded = [], extent(drawing.view), drawing.is_crowded()
    for which, polygon in drawing.labelled.items() if drawing.is_map else ():
        inside = Shape(polygon.vertices).representative_point()
        labels.append(Label(f"Outline {which + 1}", complex(inside.x, inside.y), 1j, "#555555", 9))
    is_background = drawing.window is not None if drawing.is_map else drawing.is_complete
    walls = numbered([*drawing.labelled.values()], () if is_background else drawing.chains)
    edges = []
    for each in () if drawing.is_overview else walls.values():
        is_chain = isinstance(each, Chain)
        shortest = STUB * size if is_chain else LONG_EDGE * abs(drawing.extent()) * is_crowded
        for k in np.flatnonzero(
            each.edge_lengths > (MAPPED_EDGE * size if drawing.is_map else shortest)
        ):
            has_angle = k and each.edge_lengths[k - 1] > shortest if is_chain else not is_crowded
            edges.append((each.edge_lengths[k], each, k, has_angle and not drawing.is_map))
    for _, each, k, has_angle in sorted(edges, key=lambda edge: -edge[0])[: 2 * MAX_INLINE]:
        line, (angle, length) = as_complex(each.vertices), _measures(each, drawing.measured)[k]
        start, end = sides_of(line)[k]
        out = complex(-1j * unit(end - start))
        labels.append(Label(f"{length} m", (start + end) / 2, out, WALL, 10, of_edge=True))
        if has_angle:
            inward = -out * np.exp(-0.5j * turns(line)[k])
            labels.append(Label(angle.replace(" ", "°\n", 1) + "°", start, inward, ANGLE, 8.5))
    return labels


def number_labels(drawing: Drawing, view: Array) -> list[Label]:
    """The vertices' numbers, for pins. Among many, corners between long walls are the best."""
    walls = [*numbered(drawing.polygons, drawing.chains).values()]
    if not (walls and drawing.is_numbered):
        return []
    points, outward, worth = map(np.concatenate, zip(*map(_corners, walls), strict=True))
    low, high = points - view[0], view[1] - points
    worth[np.min([low.real, low.imag, high.real, high.imag], axis=0) < 0] = -1
    is_due = (worth >= 0) & (np.sum(worth >= 0) <= MAX_NUMBERED)
    for which, first in enumerate(numbered(drawing.polygons, ())):  # a table goes by these numbers
        is_due[first : first + len(walls[which].vertices)] |= (
            which in drawing.labelled and not drawing.is_map
        )
    chosen, apart = list(np.flatnonzero(is_due)), APART * extent(view)
    worth[(abs(points[:, None] - points[chosen]) < apart).any(axis=1)] = -1
    while len(chosen) < MAX_NUMBERED and worth.max() > 0:
        chosen.append(worth.argmax())
        worth[abs(points - points[chosen[-1]]) < apart] = -1
    size, is_tied = (8, True) if drawing.is_map else (9, False)
    return [Label(str(k), points[k], outward[k], INK, size, is_tied=is_tied) for k in chosen]


def _corners(walls: Polygon | Chain) -> tuple[Array, Array, Array]:
    """Each vertex, the way out of it, and how well it would serve as a landmark."""
    line = as_complex(walls.vertices)
    ahead, turn = np.roll(line, -1) - line, turns(line)
    worth = np.minimum(abs(ahead), abs(np.roll(ahead, 1))) * (0.01 + abs(np.sin(turn)))
    if isinstance(walls, Chain):  # it ends where its readings do, which may be anywhere
        worth[[0, -1]] = 0.01 * walls.edge_lengths[[0, -1]]
    return line, -1j * unit(ahead) * np.exp(-0.5j * turn), worth
