"""Straight passes: the paper's random lines, and streets that run by the target."""

import cmath
import math

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..conditions import Conditions
from ..scene.layout import Site
from ..vehicles import Vehicle
from .route import Route, ease

_RUN_UP = (5.0, 10.0)  # m of misses at each end of a street pass
_YARD = 30.0  # m round the site, within which the passes inside a fence stay
_DETOUR = 3.0  # maximum ranges of misses, on a way round to the next pass that is reported
_ONE_SIDE_SPREAD, _GRID_SPREAD = np.radians([15, 2])
_WANDER_SWINGS = (3.0, 6.0)  # in a pass
_TURN_BEGINS, _TURN_TAKES = (0.3, 0.7), 0.25  # of the pass; the target is most likely in view
_TURN_ANGLES = (np.pi / 6, np.pi / 2)
_POINTS = 400  # of a pass that is not quite straight


def paper_route(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> Route:
    """A line at a uniform offset among those whose sensing strip meets a disc round the site."""
    radius = conditions.region_radius
    if site.radius > radius:
        raise InputError(
            f"the target reaches {site.radius:.4g} m from its centre, beyond the region's radius "
            f"of {radius:g} m; give a larger radius"
        )
    heading = _heading(site, vehicle, number, conditions, rng)
    strip = vehicle.max_range * math.sin(vehicle.beam_angles[0])  # signed, to the left
    offset = rng.uniform(-radius - max(strip, 0), radius - min(strip, 0))
    reach = radius + vehicle.max_range
    phase = rng.random() * vehicle.speed / vehicle.platform.rate
    start = site.centre + complex(-reach - phase, offset) * cmath.rect(1, heading)
    return _line(start, heading, 2 * reach, vehicle, number, conditions, rng)


def street_route(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> Route:
    """A street along which every beam sweeps the whole site, from misses to misses."""
    heading, side = _heading(site, vehicle, number, conditions, rng), vehicle.side
    forward, bend = cmath.rect(1, heading), conditions.bend
    points = (site.points - site.centre) / forward
    inward = max(side * bend, 0.0)  # a pass that curls round the site keeps farther off
    clearance = rng.uniform(*vehicle.platform.clearances) + inward * site.radius**2 / 2
    offset = side * ((side * points.imag).min() - clearance)
    flanks = np.add.outer(vehicle.beam_angles, [-conditions.cone / 2, conditions.cone / 2])
    seen_from = _seen_from(points - 1j * offset, flanks.reshape(-1, 1), bend)
    first, last = seen_from.min() - rng.uniform(*_RUN_UP), seen_from.max() + rng.uniform(*_RUN_UP)
    if conditions.enclosed:
        half = math.sqrt(max((site.radius + _YARD) ** 2 - offset**2, _YARD**2))
        first, last = np.clip([first, last], [-half, 0], [0, half])
    length = conditions.pass_share * (last - first)
    first += rng.random() * (last - first - length)
    chord = first * np.sinc(bend * first / (2 * np.pi)) * cmath.rect(1, bend * first / 2)
    start = site.centre + (chord + 1j * offset) * forward
    return _line(start, heading + bend * first, length, vehicle, number, conditions, rng)


def _heading(
    site: Site, vehicle: Vehicle, number: int, conditions: Conditions, rng: np.random.Generator
) -> float:
    spread = rng.uniform(-1, 1)
    if conditions.headings == "one_side":
        return site.bearing + spread * _ONE_SIDE_SPREAD
    if conditions.headings == "two_streets":  # for a bearing of 0, south and west of the target
        street = np.pi * (vehicle.side < 0) - number % 2 * np.pi / 2
        return site.bearing + street + spread * _GRID_SPREAD
    if conditions.headings == "grid":
        return site.bearing + number % 4 * np.pi / 2 + spread * _GRID_SPREAD
    return spread * np.pi


def _seen_from(points: Array, beam: Floats, bend: float) -> Floats:
    """How far along a track the beam meets each point. The track touches the x axis at 0."""
    if not bend:
        return points.real - points.imag / np.tan(beam)
    radial = 1 + 1j * bend * points  # from the bend's centre, in radii
    swept = np.sign(beam) * np.arccos(np.clip(np.cos(beam) / np.abs(radial), -1, 1))
    return (np.angle(radial) + swept - beam) / bend


def _line(
    start: complex,
    heading: float,
    length: float,
    vehicle: Vehicle,
    number: int,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Route:
    """The pass as it is steered, with any bend, wander and turn."""
    length += vehicle.speed / vehicle.platform.rate  # so that the last reading lies past the end
    # The way round to a vehicle's next pass lies out of sight: by turns misses, and silence.
    passes, pause = conditions.passes_per_vehicle, Route.pause
    is_in_the_open = not (conditions.enclosed or conditions.bend or conditions.pass_share < 1)
    if is_in_the_open and number % passes in range(0, passes - 1, 2):
        length, pause = length + _DETOUR * vehicle.max_range, 0.0

    swings, phase, turns, begins, angle = rng.random(5)
    is_straight = not (conditions.bend or conditions.wander or turns < conditions.turns)
    done = np.array([0.0, 1.0]) if is_straight else np.linspace(0, 1, _POINTS)
    facing = heading + conditions.bend * length * done
    if conditions.wander:
        swing = np.sin(2 * np.pi * (np.interp(swings, [0, 1], _WANDER_SWINGS) * done + phase))
        facing += 2**0.5 * conditions.wander * swing
    if turns < conditions.turns:
        away = -vehicle.side * np.interp(angle, [0, 1], _TURN_ANGLES)
        facing += away * ease((done - np.interp(begins, [0, 1], _TURN_BEGINS)) / _TURN_TAKES)
    steps = length * done[1] * np.exp(0.5j * (facing[1:] + facing[:-1]))
    position = start + np.append(0, np.cumsum(steps))
    return Route(length / vehicle.speed * done, position, facing, pause=pause)
