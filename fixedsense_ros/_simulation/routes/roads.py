"""Roads that pass the target without going round it: winding ones, and the streets of a block."""

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import unit
from ..conditions import Conditions
from ..scene.block import SIDE_STREET
from ..scene.layout import Site
from ..vehicles import Vehicle
from .route import Route, follow, smoothed, steps_along

_BEND_RADII = (5.0, 15.0)  # clearances, the tightest on a winding road
_BEND_SWINGS = (0.2, 0.45)  # rad, how far such a road turns to either side
_LANE = (1.0, 1.5)  # m from a street's centre line
_TURN = 9.0  # m, the scale at which a car rounds a street corner
_SIDES_DRIVEN = (0.2, 0.55, 0.25)  # the chance that it drives one, two or three


def bends_route(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> Route:
    """A winding road, long enough for a beam at 45 degrees to sweep the whole site."""
    clearance, radius, side = rng.uniform(*vehicle.platform.clearances), site.radius, vehicle.side
    forward = np.exp(2j * np.pi * rng.random())
    reach = radius + min(2 * radius + 2 * clearance, vehicle.max_range) + clearance
    along = steps_along(2 * reach, clearance) - reach
    swing, tightest = rng.uniform(*_BEND_SWINGS), clearance * rng.uniform(*_BEND_RADII)
    across = swing**2 * tightest * np.sin(along / (swing * tightest) + 2 * np.pi * rng.random())
    across -= across[np.abs(along) <= radius + clearance].max()
    nearest = (side * ((site.points - site.centre) / forward).imag).min()
    path = along + 1j * side * (across + nearest - clearance)
    return follow(site.centre + path * forward, vehicle)


def block_route(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> Route:
    """In from a side street and out by another, either way round."""
    assert site.block is not None
    laps = conditions.laps
    sides = 1 + rng.choice(3, p=_SIDES_DRIVEN) if laps is None else max(1, round(4 * laps))
    way = site.block.corners[(rng.integers(4) + rng.choice([-1, 1]) * np.arange(sides + 1)) % 4]
    return along_streets(with_side_streets(way), vehicle, rng, laps or 1)


def with_side_streets(corners: Array) -> Array:
    """The way, run on past its first and its last corner."""
    way = corners.copy()
    way[[0, -1]] += SIDE_STREET * unit(way[[0, -1]] - way[[1, -2]])
    return way


def along_streets(way: Array, vehicle: Vehicle, rng: np.random.Generator, laps: float = 1) -> Route:
    """From corner to corner, in the right-hand lane."""
    at = np.append(0, np.cumsum(np.abs(np.diff(way))))
    along = steps_along(at[-1], _TURN)
    path = smoothed(np.interp(along, at, way))
    sway = 0.25 * np.sin(along / rng.uniform(8, 16) + 2 * np.pi * rng.random())
    path -= 1j * (rng.uniform(*_LANE) + sway) * unit(np.gradient(path))
    return follow(path, vehicle, laps)
