"""Everything that can be chosen about a fleet, its faults and its scene."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

import numpy as np

from .._model.errors import InputError

HEADINGS = ("uniform", "one_side", "two_streets", "grid")
PLATFORMS = ("car", "robot")
STRAIGHT, CURVED = ("street", "paper"), ("lap", "room", "bends", "block")
MAX_SENSORS = 3  # a street fleet has three beam angles on each side
MAX_RIG = 64  # sensors; more is a scanner
MAX_READINGS = 10_000_000  # of one vehicle without a break; more is a mistake of units
MAX_FLEET_READINGS = 70_000_000  # 100,000 passes of the paper's fleet; 4 GB with their truth

# The closed interval of each number. The upper ends keep speeds positive and cones convex.
_BOUNDS = {
    "noise": (0.0, 1e3),
    "wild": (0.0, 1.0),
    "dropouts": (0.0, 1.0),
    "loss": (0.0, 0.99),
    "speed_swing": (0.0, 0.9),
    "speed_error": (0.0, 0.2),
    "mounting_error": (0.0, 0.2),
    "wander": (0.0, 0.2),
    "cone": (0.0, 1.2),
    "stated_cone": (0.0, math.pi),
    "fade": (0.1, math.pi / 2),
    "range_step": (0.0, 1e3),
    "range_scale": (0.5, 2.0),
    "averaging": (1, 1000),
    "holding": (0, 1_000_000),
    "delay": (-10.0, 10.0),
    "bend": (-0.01, 0.01),
    "pass_share": (0.05, 1.0),
    "lorry": (0.0, 1.0),
    "trees": (0, 100),
    "clearance": (0.05, 1e3),
    "wrong_side": (0.0, 1.0),
    "clutter": (0.0, 1.0),
    "curved_wall": (0.0, 0.5),
    "scale": (1e-6, 1e6),
    "stops": (0.0, 1.0),
    "reversals": (0.0, 1.0),
    "turns": (0.0, 1.0),
    "passes_per_vehicle": (1, 1_000_000),
    "sensors": (1, MAX_SENSORS),
    "bearing": (-2 * math.pi, 2 * math.pi),
    "rate": (1e-3, 1e5),
    "laps": (0.05, 1000.0),
    "sideways": (0.0, 1.0),
    "spins": (0.0, 1.0),
    "speed_scale": (0.5, 2.0),
    "gyro_scale": (-2.0, 2.0),
    "gyro_bias": (-1.0, 1.0),
    "gyro_noise": (0.0, 1.0),
    "speed_noise": (0.0, 0.5),
    "size": (0.1, 1e4),
    "posts": (0, 100),
    "door": (0.0, 1e3),
}
# The conditions that only some fleets have.
_ONLY_FOR = {
    STRAIGHT: "wander turns passes_per_vehicle sensors beam_angles headings bearing clutter",
    CURVED: "platform rig hide_mountings no_yaw_rate sideways spins speed_noise "
    "gyro_scale gyro_bias gyro_noise size door",
    ("street",): "bend pass_share",
    ("street", "bends"): "trees",
    ("street", "bends", "block"): "lorry",
    ("street", "lap", "bends"): "enclosed",
    ("lap", "room", "bends"): "posts clearance",
    ("lap", "room", "block"): "laps",
    ("lap",): "square",
}
# A beam nearer than this to the track (|sin| of its angle) needs an endless street.
_MIN_BEAM_SINE = 0.05


@dataclass(frozen=True)
class Conditions:
    """Angles are in rad, and shares from 0 to 1. None stands for the fleet's own value."""

    # The sensor
    noise: float | None = None  # m, sd of a reading; 0 in the paper's fleet, 0.03 in the street
    wild: float = 0.0  # share of readings that are uniform up to max_range; 1 is pure noise
    dropouts: float = 0.0  # share of false misses
    loss: float = 0.0  # share of readings that have no row
    cone: float = 0.0  # the beam's full width, reported as field_of_view
    stated_cone: float | None = None  # reported as field_of_view in its place
    fade: float | None = None  # the incidence at which half of a wall's returns are lost
    range_step: float = 0.0  # m, the width of a range bin
    range_scale: float = 1.0  # reported over true range
    averaging: int = 1  # each hit is the mean of the hits among so many readings
    holding: int = 0  # so many misses repeat the hit before them
    delay: float = 0.0  # s by which a range is stamped later than it was taken
    mounting_error: float | None = None  # sd of a beam's angle, constant within a pass or a drive
    wrong_side: float = 0.0  # share of vehicles that state the mirror image of their beam angle
    # The vehicle
    speed_swing: float = 0.0  # 0.3 swings by ±30%, and is reported truly
    speed_error: float | None = None  # relative sd of the reported speed, constant likewise
    speed_scale: float | None = None  # reported over true speed, the same for the whole fleet
    bend: float = 0.0  # 1/m by which every pass curves to the left, unreported
    pass_share: float = 1.0  # of its length, to which each pass is cut
    wander: float = 0.0  # rms of the heading
    stops: float = 0.0  # share of passes or laps that halt for a while
    reversals: float = 0.0  # share of passes or laps that back up a stretch and go on
    turns: float = 0.0  # share of passes that turn away halfway; all then report a yaw rate
    passes_per_vehicle: int = 1
    sensors: int = 1  # on each vehicle, at different beam angles on one side
    # The fleet; each vehicle draws one value from each tuple
    beam_angles: tuple[float, ...] | None = None
    speeds: tuple[float, ...] | None = None  # m/s
    max_ranges: tuple[float, ...] | None = None  # m
    rate: float | None = None  # readings a second
    headings: str = "uniform"  # one of HEADINGS
    bearing: float | None = None  # of the first street or of the grid; None draws it
    # The scene
    clutter: float = 0.0  # share of passes for which a car is parked by the target
    lorry: float = 0.0  # share of passes for which a lorry stands against its longest wall
    trees: int = 0
    enclosed: bool = False  # a rectangular room or fence stands round the target and the routes
    curved_wall: float = 0.0  # how far one wall bulges, as a share of its length
    scale: float = 1.0  # multiplies every length: the scene, noise, speeds and ranges
    # Curved fleets: the vehicle
    platform: str | None = None  # one of PLATFORMS
    rig: tuple[float, ...] | None = None  # the beam angle of each sensor on every vehicle
    hide_mountings: bool = False  # the streams do not say where their sensors sit
    no_yaw_rate: bool = False
    speed_noise: float = 0.01  # sd of each reported velocity, as a share of the speed
    gyro_scale: float | None = None  # the yaw rate is reported as scale * true + bias
    gyro_bias: float | None = None  # rad/s
    gyro_noise: float = 0.003  # rad/s, sd of each reported yaw rate
    # Curved fleets: the route
    laps: float | None = None  # 2, but on a block each vehicle drives only a part of one
    clearance: float | None = None  # m from the walls
    square: bool = False  # straight legs round the target, with turns on the spot between them
    sideways: float = 0.0  # share of laps or passes with a stretch that is flown sideways
    spins: float = 0.0  # share of laps or passes with a full turn on the spot
    # Curved fleets: the scene
    size: float | None = None  # m, the diameter to which the target is shrunk or grown
    posts: int = 0
    door: float = 0.0  # m, the width of a gap in the target's longest wall

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Conditions":
        """From a user's keywords. None is the default, and one number serves for a tuple."""
        kinds, values = {field.name: field.type for field in fields(cls)}, {}
        for name, value in given.items():
            if name not in kinds:
                alike = "".join(f", such as {x}" for x in get_close_matches(name, kinds, 1))
                raise InputError(
                    f"{name} is no condition; give a flag of fixedsense simulate{alike}"
                )
            if value is not None:
                values[name] = as_kind(name, value, kinds[name])
        return cls(**values)

    def __post_init__(self) -> None:
        for name, (low, high) in _BOUNDS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")
        if self.headings not in HEADINGS:
            raise InputError(f"headings must be {', '.join(HEADINGS)}, not {self.headings!r}")
        for name in ("speeds", "max_ranges"):
            values = getattr(self, name)
            if values is not None and not (len(values) and all(0 < v < math.inf for v in values)):
                raise InputError(f"{name} must be one or more numbers above 0, not {values}")
        if self.beam_angles is not None:
            self._check_beams(self.beam_angles)
        if self.platform not in (None, *PLATFORMS):
            raise InputError(f"platform must be {' or '.join(PLATFORMS)}, not {self.platform!r}")
        if self.square and self.speed_swing:
            raise InputError("a square's legs set their own pace; leave out speed_swing or square")
        if self.rig is not None and not (
            1 <= len(self.rig) <= MAX_RIG and all(abs(angle) < 3.15 for angle in self.rig)
        ):
            raise InputError(
                f"a rig is 1 to {MAX_RIG} beam angles; give them in radians, from -pi to pi"
            )

    @property
    def field_of_view(self) -> float:
        """The cone, as the sensors state it."""
        return self.cone if self.stated_cone is None else self.stated_cone

    def check_for(self, fleet: str) -> None:
        """Refuse a condition that this fleet would silently ignore."""
        defaults = {field.name: field.default for field in fields(self)}
        for fleets, names in _ONLY_FOR.items():
            for name in () if fleet in fleets else names.split():
                if getattr(self, name) != defaults[name]:
                    instead = ", or give rig" if name in ("sensors", "beam_angles") else ""
                    raise InputError(
                        f"{name} is for the fleet {' or '.join(fleets)}, not {fleet}; "
                        f"leave it out{instead}"
                    )

    def _check_beams(self, beam_angles: tuple[float, ...]) -> None:
        if not len(beam_angles):
            raise InputError("beam_angles must hold at least one angle")
        margin = math.asin(_MIN_BEAM_SINE) + self.cone / 2
        for angle in beam_angles:
            if not margin <= abs(angle) <= math.pi - margin:
                raise InputError(
                    f"a beam angle of {angle:g} does not look to the side; give radians between "
                    f"{margin:.2f} and {math.pi - margin:.2f}, negative for the right"
                )


def as_kind(name: str, value: Any, kind: Any) -> Any:
    """A user's keyword in the type of its annotation. Text is checked against its choices later."""
    try:
        if kind == tuple[float, ...] | None:
            return tuple(np.array(value, float).ravel().tolist())
        if kind in (float, float | None):
            return float(value)
        if kind is bool:
            return bool([False, True].index(value))
        return operator.index(value) if kind is int else value
    except (TypeError, ValueError):
        wanted = {int: "a whole number", bool: "True or False"}.get(kind, "a number")
        raise InputError(f"{name} is {value!r}; give {wanted}") from None


def check_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
