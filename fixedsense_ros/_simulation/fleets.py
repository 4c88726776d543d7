"""Every fleet by its name: who drives, and where."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import pi

import numpy as np

from .._model.errors import InputError
from .conditions import Conditions
from .routes.laps import lap_route, room_route
from .routes.lines import paper_route, street_route
from .routes.roads import bends_route, block_route
from .routes.route import Route
from .scene.layout import Site
from .vehicles import CAR, PAPER, ROBOT, STREET, Platform, Vehicle


@dataclass(frozen=True)
class Fleet:
    vehicles: int  # so many settle most outlines
    # The number counts the passes of the whole fleet.
    route: Callable[[Site, Vehicle, int, Conditions, np.random.Generator], Route]
    platform: Platform
    rig: tuple[float, ...] = ()  # rad


_LEFT = (pi / 4, pi / 2, 3 * pi / 4)
_CORNERS = (pi / 4, 3 * pi / 4, -pi / 4, -3 * pi / 4)
FLEETS = {
    "street": Fleet(30, street_route, STREET),
    "paper": Fleet(200, paper_route, PAPER),
    "lap": Fleet(1, lap_route, CAR, _LEFT),
    "room": Fleet(1, room_route, ROBOT, (0.0, pi / 2, pi, -pi / 2)),
    "bends": Fleet(16, bends_route, CAR, _LEFT),
    "block": Fleet(16, block_route, CAR, (*_LEFT, *(-angle for angle in _LEFT))),
}


def platform_for(fleet: str, conditions: Conditions) -> Platform:
    """The same for every vehicle of a fleet, and for every seed."""
    if fleet not in FLEETS:
        raise InputError(f"there is no fleet {fleet!r}; choose {', '.join(FLEETS)}")
    conditions.check_for(fleet)
    usual = {None: FLEETS[fleet].platform, "car": CAR, "robot": ROBOT}[conditions.platform]
    given = {k: v for k, v in vars(conditions).items() if k in vars(usual) and v is not None}
    if conditions.detections:
        given = {"rig": _CORNERS, "rate": 10.0, "noise": usual.length / 40} | given
    given.setdefault("rig", FLEETS[fleet].rig)
    if conditions.clearance:
        given["clearances"] = (conditions.clearance, conditions.clearance)
    has_gyro = bool(usual.has_gyro or conditions.turns) and not conditions.no_yaw_rate
    return replace(usual, has_gyro=has_gyro, **given)
