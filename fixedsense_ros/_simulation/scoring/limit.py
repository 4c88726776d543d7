"""The known-pose limit: a line fit for each edge, told every pose and which edge was read."""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import as_complex, as_xy, diameter, places_of, points_along, sides_of
from ..truth import Simulation
from .alignment import outline_error

_MIN_READINGS = 2  # what a line takes
_STATIONS = 400
_PARALLEL = 1e-9  # the sine between neighbouring lines below which they have no corner


def known_pose_limit(simulation: Simulation) -> float:
    """The outline error that known poses give; inf where an edge has too few readings."""
    return outline_error(known_pose_outline(simulation), simulation.truth.polygons)


def points_met(simulation: Simulation) -> list[tuple[Array, Array]]:
    """For each stream, the points of the target that its beam truly met, and their edges."""
    sides = np.concatenate([sides_of(as_complex(ring)) for ring in simulation.truth.polygons])
    found = []
    for track in simulation.truth.tracks:
        hits = track.rows(track.edge >= 0)
        start, end = (sides[hits.edge].T - hits.position) * np.exp(-1j * hits.bearing)
        rise = (end - start).imag
        along = np.clip(-start.imag / np.where(rise == 0, 1, rise), 0, 1)
        found.append((sides[hits.edge, 0] + along * np.diff(sides[hits.edge])[:, 0], hits.edge))
    return found


def farthest_unseen(simulation: Simulation, index: int = 0) -> float:
    """How far a point of that polygon lies from every reading and door, as a share of its size."""
    from scipy.spatial import cKDTree

    ring = as_complex(simulation.truth.polygons[index])
    points, edge = map(np.concatenate, zip(*points_met(simulation), strict=True))
    edge = edge - sum(map(len, simulation.truth.polygons[:index]))
    stations = np.append(ring, points_along(ring, np.linspace(0, places_of(ring)[-1], _STATIONS)))
    doors = [np.linspace(a, b, _STATIONS) for a, b in as_complex(simulation.truth.openings)]
    seen = np.concatenate([points[(edge >= 0) & (edge < len(ring))], *doors])
    apart = cKDTree(as_xy(seen)).query(as_xy(stations))[0]
    return float(apart.max()) / diameter(ring)


def known_pose_outline(simulation: Simulation) -> list[Floats]:
    """The polygons in which the fitted lines meet; none where an edge has too few readings."""
    points, edge = _points_on_edges(simulation)
    sizes = [len(polygon) for polygon in simulation.truth.polygons]
    counts = np.bincount(edge, minlength=sum(sizes))
    if counts.min() < _MIN_READINGS:
        return []

    def mean_by_edge(values: Array) -> Array:
        return (np.bincount(edge, values.real) + 1j * np.bincount(edge, values.imag)) / counts

    centres = mean_by_edge(points)
    # Squaring doubles each angle, so the mean square points along twice the principal axis.
    directions = np.exp(0.5j * np.angle(mean_by_edge((points - centres[edge]) ** 2)))

    polygons = []
    for ring in np.split(np.arange(len(counts)), np.cumsum(sizes)[:-1]):
        before = np.roll(ring, 1)
        sines = (directions[ring] / directions[before]).imag
        if np.abs(sines).min() < _PARALLEL:
            return []
        along = ((centres[before] - centres[ring]) / directions[before]).imag / sines
        polygons.append(as_xy(centres[ring] + along * directions[ring]))
    return polygons


def _points_on_edges(simulation: Simulation) -> tuple[Array, Array]:
    points, edges = [], []
    for stream, track in zip(simulation.streams, simulation.truth.tracks, strict=True):
        hit = track.edge >= 0
        points.append(track.position[hit] + stream.range[hit] * np.exp(1j * track.bearing[hit]))
        edges.append(track.edge[hit])
    return np.concatenate(points), np.concatenate(edges)
