"""What the ``fleet_simulator`` node plays for its parameters, and what an aggregator must know.

This needs no ROS, so that the launch file and the demo can work it out before any node runs.
"""

import math
from collections.abc import Mapping
from typing import Any

from ..._simulation import DEFAULT_SHAPE, FLEETS, Conditions, Simulation, load_target, simulate
from ..._simulation.conditions import CURVED
from ..._simulation.fleets import platform_for

# Every vehicle of a straight fleet has these, so that the aggregator needs no more.
STRAIGHT_DEFAULTS = {"beam_angle": math.pi / 2, "speed": 1.0, "noise": 0.03}
TWIST, IMU = "twist", "imu"  # a curved fleet's topics, in each vehicle's namespace
POINTS = "points"  # a radar's topic, where a beam has range

_STREET_SPACING = 0.2  # m between readings, as at 8 m/s and 40 Hz


def simulation_for(parameters: Mapping[str, Any]) -> Simulation:
    """A parameter that is None or absent has the fleet's own value."""
    polygons = load_target(
        parameters.get("shape", DEFAULT_SHAPE), parameters.get("building") or None
    )
    fleet, vehicles = parameters.get("fleet", "street"), parameters.get("vehicles") or None
    return simulate(polygons, fleet, vehicles, parameters.get("seed", 0), _conditions(parameters))


def aggregator_settings(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The aggregator's parameters for the fleet that the simulator's parameters give."""
    fleet = parameters.get("fleet", "street")
    if fleet not in CURVED:
        return {name: _with_defaults(parameters)[name] for name in ("beam_angle", "speed")}
    settings: dict[str, Any] = {"speed_topic": f"../{TWIST}", "yaw_rate_topic": f"../{IMU}"}
    is_radar = bool(parameters.get("detections"))
    platform = platform_for(fleet, _conditions(parameters))
    settings |= {"detections": True, "max_range": platform.max_ranges[0]} if is_radar else {}
    mountings = platform.mountings(platform.rig)
    for k, (angle, mounting) in enumerate(zip(platform.rig, mountings, strict=True)):
        sensor = {
            "topic": f"*/sensor_{k}/{POINTS if is_radar else 'range'}",  # in any namespace
            "beam_angle": angle,
            "mount_x": float(mounting.real),
            "mount_y": float(mounting.imag),
        }
        settings |= {f"overrides.sensor_{k}.{name}": value for name, value in sensor.items()}
    for k in range(parameters.get("vehicles") or FLEETS[fleet].vehicles):
        settings |= {
            f"overrides.car_{k}.topic": f"*/car_{k}",
            f"overrides.car_{k}.vehicle": f"car_{k}",
        }
    return settings


def _with_defaults(parameters: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in parameters.items() if value is not None}
    return given if given.get("fleet") in CURVED else STRAIGHT_DEFAULTS | given


def _conditions(parameters: Mapping[str, Any]) -> Conditions:
    values, fleet = _with_defaults(parameters), parameters.get("fleet", "street")
    names = "noise", "laps", "detections"
    chosen: dict[str, Any] = {name: values[name] for name in names if name in values}
    if "speed" in values:
        chosen["speeds"] = (values["speed"],)
    if "beam_angle" in values:
        chosen["rig" if fleet in CURVED else "beam_angles"] = (values["beam_angle"],)
    if fleet == "street":
        chosen["rate"] = values["speed"] / _STREET_SPACING
    return Conditions(**chosen)
