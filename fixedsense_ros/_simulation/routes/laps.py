"""Laps round the target, and round the inside of a room."""

from typing import Any

import numpy as np

from ..._model.arrays import Array
from ..._model.errors import InputError
from ..._model.plane import as_complex, places_of, points_along, unit
from ..conditions import Conditions
from ..scene.furniture import shape_of
from ..scene.layout import Site
from ..targets.shapes import counter_clockwise
from ..vehicles import Vehicle
from .route import BLUR_REACH, STEP, Route, follow, leg_by_leg, smoothed, steps_along

_LAPS = 2.0
_ROOM_REACHED = 0.97  # of the floor lies near the path, or it runs closer to the walls
# These are in clearances.
_WEAVE = 0.15  # how far a vehicle strays to either side, differently on each lap
_WEAVE_LENGTHS = (9.0, 20.0)
_BAY = 1.5  # the radius of the tightest bay that a lap enters


def lap_route(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> Route:
    """Round the whole site and into its wide bays, with it on the sensors' side."""
    from shapely.ops import unary_union

    laps = conditions.laps or _LAPS
    if conditions.square:
        return leg_by_leg(_square(site.points, vehicle, laps, rng), vehicle, laps)
    clearance = rng.uniform(*vehicle.platform.clearances)
    solids = unary_union([shape_of(ring).buffer(0) for ring in site.kept_clear])
    kept_out = solids.buffer((1 + _BAY) * clearance).buffer(-_BAY * clearance)
    if kept_out.geom_type != "Polygon":
        kept_out = kept_out.convex_hull
    return follow(_go_round(_rim(kept_out)[:: vehicle.side], clearance, laps, rng), vehicle, laps)


def room_route(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> Route:
    """Along the inside of the walls, as close as it takes to get into the room's wings."""
    room, platform, laps = shape_of(site.target[0]), vehicle.platform, conditions.laps or _LAPS
    best, reached = None, 0.0
    for clearance in np.linspace(rng.uniform(*platform.clearances), 1.2 * platform.length, 5):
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
    return follow(_go_round(_rim(best[0])[:: -vehicle.side], best[1], laps, rng), vehicle, laps)


def _square(points: Array, vehicle: Vehicle, laps: float, rng: np.random.Generator) -> Array:
    """The ends of straight legs round the points, four to a lap, each at a clearance of its own."""
    count = max(1, round(4 * laps)) + 2  # the legs, and one more at each end
    outward = np.exp(2j * np.pi * (rng.random() + vehicle.side * np.arange(count) / 4))
    clearances = rng.uniform(*vehicle.platform.clearances, count)
    feet = ((points / outward[:, None]).real.max(axis=1) + clearances) * outward
    return feet[:-1] + feet[1:]


def _rim(shape: Any) -> Array:
    return counter_clockwise(as_complex(np.array(shape.exterior.coords)[:-1]))


def _go_round(loop: Array, clearance: float, laps: float, rng: np.random.Generator) -> Array:
    """From anywhere on the loop, smoothly, and never twice along quite the same line."""
    perimeter = places_of(loop)[-1]
    along = steps_along(laps * perimeter + 2 * BLUR_REACH * STEP * clearance, clearance)
    path = smoothed(points_along(loop, along + perimeter * rng.random()))
    lengths = clearance * rng.uniform(*_WEAVE_LENGTHS, (2, 1))
    weave = np.sin(2 * np.pi * (along / lengths + rng.random((2, 1)))).mean(axis=0)
    path += 1j * _WEAVE * clearance * weave * unit(np.gradient(path))
    return path[BLUR_REACH:-BLUR_REACH]
