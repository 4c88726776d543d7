"""Part the plane into what beams passed through and what stopped them.

The points are triangulated. Each ray votes that the triangles it crossed are free, and that the one
just behind its hit is solid. The boundary that overrules the fewest votes is a minimum cut, as
in multi-view stereo. It needs no grid as large as the scene, drops what stood only for a moment,
and crosses unseen ground by long edges that are easy to tell.
"""

from functools import partial
from typing import Any

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import as_xy, unit
from ...._sensor.noise_model import BUMP
from .surface import Surface
from .tracer import Tracer

_VOTE = 100  # capacities are whole numbers
# For each cell's length of boundary. A wall that is read at every eighth cell still pays its way,
# and a single wild ray carves a few cells deep at most.
_TENSION = 10
# A ray that passes among a wall's points may be noise. One that is clear of them all says more, up
# to this many cells away, and so parts a post from the wall behind it.
_CLEAREST = 2.0
_THROUGH = 2.0  # the votes of a ray that goes squarely through points, and on to a wall behind


def contours_of(surface: Surface) -> list[Array]:
    """Closed lines of cells, with the solid on their left. -1 is a point far outside the scene."""
    from scipy.spatial import Delaunay

    seen = np.concatenate([surface.cells, surface.origin, surface.legs.ravel()])
    extent = np.hypot(np.ptp(seen.real), np.ptp(seen.imag)) + surface.cell
    points = np.append(surface.cells, seen.mean() + 3 * extent * 1j ** np.arange(0.3, 4))
    mesh = Delaunay(as_xy(points))
    solid = _solid(mesh, points, surface)
    triangle, side = np.nonzero(solid[:, None] & ~np.append(solid, False)[mesh.neighbors])
    start, end = (mesh.simplices[triangle, (side + k) % 3] for k in (1, 2))
    return [np.where(c < len(surface.cells), c, -1) for c in _cycles(points, start, end)]


def _solid(mesh: Any, points: Array, surface: Surface) -> Array:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    voters = surface.voters
    voters = voters[np.argsort(surface.cell_of[voters], kind="stable")]
    origin, hit = surface.origin[voters], surface.cells[surface.cell_of[voters]]
    margin = BUMP * surface.blur * unit(hit - origin)
    corners, rays = points[mesh.simplices], Tracer(mesh, points)
    beside = mesh.vertex_to_simplex[surface.cell_of[voters]]
    inside = corners[beside].mean(axis=1)
    behind, before = (rays.follow(beside, inside, hit + way * margin)[0] for way in (1, -1))
    around, crossings = rays.follow(before, hit - margin, origin, partial(_say, cell=surface.cell))
    driven = rays.triangles_under(surface.legs)

    count = len(corners)
    source, sink, free = count, count + 1, np.append(around, driven)
    lengths = np.abs(np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1))
    cost = _VOTE * crossings + np.ceil(_TENSION * np.minimum(lengths / surface.cell, 1e6))
    triangle, side = np.nonzero(mesh.neighbors >= 0)
    tails = np.concatenate([mesh.neighbors[triangle, side], np.full(len(free), source), behind])
    heads = np.concatenate([triangle, free, np.full(len(hit), sink)])
    certain = _VOTE**2  # that the vehicle's own ground is free
    votes = np.repeat([_VOTE, certain, _VOTE], [len(hit), len(driven), len(hit)])
    capacity = np.append(cost[triangle, side], votes).astype(np.int32)
    graph = csr_matrix(
        (capacity, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2
    )
    found = maximum_flow(graph, source, sink)
    left = (graph - (found.flow if hasattr(found, "flow") else found.residual)) > 0  # scipy 1.8
    solid = np.ones(sink + 1, bool)
    solid[breadth_first_order(left, source, return_predecessors=False)] = False
    return solid[:count]


def _say(right: Array, left: Array, cell: float) -> Array:
    """The votes of a ray for crossing a side with these ends, as seen from where it hit."""
    say = (np.minimum(-right.imag, left.imag) / cell).clip(0.5, _CLEAREST) ** 2
    close = np.flatnonzero(say < _THROUGH)
    right, left = right[close], left[close]
    along, across = left.real - right.real, left.imag - right.imag
    squareness = across**2 / (along**2 + across**2) * (np.minimum(right.real, left.real) > cell)
    say[close] = np.maximum(say[close], _THROUGH * squareness)
    return say


def _cycles(points: Array, start: Array, end: Array) -> list[Array]:
    """Edges joined end to start. Solids that touch at a point stay apart."""
    vertex = np.append(start, end)
    order = np.lexsort((np.angle(points[np.append(end, start)] - points[vertex]), vertex))
    # Round a vertex, each edge that arrives comes right after the one that it goes on by.
    first = np.searchsorted(vertex[order], vertex[order])
    last = np.searchsorted(vertex[order], vertex[order], "right") - 1
    place = np.arange(len(order))
    before = order[np.where(place == first, last, place - 1)]
    arrives = order >= len(start)
    following = dict(
        zip((order[arrives] - len(start)).tolist(), before[arrives].tolist(), strict=True)
    )
    cycles = []
    while following:
        edge, cycle = next(iter(following)), []
        while edge in following:
            cycle.append(edge)
            edge = following.pop(edge)
        cycles.append(start[cycle])
    return cycles
