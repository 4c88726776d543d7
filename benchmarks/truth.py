"""What only a simulation can tell: what the beams met, and how far an outline's values are off."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from fixedsense_ros import Polygon
from fixedsense_ros._model.plane import as_complex, as_xy, cross, places_of, points_along, sides_of
from fixedsense_ros._model.ragged import sums
from fixedsense_ros._simulation.scoring import WRONG, align, diameter, outline_error

STATIONS = 400  # round an outline, and across a door
PARALLEL = 1e-9  # the sine between neighbouring lines below which they have no corner


class Deviations(NamedTuple):
    """The true lengths or angles that have a counterpart in the estimate."""

    true: np.ndarray
    estimated: np.ndarray
    sd: np.ndarray  # as the estimate states it
    unmatched: int  # true ones without a counterpart

    @property
    def within_two_sd(self):
        return np.abs(self.estimated - self.true) <= 2 * self.sd


def deviations(polygon, true):
    """Those of a polygon's edge lengths, and of its inner angles, from the true vertices.

    Two vertices match when each is the other's nearest. An edge matches when its two ends do,
    and an angle when its two edges do.
    """
    ours = align([polygon.vertices], [true]).apply(polygon.vertices)
    distances = np.abs(as_complex(true)[:, None] - as_complex(ours))
    partner = distances.argmin(axis=1)
    vertex = distances.argmin(axis=0)[partner] == np.arange(len(true))
    vertex &= distances.min(axis=1) <= WRONG * diameter([true])
    edge = vertex & np.roll(vertex, -1) & ((partner + 1) % len(ours) == np.roll(partner, -1))
    angle, exact = edge & np.roll(edge, 1), Polygon(true, None, None)
    return [
        Deviations(theirs[matched], value[partner[matched]], sd[partner[matched]], sum(~matched))
        for matched, theirs, value, sd in (
            (edge, exact.edge_lengths, polygon.edge_lengths, polygon.edge_length_sd),
            (angle, exact.inner_angles, polygon.inner_angles, polygon.inner_angle_sd),
        )
    ]


def points_met(simulation):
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


def farthest_unseen(simulation, index=0):
    """How far a point of that polygon lies from every reading and door, as a share of its size."""
    truth, ring = simulation.truth, as_complex(simulation.truth.polygons[index])
    points, edge = map(np.concatenate, zip(*points_met(simulation), strict=True))
    edge = edge - sum(map(len, truth.polygons[:index]))
    stations = np.append(ring, points_along(ring, np.linspace(0, places_of(ring)[-1], STATIONS)))
    doors = [np.linspace(a, b, STATIONS) for a, b in as_complex(truth.openings)]
    seen = np.concatenate([points[(edge >= 0) & (edge < len(ring))], *doors])
    return float(cKDTree(as_xy(seen)).query(as_xy(stations))[0].max()) / diameter([as_xy(ring)])


def known_pose_limit(simulation):
    """The outline error that known poses give; inf where an edge has too few readings."""
    return outline_error(known_pose_outline(simulation), simulation.truth.polygons)


def known_pose_outline(simulation):
    """The polygons of a line fit for each edge, told every pose and which edge was read."""
    ranges = np.concatenate([stream.range for stream in simulation.streams])
    position, bearing, edge = (
        np.concatenate([getattr(track, name) for track in simulation.truth.tracks])
        for name in ("position", "bearing", "edge")
    )
    hit, sizes = edge >= 0, [len(polygon) for polygon in simulation.truth.polygons]
    points, edge = position[hit] + ranges[hit] * np.exp(1j * bearing[hit]), edge[hit]
    if (counts := np.bincount(edge, minlength=sum(sizes))).min() < 2:
        return []
    centres = sums(edge, points) / counts
    # Squaring doubles each angle, so the squares add up along twice the principal axis.
    directions = np.exp(0.5j * np.angle(sums(edge, (points - centres[edge]) ** 2)))

    polygons = []
    for centre, along in np.split(np.array([centres, directions]), np.cumsum(sizes)[:-1], axis=1):
        before = np.roll(along, 1)
        if np.abs(sine := cross(before, along)).min() < PARALLEL:
            return []
        polygons.append(as_xy(centre + along * cross(before, np.roll(centre, 1) - centre) / sine))
    return polygons
