"""From points in their order along a wall to the few straight edges that they call for."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, dot
from ..._submaps.moments import Moments
from ..scales import STATIONS

# The fall in chi-squared that earns an edge: three unknowns, each chosen among hundreds of places.
WORTH_AN_EDGE = 22.0
# The share of their noise by which the mean of points is off at a corner, however many they are.
FLAT = 0.35


def straightened(points: Array, var: Floats, blur: Floats, closed: bool) -> Array:
    """The vertices. ``var`` is of each point, and ``blur`` how far it may lie from a corner."""
    if closed:  # the farthest point is at a vertex
        order = np.roll(np.arange(len(points)), -np.abs(points - points.mean()).argmax())
        points, var, blur = points[order], var[order], blur[order]
    moments = Moments(points, 1 / var)
    start, stop = _best_runs(moments, len(points))
    centre, direction, _ = moments.lines(start, stop)
    direction *= np.where(dot(direction, points[stop - 1] - points[start]) < 0, -1, 1)
    ends = [centre + direction * dot(points[at] - centre, direction) for at in (start, stop - 1)]
    edges = _without_chamfers(np.stack(ends, axis=1), blur[start], closed)
    return _corners(edges, float(np.median(blur)), closed)


def _best_runs(moments: Moments, count: int) -> tuple[Array, Array]:
    """The partition with the least misfit plus price of its edges, by dynamic programming."""
    places = np.unique(np.linspace(0, count, STATIONS).round().astype(int))
    misfit = moments.misfits(places)
    total, came_from = np.zeros(len(places)), np.zeros(len(places), int)
    for k in range(1, len(places)):
        options = total[:k] + misfit[k, :k]
        came_from[k] = options.argmin()
        total[k] = options[came_from[k]] + WORTH_AN_EDGE
    path = [len(places) - 1]
    while path[-1]:
        path.append(came_from[path[-1]])
    bounds = places[path[::-1]]
    return bounds[:-1], bounds[1:]


def _meetings(before: Array, after: Array) -> Array:
    """Where the lines of (n, 2) edges cross; NaN or far away if they do not."""
    one, other = before[:, 1] - before[:, 0], after[:, 1] - after[:, 0]
    with np.errstate(all="ignore"):
        return before[:, 1] + one * cross(after[:, 0] - before[:, 1], other) / cross(one, other)


def _without_chamfers(edges: Array, blur: Floats, closed: bool) -> Array:
    """Less each edge that is only the blur of the corner between its neighbours."""
    while len(edges) > 3:
        corner = _meetings(np.roll(edges, 1, axis=0), np.roll(edges, -1, axis=0))
        reach = np.nan_to_num(np.abs(edges - corner[:, None]).max(axis=1) / blur, nan=np.inf)
        if not closed:
            reach[[0, -1]] = np.inf
        if reach.min() > 1:
            break
        edges, blur = np.delete(edges, reach.argmin(), 0), np.delete(blur, reach.argmin())
    return edges


def _corners(edges: Array, blur: float, closed: bool) -> Array:
    """Edges meet where their lines do, if that is near. Otherwise a new edge runs between them."""
    before, after = (edges, np.roll(edges, -1, axis=0)) if closed else (edges[:-1], edges[1:])
    corners = [] if closed else [edges[0, 0]]
    for corner, end, start in zip(_meetings(before, after), before[:, 1], after[:, 0], strict=True):
        if max(abs(corner - end), abs(corner - start)) < abs(start - end) + 2 * blur:
            corners.append(corner)
        else:
            corners += [end, start]
    vertices = np.array(corners if closed else [*corners, edges[-1, 1]])
    return vertices[np.abs(vertices - np.roll(vertices, 1)) > 1e-3 * blur]
