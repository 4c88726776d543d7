"""Where the vehicles of the curved fleets drive. A path is a fine line of complex points in m."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._model.arrays import Array
from ..._model.errors import InputError
from ..._model.plane import as_complex, unit
from ..furniture import shape_of
from ..shapes import centre_of, counter_clockwise
from .platforms import Platform

# These are in clearances, so that a robot's path is a small copy of a car's.
_STEP = 0.04  # between a path's points
_SMOOTHING = 0.35  # sd of the blur that makes the curvature continuous
_WEAVE = 0.15  # how far a vehicle strays to either side, differently on each lap
_WEAVE_LENGTHS = (9.0, 20.0)
_BAY = 1.5  # the radius of the tightest bay that a lap enters
_BEND_RADII = (5.0, 15.0)  # the tightest on a winding road
_BEND_SWINGS = (0.2, 0.45)  # rad, how far such a road turns to either side

_MAX_POINTS = 5_000_000  # in a path; more is a mistake of units
_ROOM_REACHED = 0.97  # of the floor lies near the path, or it runs closer to the walls


def lap_path(
    rings: Sequence[Array], platform: Platform, laps: float, rng: np.random.Generator
) -> Array:
    """Round all the rings and into their wide bays, with them on the sensors' side."""
    from shapely.ops import unary_union

    clearance = rng.uniform(*platform.clearance)
    solids = unary_union([shape_of(ring).buffer(0) for ring in rings])
    kept_out = solids.buffer((1 + _BAY) * clearance).buffer(-_BAY * clearance)
    if kept_out.geom_type != "Polygon":
        kept_out = kept_out.convex_hull
    return _go_round(_rim(kept_out)[:: platform.side], clearance, laps, rng)


def room_path(ring: Array, platform: Platform, laps: float, rng: np.random.Generator) -> Array:
    """Along the inside of the walls, as close as it takes to get into the room's wings."""
    room = shape_of(ring)
    best, reached = None, 0.0
    for clearance in np.linspace(rng.uniform(*platform.clearance), 1.2 * platform.length, 5):
        core = room.buffer(-1.4 * clearance)  # with space to turn round in each dead end
        if core.is_empty:
            continue
        floor = max(getattr(core, "geoms", [core]), key=lambda part: part.area)
        share = floor.buffer(2.5 * clearance).intersection(room).area / room.area
        if share > reached:
            best, reached = (floor.buffer(0.4 * clearance), clearance), share
        if reached >= _ROOM_REACHED:
            break
    if best is None:
        raise InputError(
            f"the room is too narrow for a vehicle {platform.length:g} m long; give a larger size"
        )
    return _go_round(_rim(best[0])[:: -platform.side], best[1], laps, rng)


def square_corners(
    rings: Sequence[Array], platform: Platform, laps: float, rng: np.random.Generator
) -> Array:
    """The ends of straight legs round the rings, four to a lap, each at a clearance of its own."""
    points = np.concatenate(rings)
    legs = max(1, round(4 * laps))
    # The outward normals of the legs, and of one more at each end.
    normals = np.exp(
        1j * (2 * np.pi * rng.random() + platform.side * np.arange(legs + 2) * np.pi / 2)
    )
    reach = (points / normals[:, None]).real.max(axis=1) + rng.uniform(
        *platform.clearance, legs + 2
    )
    return (reach * normals)[:-1] + (reach * normals)[1:]


def bend_path(rings: Sequence[Array], platform: Platform, rng: np.random.Generator) -> Array:
    """A winding road, long enough for a beam at 45 degrees to sweep all the rings."""
    clearance = rng.uniform(*platform.clearance)
    forward = np.exp(2j * np.pi * rng.random())
    points = np.concatenate(rings)
    centre = centre_of(points)
    radius = np.abs(points - centre).max()
    reach = radius + min(2 * radius + 2 * clearance, platform.max_range) + clearance
    along = steps_along(2 * reach, clearance) - reach
    swing, tightest = rng.uniform(*_BEND_SWINGS), clearance * rng.uniform(*_BEND_RADII)
    across = swing**2 * tightest * np.sin(along / (swing * tightest) + 2 * np.pi * rng.random())
    across -= across[np.abs(along) <= radius + clearance].max()
    nearest = (platform.side * ((points - centre) / forward).imag).min()
    return centre + (along + 1j * platform.side * (across + nearest - clearance)) * forward


def _rim(shape: Any) -> Array:
    return counter_clockwise(as_complex(np.array(shape.exterior.coords)[:-1]))


def steps_along(length: float, clearance: float) -> Array:
    """The distances of a path's points from its start."""
    count = length / (_STEP * clearance)
    if count > _MAX_POINTS:
        raise InputError(
            f"the route would be {length:.4g} m long; check that the footprint is in metres, "
            "or give fewer laps or a smaller size"
        )
    return np.linspace(0, length, int(count) + 8)


def smoothed(path: Array) -> Array:
    """With its corners rounded. Past its ends, it is taken to run straight on."""
    from scipy.ndimage import gaussian_filter1d

    margin = int(5 * _SMOOTHING / _STEP)
    longer = np.pad(path, margin, "reflect", reflect_type="odd")
    return gaussian_filter1d(longer, _SMOOTHING / _STEP)[margin:-margin]


def _go_round(loop: Array, clearance: float, laps: float, rng: np.random.Generator) -> Array:
    """From anywhere on the loop, smoothly, and never twice along quite the same line."""
    closed = np.append(loop, loop[0])
    way = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    margin = int(5 * _SMOOTHING / _STEP)  # points that the blur needs beyond each end
    along = steps_along(laps * way[-1] + 2 * margin * _STEP * clearance, clearance)
    path = np.interp((along + way[-1] * rng.random()) % way[-1], way, closed)
    path = smoothed(path)
    lengths = clearance * rng.uniform(*_WEAVE_LENGTHS, (2, 1))
    weave = np.sin(2 * np.pi * (along / lengths + rng.random((2, 1)))).mean(axis=0)
    return (path + 1j * _WEAVE * clearance * weave * unit(np.gradient(path)))[margin:-margin]
