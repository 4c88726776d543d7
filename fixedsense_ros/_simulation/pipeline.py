"""The simulator, as its steps: site, routes, scene, motion, sensing.

Each vehicle draws its routes from one generator of its own, and its faults from another. So a
larger fleet begins with the smaller one, and adding a fault leaves the routes as they were. Only
posts and enclosures move with the fleet's size, since they are placed clear of all routes.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from .._model.arrays import Floats
from .._model.errors import InputError
from .conditions import REGION_RADIUS, Conditions
from .fleets import FLEETS, Fleet, platform_for
from .motion import drive, longest_duration
from .radar import RAYS
from .routes.route import Route
from .scene.furnishing import Walls, furnish
from .scene.furniture import is_among
from .scene.layout import Site, lay_out
from .sensing import Recorded, calibrate, joined, sense
from .truth import Calibration, Simulation
from .vehicles import Platform, Vehicle, draw_vehicle

MAX_PASSES = 100_000  # fifty times the paper's fleet
MAX_READINGS = 10_000_000  # of one vehicle without a break; more is a mistake of units
MAX_FLEET_READINGS = 70_000_000  # 100,000 passes of the paper's fleet; 4 GB with their truth

_SCENERY, _ROUTES, _FAULTS = range(3)  # what a generator draws
Plan = tuple[Vehicle, dict[int, Route]]  # the routes by their number among the fleet's passes


def simulate(
    polygons: Sequence[Floats],
    fleet: str,
    vehicles: int | None = None,
    seed: int = 0,
    conditions: Conditions | None = None,
) -> Simulation:
    """One of FLEETS, with polygons of (n, 2) m. Without a number, it has its usual size."""
    conditions = conditions or Conditions()
    platform = platform_for(fleet, conditions)
    vehicles = FLEETS[fleet].vehicles if vehicles is None else vehicles
    if not 1 <= (passes := vehicles * conditions.passes_per_vehicle) <= MAX_PASSES:
        raise InputError(f"a fleet makes 1 to {MAX_PASSES:,} passes, not {passes:,}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")

    scenery = np.random.default_rng([seed, _SCENERY])
    site = lay_out(polygons, fleet, conditions, scenery)
    plans = _plan(site, FLEETS[fleet], platform, vehicles, seed, conditions)
    routes = [route.position for _, of_one in plans for route in of_one.values()]
    walls, truth = furnish(site, routes, platform, conditions, scenery)
    calibrations, sensors = zip(
        *(_run(walls, plan, k, seed, conditions) for k, plan in enumerate(plans)), strict=True
    )
    streams, tracks = map(list, zip(*chain(*sensors), strict=True))
    return Simulation(streams, replace(truth, vehicles=list(calibrations), tracks=tracks))


def street_passes(
    polygons: Sequence[Floats], passes: int, seed: int = 0, conditions: Conditions | None = None
) -> Simulation:
    """The fleet ``street``, with as many vehicles as it takes to make so many passes."""
    each = (conditions or Conditions()).passes_per_vehicle
    return simulate(polygons, "street", -(-passes // each), seed, conditions)


def paper_fleet(
    polygons: Sequence[Floats],
    vehicles: int,
    seed: int = 0,
    conditions: Conditions | None = None,
    region_radius: float = REGION_RADIUS,
) -> Simulation:
    conditions = replace(conditions or Conditions(), region_radius=region_radius)
    return simulate(polygons, "paper", vehicles, seed, conditions)


def _plan(
    site: Site, fleet: Fleet, platform: Platform, count: int, seed: int, conditions: Conditions
) -> list[Plan]:
    """Every vehicle and its routes, unless driving them would exhaust the memory."""
    plans, total, each = [], 0.0, conditions.passes_per_vehicle
    side = site.side if conditions.headings == "one_side" else 0
    for k in range(count):
        rng, routes = np.random.default_rng([seed, _ROUTES, k]), {}
        vehicle = draw_vehicle(f"car_{k}", platform, conditions, side, rng)
        for number in range(k * each, (k + 1) * each):
            route = routes[number] = fleet.route(site, vehicle, number, conditions, rng)
            duration = longest_duration(route, platform, conditions)
            readings = duration * platform.rate * len(vehicle.beam_angles)
            readings *= RAYS if conditions.detections else 1
            if readings > MAX_READINGS:
                raise InputError(
                    f"one drive of {duration:.4g} s would take over {MAX_READINGS:,} "
                    "readings; check that the footprint is in metres, and give fewer laps, "
                    "raise the speed or lower the rate"
                )
            total += max(readings, len(route.time))
        # Judged from the pace so far, once a few vehicles have evened out their differences.
        if total * count / max(k + 1, min(10, count)) > MAX_FLEET_READINGS:
            raise InputError(
                f"this fleet would take over {MAX_FLEET_READINGS:,} readings; "
                "give fewer vehicles or laps, a higher speed or a lower rate"
            )
        plans.append((vehicle, routes))
    return plans


def _run(
    walls: Walls, plan: Plan, index: int, seed: int, conditions: Conditions
) -> tuple[Calibration, list[Recorded]]:
    """One vehicle drives its routes in turn, and each of its sensors makes one stream of them."""
    vehicle, routes = plan
    rng = np.random.default_rng([seed, _FAULTS, index])
    calibration = calibrate(vehicle, conditions, rng)
    if is_among(index, conditions.wrong_side):
        vehicle = replace(vehicle, beam_angles=tuple(-angle for angle in vehicle.beam_angles))
    passes, start = [], 0.0
    for number, route in routes.items():
        motion = drive(route, start, vehicle.platform, conditions, rng)
        passes.append(sense(motion, walls(number), vehicle, calibration, conditions, rng))
        start = motion.time[-1] + max(route.pause, 1 / vehicle.platform.rate)
    return calibration, [joined(of_sensor) for of_sensor in zip(*passes, strict=True)]
