"""Cast rays against a ring: where each would have met it, and how far it went on."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import distances, places_of, sides_of, unit
from .._model.ragged import Table, batches


@dataclass(frozen=True, eq=False)
class Crossings(Table):
    """Rays that cross a wall from its free side, each at its first such crossing."""

    ray: Array  # (n,)
    place: Floats  # (n,) m round the ring from its first vertex
    facing: Floats  # (n,) the cosine of the incidence
    distance: Floats  # (n,) m from the ray's origin
    depth: Floats  # (n,) m: how far from every wall the ray got, behind this one
    end_depth: Floats  # (n,) m, the same at its end
    comes_out: Array  # (n,) bool: it left the solid again


def cast(ring: Array, origin: Array, aim: Array, length: Floats, margin: float) -> Crossings:
    """``ring`` has the solid on its left. Rays count that end within ``margin`` (m) of a wall."""
    centre = ring.mean()
    local = (centre - origin) * aim.conj()
    passes_by = np.abs(local - np.clip(local.real, 0, length))
    rays = np.flatnonzero(passes_by < np.abs(ring - centre).max() + margin)
    parts = batches(rays, len(ring))
    return Crossings.joined([_cast(ring, k, origin[k], aim[k], length[k], margin) for k in parts])


def _cast(
    ring: Array, ray: Array, origin: Array, aim: Array, length: Floats, margin: float
) -> Crossings:
    ends = sides_of(ring)
    span = ends[:, 1] - ends[:, 0]
    start = (ring - origin[:, None]) * aim.conj()[:, None]
    end = np.roll(start, -1, axis=1)
    with np.errstate(all="ignore"):
        share = start.imag / (start.imag - end.imag)
        distance = start.real + share * (end.real - start.real)
    enters = np.where((start.imag > 0) & (end.imag <= 0) & (distance > 0), distance, np.inf)
    edge = enters.argmin(axis=1)
    near = enters[np.arange(len(ray)), edge]
    facing = (aim * unit(span)[edge].conj()).imag
    rows = np.flatnonzero(near < length + margin / np.maximum(facing, 1e-3))
    edge, near, length = edge[rows], near[rows], length[rows]
    leaves = (start.imag <= 0) & (end.imag > 0)
    exits = np.where(leaves[rows] & (distance[rows] >= near[:, None]), distance[rows], np.inf)
    comes_out = length > exits.min(axis=1) + margin

    at_end, halfway = np.zeros((2, len(rows)))
    deep = np.flatnonzero((length > near + margin) & ~comes_out)
    for found, along in ((at_end, length), (halfway, (near + length) / 2)):
        found[deep] = distances((origin[rows] + aim[rows] * along)[deep], ends).min(axis=1)
    depth = np.maximum(at_end, halfway)
    # A ray that comes out cuts the ring in two, and is as deep as the lesser part is wide.
    out = np.flatnonzero(comes_out)
    after = (np.arange(len(ring)) - edge[out, None] - 1) % len(ring)
    is_cut_off = after < ((exits[out].argmin(axis=1) - edge[out]) % len(ring))[:, None]
    aside = np.abs(start[rows[out]].imag)
    depth[out] = np.minimum((aside * is_cut_off).max(axis=1), (aside * ~is_cut_off).max(axis=1))
    place = (np.cumsum(np.abs(span)) - np.abs(span))[edge] + share[rows, edge] * np.abs(span)[edge]
    return Crossings(ray[rows], place, facing[rows], near, depth, at_end, comes_out)


@dataclass(frozen=True, eq=False)
class Echoes(Table):
    """Cones that hold a part of a ring, each with the nearest point of that part."""

    cone: Array  # (n,)
    place: Floats  # (n,) m round the ring from its first vertex
    distance: Floats  # (n,) m from the cone's origin
    facing: Floats  # (n,) the cosine of the incidence
    is_vertex: Array  # (n,)


def cast_cones(ring: Array, origin: Array, axis: Array, half_width: Floats) -> Echoes:
    """What each cone would read if all of the ring returned it."""
    parts = batches(np.arange(len(origin)), len(ring))
    return Echoes.joined([_echoes(ring, k, origin[k], axis[k], half_width[k]) for k in parts])


def _echoes(ring: Array, cone: Array, origin: Array, axis: Array, half_width: Floats) -> Echoes:
    span = np.roll(ring, -1) - ring
    # In the frame of each wall, which runs along x from 0 and has its solid above it.
    turn = unit(span).conj()
    sensor, axis = (origin[:, None] - ring) * turn, axis[:, None] * turn
    bearing = np.angle(axis * -1j)[..., None] + half_width[:, None, None] * np.array([1, -1])
    reach = sensor.real[..., None] + sensor.imag[..., None] * np.tan(bearing.clip(-1.57, 1.57))
    low, high = np.maximum(reach[..., 0], 0), np.minimum(reach[..., 1], np.abs(span))
    along = np.minimum(np.maximum(sensor.real, low), high)
    distance = np.where((sensor.imag < 0) & (low <= high), np.abs(along - sensor), np.inf)
    rows = np.flatnonzero(distance.min(axis=1) < np.inf)
    edge = distance[rows].argmin(axis=1)
    along, distance = along[rows, edge], distance[rows, edge]
    is_vertex = (along == 0) | (along == np.abs(span)[edge])
    facing = -sensor.imag[rows, edge] / distance
    return Echoes(cone[rows], places_of(ring)[edge] + along, distance, facing, is_vertex)
