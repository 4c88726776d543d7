"""A world folder: the world, the bridge's configuration, the nodes' parameters and the truth."""

import cmath
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..._model.arrays import Floats
from ..._model.errors import InputError
from ..._model.plane import as_complex, as_xy
from ..conditions import Conditions
from ..pipeline import street_passes
from ..targets.shapes import centre_of
from ..writing import truth_document, writing_to
from . import rover
from .bridging import IMU, RANGE, TWIST, Bridged, needs_our_bridge
from .sdf import MIN_RANGE, STEP, Vehicle, world_sdf

WORLD, BRIDGE, PARAMETERS, TRUTH = "world.sdf", "bridge.yaml", "params.yaml", "truth.json"
JOURNAL = "last_run.db"  # what the estimator heard in the last headless run
VEHICLES, RATE, NOISE = 20, 20.0, 0.02  # a fleet that two cores render in about real time
ROVER_NOISE = 0.01  # m, as a time-of-flight sensor's indoors
MAX_VEHICLES = 500  # each is a camera to render; far fewer already run slower than real time

_LEAD_IN = 3.0  # s of driving before each pass, in which the bridge and the nodes find the topics


def write_world(
    folder: Path, polygons: Sequence[Floats], count: int, seed: int, conditions: Conditions
) -> float:
    """Write the four files for street passes, and return how many seconds those take.

    Of the conditions, only the noise, the rate and those that choose the routes count.
    """
    rate, noise = _sensing(conditions, NOISE)
    if not 1 <= count <= MAX_VEHICLES:
        raise InputError(f"a world takes 1 to {MAX_VEHICLES} vehicles, not {count}")
    if min(conditions.max_ranges or [np.inf]) <= MIN_RANGE:
        raise InputError(f"the sensors see from {MIN_RANGE} m on; give a longer maximum range")
    polygons = _centred(polygons)
    vehicles, duration = _plan(polygons, count, seed, replace(conditions, rate=rate))
    overrides = {
        vehicle.name: _override(vehicle.topic, vehicle.beam_angle, speed=round(vehicle.speed, 6))
        for vehicle in vehicles
    }
    topics = {vehicle.topic: RANGE for vehicle in vehicles}
    world = world_sdf(polygons, vehicles, rate, noise)
    _write(folder, world, topics, {"overrides": overrides}, polygons)
    return duration


def write_rover_world(folder: Path, polygons: Sequence[Floats], conditions: Conditions) -> float:
    """Likewise for the wheeled robot, with the polygons scaled to fit its route."""
    rate, noise = _sensing(conditions, ROVER_NOISE)
    size = np.ptp(np.concatenate(polygons), axis=0).max()
    polygons = _centred([polygon * (rover.OBJECT_SIZE / size) for polygon in polygons])
    overrides = {
        name: _override(rover.range_topic(name), angle, mount_x=x, mount_y=y)
        for name, (angle, x, y) in rover.SENSORS.items()
    }
    topics = dict.fromkeys(map(rover.range_topic, rover.SENSORS), RANGE)
    topics |= {rover.TWIST: TWIST, rover.IMU: IMU}
    parameters = {"speed_topic": "../twist", "yaw_rate_topic": "../imu", "overrides": overrides}
    _write(folder, rover.rover_sdf(polygons, rate, noise), topics, parameters, polygons)
    return rover.DURATION


def _sensing(conditions: Conditions, usual_noise: float) -> tuple[float, float]:
    """The sensors' rate and noise."""
    rate = conditions.rate or RATE
    if rate > 1 / STEP:
        raise InputError(
            f"the sensors read up to {1 / STEP:g} times a second; lower the rate of {rate:g}"
        )
    return rate, usual_noise if conditions.noise is None else conditions.noise


def _centred(polygons: Sequence[Floats]) -> list[Floats]:
    """The renderer works in single precision, which map coordinates would exhaust."""
    centre = centre_of(as_complex(np.concatenate(polygons)))
    return [as_xy(np.round(as_complex(polygon) - centre, 4)) for polygon in polygons]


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


def _override(topic: str, beam_angle: float, **more: float) -> dict[str, Any]:
    return {"topic": f"*/{topic}", "beam_angle": round(beam_angle, 7), **more}  # in any namespace


def _write(
    folder: Path,
    world: str,
    topics: Mapping[str, str],
    parameters: Mapping[str, Any],
    polygons: Sequence[Floats],
) -> None:
    """``topics`` gives each topic's type in Gazebo, and ``parameters`` are the aggregator's."""
    bridged = [Bridged(kind, f"/{topic}", topic) for topic, kind in topics.items()]
    bridges = "gz_bridge" if needs_our_bridge(bridged) else "ros_gz_bridge or gz_bridge"
    sections = {"/**/range_aggregator": {"ros__parameters": parameters}}
    files = {
        WORLD: world,
        BRIDGE: _yaml(f"For {bridges}, as config_file.", [one.as_entry() for one in bridged]),
        PARAMETERS: _yaml("For the nodes, as --params-file.", sections),
        TRUTH: json.dumps(truth_document(polygons)) + "\n",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error
    for name, text in files.items():
        with writing_to(folder / name) as file:
            file.write(text)


def _yaml(purpose: str, document: Any) -> str:
    return f"# Written by fixedsense world. {purpose}\n" + yaml.safe_dump(document, sort_keys=False)
