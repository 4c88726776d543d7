"""The straight fleets: the paper's random lines, and passes along streets round the target.

Each vehicle and each pass draws from a generator of its own. So a larger fleet begins with the
smaller one, and adding a fault leaves the routes as they were.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..._model.stream import Stream
from ..beams import Obstacles
from ..conditions import MAX_FLEET_READINGS, Conditions, check_seed
from ..faults import is_among
from ..shapes import as_points, as_vertices, counter_clockwise, curve_wall, parked_car
from ..truth import NO_EDGE, Simulation, TrueTrack, Truth
from .driving import drive
from .routes import (
    PAPER,
    REGION_RADIUS,
    STREET,
    FleetDefaults,
    Planner,
    choose_equipment,
    choose_heading,
    paper_route,
    street_route,
)
from .sensing import join, sense

MAX_PASSES = 100_000  # fifty times the paper's fleet

_SILENCE = 60.0  # s between two passes of a vehicle that reports nothing on its way round
_DETOUR = 3.0  # maximum ranges of misses between two passes of a vehicle that does report


def paper_fleet(
    polygons: Sequence[Floats],
    vehicles: int,
    seed: int = 0,
    conditions: Conditions | None = None,
    region_radius: float = REGION_RADIUS,
) -> Simulation:
    """Straight tracks, uniform among the lines whose sensing strip meets a disc round the target.

    ``region_radius`` is the disc's, before ``conditions.scale`` multiplies it.
    """
    conditions = conditions or Conditions()
    passes = vehicles * conditions.passes_per_vehicle
    planner = partial(paper_route, region_radius=region_radius)
    return _simulate(polygons, passes, seed, conditions, PAPER, planner)


def street_passes(
    polygons: Sequence[Floats], passes: int, seed: int = 0, conditions: Conditions | None = None
) -> Simulation:
    """Passes 2 to 20 m clear of the polygons, (n, 2) each, which lie on the sensor's side."""
    return _simulate(polygons, passes, seed, conditions or Conditions(), STREET, street_route)


@dataclass(frozen=True, eq=False)
class _Site:
    """All that the vehicles share, before it is scaled."""

    rings: list[Array]
    clutter: list[Array]
    walls: Obstacles
    cluttered: Obstacles
    bearing: float  # rad, of the one street or of the grid
    side: float  # 1 for left or -1 for right, where all beams must be on one side


def _simulate(
    polygons: Sequence[Floats],
    passes: int,
    seed: int,
    conditions: Conditions,
    fleet: FleetDefaults,
    planner: Planner,
) -> Simulation:
    if not 1 <= passes <= MAX_PASSES:
        raise InputError(f"a fleet makes 1 to {MAX_PASSES:,} passes, not {passes:,}")
    check_seed(seed)
    conditions.check_for("paper" if fleet is PAPER else "street")
    if conditions.noise is None:
        conditions = replace(conditions, noise=fleet.noise)
    scene = _set_scene(polygons, conditions, np.random.default_rng([seed, 0]))
    firsts = range(0, passes, conditions.passes_per_vehicle)
    streams, tracks, readings = [], [], 0
    for vehicle, first in enumerate(firsts):
        numbers = range(first, min(first + conditions.passes_per_vehicle, passes))
        sensors = _run_vehicle(scene, numbers, seed, conditions, fleet, planner)
        readings += sum(len(stream.time) for stream, _ in sensors)
        # Judged from the pace so far, once a few vehicles have evened out their differences.
        if readings * len(firsts) / max(vehicle + 1, min(10, len(firsts))) > MAX_FLEET_READINGS:
            raise InputError(
                f"this fleet would take over {MAX_FLEET_READINGS:,} readings; "
                "give fewer vehicles, a higher speed or a lower rate"
            )
        mirror = -1 if is_among(vehicle, conditions.wrong_side) else 1
        for sensor, (stream, track) in enumerate(sensors):
            name = f"car_{vehicle}" + (f"/sensor_{sensor}" if len(sensors) > 1 else "")
            streams.append(_report(stream, name, mirror, conditions.scale))
            tracks.append(replace(track, position=track.position * conditions.scale))
    outlines = [as_vertices(ring * conditions.scale) for ring in scene.rings]
    clutter = [as_vertices(ring * conditions.scale) for ring in scene.clutter]
    return Simulation(streams, Truth(outlines, tracks, clutter))


def _set_scene(
    polygons: Sequence[Floats], conditions: Conditions, rng: np.random.Generator
) -> _Site:
    rings = [counter_clockwise(as_points(np.asarray(polygon, float))) for polygon in polygons]
    if conditions.curved_wall:
        rings[0] = curve_wall(rings[0], conditions.curved_wall)
    bearing, side = 2 * np.pi * rng.random(), float(rng.choice([-1, 1]))
    if conditions.bearing is not None:
        bearing = conditions.bearing
    clutter = [parked_car(np.concatenate(rings), rng)] if conditions.clutter else []
    return _Site(rings, clutter, Obstacles(rings), Obstacles(rings + clutter), bearing, side)


def _run_vehicle(
    scene: _Site,
    numbers: range,
    seed: int,
    conditions: Conditions,
    fleet: FleetDefaults,
    planner: Planner,
) -> list[tuple[Stream, TrueTrack]]:
    """Drive the passes with these numbers; one stream for each sensor."""
    rng = np.random.default_rng([seed, 1, numbers[0]])
    side = scene.side if conditions.headings == "one_side" else None
    equipment = choose_equipment(fleet, conditions, side, rng)
    passes, durations = [], []
    for number in numbers:
        walls = scene.cluttered if is_among(number, conditions.clutter) else scene.walls
        heading = choose_heading(conditions.headings, scene.bearing, number, rng)
        route = planner(equipment, heading, walls, conditions.cone, rng)
        # The way round to the next pass lies out of sight: by turns misses, and silence.
        detours = number != numbers[-1] and (number - numbers[0]) % 2 == 0
        if detours:
            route = replace(route, length=route.length + _DETOUR * route.max_range)
        faults = np.random.default_rng([seed, 2, number])
        motion = drive(route, conditions, faults)
        passes.append(sense(route, motion, walls, conditions, faults))
        durations.append(motion.time[-1] + (1 / route.rate if detours else _SILENCE))
    sensors = [join(one_sensor, durations) for one_sensor in zip(*passes, strict=True)]
    if scene.clutter:
        for _, track in sensors:
            track.edge[track.edge >= len(scene.walls.starts)] = NO_EDGE
    return sensors


def _report(stream: Stream, name: str, mirror: int, scale: float) -> Stream:
    return replace(
        stream,
        name=name,
        vehicle=name.partition("/")[0],
        beam_angle=mirror * stream.beam_angle,
        range=stream.range * scale,
        speed=stream.speed * scale,
        max_range=stream.max_range * scale,
    )
