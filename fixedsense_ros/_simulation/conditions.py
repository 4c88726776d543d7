"""Everything that can be chosen about a fleet. Each field is also a flag of the command."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any

import numpy as np

from .._model.errors import InputError

STRAIGHT, CURVED = ("street", "paper"), ("lap", "room", "bends", "block")
REGION_RADIUS = 200.0  # m, of the paper's disc
MAX_RIG = 64  # sensors; more is a scanner

# A beam nearer than this to the track (|sin| of its angle) needs an endless street.
_MIN_BEAM_SINE = 0.05
_OF_RADARS = ("ghosts", "false_alarms", "traffic")
OF_BEAMS = ("wild", "cone", "stated_cone", "fade", "averaging", "holding")
_STREET, _LAPS = ("street",), ("lap", "room", "bends")

Several = tuple[float, ...] | None


def _flag(default: Any, text: str, only: tuple[str, ...] = (), **more: Any) -> Any:
    """``text`` is its help, and ``only`` the fleets that have it, unless all do."""
    return field(default=default, metadata={"help": text, "only": only, **more})


def _number(
    default: float | None, low: float, high: float, unit: str, text: str, only: tuple[str, ...] = ()
) -> Any:
    return _flag(default, text, only, bounds=(low, high), unit=unit)


def _share(text: str, only: tuple[str, ...] = (), most: float = 1.0) -> Any:
    return _number(0.0, 0, most, "SHARE", text, only)


@dataclass(frozen=True)
class Conditions:
    """None stands for the fleet's own value. The bounds keep speeds positive and cones convex."""

    # The scene
    size: float | None = _number(
        None, 0.1, 1e4, "M", "the target's new diameter (a larger room: 12)"
    )
    scale: float = _number(1.0, 1e-6, 1e6, "K", "multiplies every length, noise and speed (1)")
    curved_wall: float = _share("how far one wall bulges, as a share of its length", most=0.5)
    door: float = _number(0.0, 0, 1e3, "M", "the width of a gap in the target's longest wall")
    enclosed: bool = _flag(False, "put a room or a fence round it all", ("street", "lap", "bends"))
    trees: int = _number(0, 0, 100, "N", "trees beside the target", ("street", "bends"))
    posts: int = _number(0, 0, 100, "N", "posts that stand beside the route", _LAPS)
    clutter: float = _share("passes for which a car is parked by the target", STRAIGHT)
    lorry: float = _share("passes with a lorry at the longest wall", ("street", "bends", "block"))

    # The vehicles
    platform: str | None = _flag(None, "(in a room: robot)", CURVED, choices=("car", "robot"))
    rig: Several = _flag(None, "the beam angle of each sensor", CURVED, unit="RAD")
    beam_angles: Several = _flag(
        None,
        "each vehicle picks one (street: 45, 90 and 135 degrees on both sides)",
        STRAIGHT,
        unit="RAD",
    )
    sensors: int = _number(1, 1, 3, "N", "on each vehicle, all on one side (1)", STRAIGHT)
    speeds: Several = _flag(None, "each vehicle picks one (street: 3 to 8 m/s)", unit="V")
    max_ranges: Several = _flag(None, "each vehicle picks one (100; robot: 12)", unit="M")
    rate: float | None = _number(
        None,
        1e-3,
        1e5,
        "HZ",
        "readings a second (street: 40, paper: 1, car: 25, robot: 20, radar: 10)",
    )

    # The routes
    passes_per_vehicle: int = _number(1, 1, 1_000_000, "N", "one after the other (1)", STRAIGHT)
    headings: str = _flag(
        "uniform",
        "from which sides the vehicles come (uniform)",
        STRAIGHT,
        choices=("uniform", "one_side", "two_streets", "grid"),
    )
    bearing: float | None = _number(
        None, -2 * math.pi, 2 * math.pi, "RAD", "of the first street or the grid (random)", STRAIGHT
    )
    region_radius: float = _number(REGION_RADIUS, 0, 1e9, "M", "of the paper's disc (200)")
    wander: float = _number(0.0, 0, 0.2, "RAD", "rms of the heading's swings", STRAIGHT)
    turns: float = _share("passes that turn away halfway; adds a yaw_rate column", STRAIGHT)
    bend: float = _number(0.0, -0.01, 0.01, "1/M", "an unreported curve to the left", _STREET)
    pass_share: float = _number(1.0, 0.05, 1, "SHARE", "of each pass that is driven (1)", _STREET)
    laps: float | None = _number(
        None, 0.05, 1000, "N", "times round (2; block: a part of one)", ("lap", "room", "block")
    )
    clearance: float | None = _number(
        None, 0.05, 1e3, "M", "from the walls (car: 6 to 12, robot: 0.6 to 0.9)", _LAPS
    )
    square: bool = _flag(False, "drive straight legs, and turn on the spot", ("lap",))

    # The motion
    speed_swing: float = _share("how far the speed swings either way, reported truly", most=0.9)
    stops: float = _share("passes or laps that halt for a while")
    reversals: float = _share("passes or laps that back up a stretch")
    spins: float = _share("passes or laps with a full turn on the spot", CURVED)
    sideways: float = _share("passes or laps with a stretch that is flown sideways", CURVED)

    # The ranges
    noise: float | None = _number(
        None, 0, 1e3, "M", "sd of a range (0.03; paper 0, robot 0.01, radar 0.1)"
    )
    wild: float = _share("readings that are random; 1 is pure noise")
    dropouts: float = _share("false misses")
    loss: float = _share("readings that are missing from the log", most=0.99)
    cone: float = _number(0.0, 0, 1.2, "RAD", "the beam's full width")
    stated_cone: float | None = _number(
        None, 0, math.pi, "RAD", "the field_of_view that is reported (the true one)"
    )
    fade: float | None = _number(
        None, 0.1, math.pi / 2, "RAD", "the incidence at which half of the returns are lost (none)"
    )
    range_step: float = _number(0.0, 0, 1e3, "M", "the width of a range bin")
    range_scale: float = _number(1.0, 0.5, 2, "K", "reported over true range (1)")
    averaging: int = _number(1, 1, 1000, "N", "smooth the ranges over N readings (1)")
    holding: int = _number(0, 0, 1_000_000, "N", "repeat the last range for up to N misses")
    delay: float = _number(0.0, -10, 10, "S", "how much later a range is stamped than taken")
    mounting_error: float | None = _number(None, 0, 0.2, "RAD", "sd of each beam angle's error")
    wrong_side: float = _share("vehicles that state the mirror image of their beam angle")
    hide_mountings: bool = _flag(False, "leave out the columns mount_x and mount_y", CURVED)

    # The radars
    detections: bool = _flag(False, "radars, with many detections a scan, at each corner", CURVED)
    ghosts: float | None = _number(
        None, 0, 1, "SHARE", "returns with a ghost behind them (0.15)", CURVED
    )
    false_alarms: float | None = _number(
        None, 0, 1, "SHARE", "false detections per return (0.1)", CURVED
    )
    traffic: float | None = _number(None, 0, 100, "N", "moving cars that a radar meets (4)", CURVED)

    # The rates
    speed_error: float | None = _number(None, 0, 0.2, "SHARE", "sd of each vehicle's speed scale")
    speed_scale: float | None = _number(None, 0.5, 2, "K", "reported over true speed, for all")
    speed_noise: float | None = _number(None, 0, 0.5, "SHARE", "sd of each reported speed")
    gyro_scale: float | None = _number(None, -2, 2, "K", "reported over true yaw rate", CURVED)
    gyro_bias: float | None = _number(None, -1, 1, "RAD/S", "added to the yaw rate", CURVED)
    gyro_noise: float | None = _number(None, 0, 1, "RAD/S", "sd of each yaw rate (0.003)", CURVED)
    no_yaw_rate: bool = _flag(False, "leave out the column yaw_rate", CURVED)

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Conditions":
        """From a user's keywords. None is the default, and one number serves for a tuple."""
        kinds, values = {each.name: each.type for each in fields(cls)}, {}
        for name, value in given.items():
            if name not in kinds:
                alike = "".join(f", such as {x}" for x in get_close_matches(name, kinds, 1))
                raise InputError(
                    f"{name} is not a keyword; use a flag of fixedsense simulate{alike}"
                )
            if value is not None:
                values[name] = as_kind(name, value, kinds[name])
        return cls(**values)

    def __post_init__(self) -> None:
        for each in fields(self):
            if (value := getattr(self, each.name)) is not None:
                _check(each.name, value, each.metadata)
        for name in ("speeds", "max_ranges"):
            values = getattr(self, name)
            if values is not None and not (len(values) and all(0 < v < math.inf for v in values)):
                raise InputError(f"{name} must be one or more numbers above 0, not {values}")
        if self.beam_angles is not None:
            _check_side_beams(self.beam_angles, self.cone)
        if self.rig is not None and not (
            1 <= len(self.rig) <= MAX_RIG and all(abs(angle) < 3.15 for angle in self.rig)
        ):
            raise InputError(
                f"a rig is 1 to {MAX_RIG} beam angles; give them in radians, from -pi to pi"
            )

    def check_for(self, fleet: str) -> None:
        """Refuse a condition that this fleet would silently ignore."""
        for each in fields(self):
            name, only = each.name, each.metadata["only"]
            is_given = getattr(self, name) != each.default
            if only and fleet not in only and is_given:
                instead = ", or give rig" if name in ("sensors", "beam_angles") else ""
                raise InputError(
                    f"{name} is for the fleet {' or '.join(only)}, not {fleet}; "
                    f"leave it out{instead}"
                )
            if name in (OF_BEAMS if self.detections else _OF_RADARS) and is_given:
                kind, fix = ("single beams", "drop") if self.detections else ("radars", "add")
                raise InputError(f"{name} is for {kind}; leave it out, or {fix} detections")


