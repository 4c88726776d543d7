"""A world folder: the world, the bridge's configuration, the nodes' parameters and the truth."""

import cmath
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..._model.arrays import Floats
from ..._model.errors import InputError
from .. import Conditions, street_passes
from ..shapes import as_points, as_vertices, centre_of
from ..writing import truth_document, writing_to
from .bridging import BRIDGED
from .sdf import MIN_RANGE, STEP, Vehicle, world_sdf

WORLD, BRIDGE, PARAMETERS, TRUTH = "world.sdf", "bridge.yaml", "params.yaml", "truth.json"
VEHICLES, RATE, NOISE = 20, 20.0, 0.02  # a fleet that two cores render in about real time
MAX_VEHICLES = 500  # each is a camera to render; far fewer already run slower than real time

_LEAD_IN = 3.0  # s of driving before each pass, in which the bridge and the nodes find the topics


def write_world(
    folder: Path, polygons: Sequence[Floats], count: int, seed: int, conditions: Conditions
) -> float:
    """Write the four files for street passes, and return how many seconds those take.

    Of the conditions, only the noise, the rate and those that choose the routes count.
    """
    rate = conditions.rate or RATE
    noise = NOISE if conditions.noise is None else conditions.noise
    if not 1 <= count <= MAX_VEHICLES:
        raise InputError(f"a world takes 1 to {MAX_VEHICLES} vehicles, not {count}")
    if rate > 1 / STEP:
        raise InputError(f"the world steps {1 / STEP:g} times a second; lower the rate of {rate:g}")
    if min(conditions.max_ranges or [np.inf]) <= MIN_RANGE:
        raise InputError(f"the sensors see from {MIN_RANGE} m on; give a longer maximum range")
    # The renderer works in single precision, which map coordinates would exhaust.
    centre = centre_of(as_points(np.concatenate(polygons)))
    polygons = [as_vertices(np.round(as_points(polygon) - centre, 4)) for polygon in polygons]
    vehicles, duration = _plan(polygons, count, seed, replace(conditions, rate=rate))

    files = {
        WORLD: world_sdf(polygons, vehicles, rate, noise),
        BRIDGE: _yaml("For ros_gz_bridge or gz_bridge, as config_file.", _bridge(vehicles)),
        PARAMETERS: _yaml("For the nodes, as --params-file.", _parameters(vehicles)),
        TRUTH: json.dumps(truth_document(polygons)) + "\n",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error
    for name, text in files.items():
        with writing_to(folder / name) as file:
            file.write(text)
    return duration


def _plan(
    polygons: Sequence[Floats], count: int, seed: int, conditions: Conditions
) -> tuple[list[Vehicle], float]:
    """The routes of our own simulator, so that both simulators drive the same fleet."""
    simulation = street_passes(polygons, count, seed, conditions)
    vehicles = []
    for stream, track in zip(simulation.streams, simulation.truth.tracks, strict=True):
        speed, heading = float(stream.speed[0]), float(track.heading[0])
        start = complex(track.position[0]) - cmath.rect(speed * _LEAD_IN, heading)
        vehicles.append(
            Vehicle(stream.name, start, heading, speed, stream.beam_angle, stream.max_range)
        )
    return vehicles, float(np.ceil(_LEAD_IN + max(s.time[-1] for s in simulation.streams)))


def _bridge(vehicles: Sequence[Vehicle]) -> list[dict[str, str]]:
    return [
        {"ros_topic_name": vehicle.topic, "gz_topic_name": f"/{vehicle.topic}", **BRIDGED}
        for vehicle in vehicles
    ]


def _parameters(vehicles: Sequence[Vehicle]) -> dict[str, Any]:
    overrides = {
        vehicle.name: {
            "topic": f"*/{vehicle.topic}",  # in any namespace
            "beam_angle": round(vehicle.beam_angle, 7),
            "speed": round(vehicle.speed, 6),
        }
        for vehicle in vehicles
    }
    return {"/**/range_aggregator": {"ros__parameters": {"overrides": overrides}}}


def _yaml(purpose: str, document: Any) -> str:
    return f"# Written by fixedsense world. {purpose}\n" + yaml.safe_dump(document, sort_keys=False)
