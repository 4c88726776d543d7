"""The lengths, angles and numbers of a panel, as labels or as a table beside it."""

import numpy as np
from shapely.geometry import Polygon as Shape

from ..._model.arrays import Array
from ..._model.maps import Chain, Walls, numbered
from ..._model.plane import as_complex, sides_of, turns, unit
from ..drawing import MAPPED_EDGE, MAX_INLINE, Drawing, extent
from ..formatting import decimals, with_sd
from ..style import ANGLE, INK, WALL
from .labels import Label

# With an edge under this share of the scene, labels would crowd each other, and go into a table.
SHORT_EDGE = 0.06
# An edge of this share of the scene has room for its length in any case.
LONG_EDGE = 0.22
# A chain's edge under this share of the scene hides behind its own vertices, and gets no label.
STUB = 0.005
# More numbers would bury a map's walls, so only its best corners get one, this share of it apart.
MAX_NUMBERED, APART = 40, 0.05


def table_rows(drawing: Drawing) -> list[str]:
    """The headings and a row for each vertex, or nothing if the panel holds the measures."""
    if drawing.is_map or not (drawing.has_errors and _is_crowded(drawing)):
        return []
    rows = [("", "inner angle (°)", "edge to next (m)")]
    firsts = list(numbered(drawing.polygons, ()))
    for which, polygon in drawing.measured.items():
        rows += [
            (str(firsts[which] + k), *_measures(polygon, k)) for k in range(len(polygon.vertices))
        ]
    return ["{:>3}{:>17}{:>19}".format(*row) for row in rows]


def _is_crowded(drawing: Drawing) -> bool:
    lengths = [length for polygon in drawing.measured.values() for length in polygon.edge_lengths]
    short = SHORT_EDGE * abs(np.diff(drawing.view).sum())
    return len(lengths) > MAX_INLINE or (len(lengths) > 4 and min(lengths) < short)


def _measures(walls: Walls, k: int, has_errors: bool = True) -> tuple[str, str]:
    """A vertex's angle in degrees, and the length of the edge that leaves it."""
    angle, length = np.degrees(np.pi - turns(as_complex(walls.vertices))[k]), walls.edge_lengths[k]
    if isinstance(walls, Chain):
        return f"{angle:.1f}", f"{length:.{decimals(length, 3)}f}"
    longest = walls.edge_lengths.max()
    if not has_errors:
        return f"{angle:.0f}", f"{length:.{decimals(longest, 3)}f}"
    angle_sd, length_sd = np.degrees(walls.inner_angle_sd[k]), walls.edge_length_sd[k]
    return with_sd(angle, angle_sd, 2), with_sd(length, length_sd, decimals(longest, 4))


def measure_labels(drawing: Drawing) -> list[Label]:
    """Lengths and angles. A map has only the longest edges, and its outlines' names."""
    labels, size, is_crowded = [], extent(drawing.view), _is_crowded(drawing)
    for which, polygon in drawing.measured.items() if drawing.is_map else ():
        inside = Shape(polygon.vertices).representative_point()
        labels.append(Label(f"Outline {which + 1}", complex(inside.x, inside.y), 1j, "#555555", 9))
    is_background = drawing.window is not None if drawing.is_map else drawing.is_complete
    walls: list[Walls] = [*drawing.measured.values(), *(() if is_background else drawing.chains)]
    edges = []
    for each in () if drawing.is_overview else walls:
        is_chain, lengths = isinstance(each, Chain), each.edge_lengths
        shortest = STUB * size if is_chain else LONG_EDGE * abs(np.diff(drawing.view)) * is_crowded
        for k in np.flatnonzero(
            lengths > (MAPPED_EDGE * size if drawing.is_map else shortest)
        ).tolist():
            has_angle = k and lengths[k - 1] > shortest if is_chain else not is_crowded
            edges.append((lengths[k], each, k, has_angle and not drawing.is_map))
    for _, each, k, has_angle in sorted(edges, key=lambda edge: -edge[0])[: 2 * MAX_INLINE]:
        (line, outward, _), (angle, length) = _corners(each), _measures(each, k, drawing.has_errors)
        start, end = sides_of(line)[k]
        out = complex(-1j * unit(end - start))
        labels.append(Label(f"{length} m", (start + end) / 2, out, WALL, 10, of_edge=True))
        if has_angle:
            labels.append(Label(angle.replace(" ", "°\n", 1) + "°", start, -outward[k], ANGLE, 8.5))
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
        if which in drawing.measured and not drawing.is_map:
            is_due[first : first + len(walls[which].vertices)] = True
    chosen, apart = list(np.flatnonzero(is_due)), APART * extent(view)
    worth[(abs(points[:, None] - points[chosen]) < apart).any(axis=1)] = -1
    while len(chosen) < MAX_NUMBERED and worth.max() > 0:
        chosen.append(worth.argmax())
        worth[abs(points - points[chosen[-1]]) < apart] = -1
    size, is_tied = (8, True) if drawing.is_map else (9, False)
    return [Label(str(k), points[k], outward[k], INK, size, is_tied=is_tied) for k in chosen]


def _corners(walls: Walls) -> tuple[Array, Array, Array]:
    """Each vertex, the way out of it, and how well it would serve as a landmark."""
    line = as_complex(walls.vertices)
    ahead, turn = np.roll(line, -1) - line, turns(line)
    worth = np.minimum(abs(ahead), abs(np.roll(ahead, 1))) * (0.01 + abs(np.sin(turn)))
    if isinstance(walls, Chain):  # it ends where its readings do, which may be anywhere
        worth[[0, -1]] = 0.01 * walls.edge_lengths[[0, -1]]
    return line, -1j * unit(ahead) * np.exp(-0.5j * turn), worth
