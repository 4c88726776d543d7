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
from ..._model.plane import as_complex, as_xy
from ..._model.stream import Stream
from ..beams import Obstacles
from ..conditions import MAX_FLEET_READINGS, Conditions, check_seed
from ..faults import is_among
from ..furniture import lorry_against, parked_car, trees_beside
from ..shapes import counter_clockwise, curve_wall
from ..truth import NO_EDGE, Simulation, TrueTrack, Truth
from .driving import Motion, drive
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
_YARD = 30.0  # m round the scene, within which the passes inside a fence stay
_FENCE_GAPS = (3.0, 20.0)  # m from there to each side of the fence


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
    trees: list[Array]
    clutter: list[tuple[Array, float]]  # each with its share of the passes
    fence: list[Array]  # one ring, or none
    yard: tuple[complex, float]  # the centre and the radius of a disc inside the fence
    bearing: float  # rad, of the one street or of the grid
    side: float  # 1 for left or -1 for right, where all beams must be on one side

    def standing(self, number: int) -> list[Array]:
        """The solids during the pass with this number, the target first."""
        parked = [ring for ring, share in self.clutter if is_among(number, share)]
        return self.rings + self.trees + parked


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
    site = _lay_out(polygons, conditions, np.random.default_rng([seed, 0]))
    firsts = range(0, passes, conditions.passes_per_vehicle)
    streams, tracks, readings = [], [], 0
    for vehicle, first in enumerate(firsts):
        numbers = range(first, min(first + conditions.passes_per_vehicle, passes))
        sensors = _run_vehicle(site, numbers, seed, conditions, fleet, planner)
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
    outlines, trees, clutter, fence = (
        [as_xy(ring * conditions.scale) for ring in rings]
        for rings in (site.rings, site.trees, [ring for ring, _ in site.clutter], site.fence)
    )
    truth = Truth(outlines, tracks, clutter, enclosure=next(iter(fence), None), neighbours=trees)
    return Simulation(streams, truth)


def _lay_out(polygons: Sequence[Floats], conditions: Conditions, rng: np.random.Generator) -> _Site:
    rings = [counter_clockwise(as_complex(np.asarray(polygon, float))) for polygon in polygons]
    if conditions.curved_wall:
        rings[0] = curve_wall(rings[0], conditions.curved_wall)
    bearing, side = 2 * np.pi * rng.random(), float(rng.choice([-1, 1]))
    if conditions.bearing is not None:
        bearing = conditions.bearing
    lorry = [lorry_against(rings)] if conditions.lorry else []
    car = [parked_car(np.concatenate(rings + lorry), rng)] if conditions.clutter else []
    clutter = [(x, conditions.clutter) for x in car] + [(x, conditions.lorry) for x in lorry]
    trees = trees_beside(rings, car + lorry, conditions.trees, rng)
    everything = Obstacles(rings + trees + car + lorry)
    yard = everything.centre, everything.radius + _YARD
    normals = np.exp(2j * np.pi * rng.random()) * 1j ** np.arange(4)
    feet = (yard[1] + rng.uniform(*_FENCE_GAPS, 4)) * normals
    fence = [yard[0] + feet + np.roll(feet, 1)] if conditions.enclosed else []
    return _Site(rings, trees, clutter, fence, yard, bearing, side)


def _run_vehicle(
    site: _Site,
    numbers: range,
    seed: int,
    conditions: Conditions,
    fleet: FleetDefaults,
    planner: Planner,
) -> list[tuple[Stream, TrueTrack]]:
    """Drive the passes with these numbers; one stream for each sensor."""
    rng = np.random.default_rng([seed, 1, numbers[0]])
    side = site.side if conditions.headings == "one_side" else None
    equipment = choose_equipment(fleet, conditions, side, rng)
    passes, durations = [], []
    for number in numbers:
        solids = site.standing(number)
        walls = Obstacles(solids)
        beam_angle = equipment.beam_angles[0]
        heading = choose_heading(conditions.headings, site.bearing, number, beam_angle, rng)
        route = planner(equipment, heading, walls, conditions.cone, rng)
        # The way round to the next pass lies out of sight: by turns misses, and silence.
        detours = number != numbers[-1] and (number - numbers[0]) % 2 == 0
        detours &= not (site.fence or conditions.bend or conditions.pass_share < 1)
        if detours:
            route = replace(route, length=route.length + _DETOUR * route.max_range)
        faults = np.random.default_rng([seed, 2, number])
        motion = drive(route, conditions, faults)
        if site.fence:
            walls, motion = Obstacles(solids + site.fence, True), _within(motion, *site.yard)
        if conditions.pass_share < 1:
            motion = _cut_short(motion, conditions.pass_share, faults)
        passes.append(sense(route, motion, walls, conditions, faults))
        durations.append(motion.time[-1] + (1 / route.rate if detours else _SILENCE))
    sensors = [join(one_sensor, durations) for one_sensor in zip(*passes, strict=True)]
    for _, track in sensors:
        track.edge[track.edge >= sum(map(len, site.rings))] = NO_EDGE
    return sensors


def _within(motion: Motion, centre: complex, radius: float) -> Motion:
    """The stretch that lies in a disc, round the pass's nearest point to its centre."""
    apart = np.abs(motion.position - centre)
    outside, nearest = np.flatnonzero(apart > radius), int(apart.argmin())
    first = outside[outside < nearest].max(initial=-1) + 1
    return motion.rows(slice(first, outside[outside > nearest].min(initial=len(apart))))


def _cut_short(motion: Motion, share: float, rng: np.random.Generator) -> Motion:
    count = int(np.ceil(share * len(motion.time)))
    first = int(rng.integers(len(motion.time) - count + 1))
    return motion.rows(slice(first, first + count))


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