def as_kind(name: str, value: Any, kind: Any) -> Any:
    """A user's keyword in the type of its annotation. Text is checked against its choices later."""
    try:
        if kind == Several:
            return tuple(np.array(value, float).ravel().tolist())
        if kind in (float, float | None):
            return float(value)
        if kind is bool:
            return bool([False, True].index(value))
        return operator.index(value) if kind is int else value
    except (TypeError, ValueError):
        wanted = {int: "a whole number", bool: "True or False"}.get(kind, "a number")
        raise InputError(f"{name} is {value!r}; give {wanted}") from None


def _check(name: str, value: Any, flag: Mapping[str, Any]) -> None:
    if "choices" in flag and value not in flag["choices"]:
        raise InputError(f"{name} must be {' or '.join(flag['choices'])}, not {value!r}")
    if "bounds" in flag:
        low, high = flag["bounds"]
        if not low <= value <= high:
            raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")


def _check_side_beams(beam_angles: tuple[float, ...], cone: float) -> None:
    if not len(beam_angles):
        raise InputError("beam_angles must hold at least one angle")
    margin = math.asin(_MIN_BEAM_SINE) + cone / 2
    for angle in beam_angles:
        if not margin <= abs(angle) <= math.pi - margin:
            raise InputError(
                f"a beam angle of {angle:g} does not look to the side; give radians between "
                f"{margin:.2f} and {math.pi - margin:.2f}, negative for the right"
            )
