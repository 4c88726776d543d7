"""The kinds of vehicle, and what each vehicle of a fleet draws from its kind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import pi

import numpy as np

from .._model.arrays import Array
from .._model.errors import InputError
from .conditions import Conditions


@dataclass(frozen=True)
class Platform:
    """What a kind of vehicle is like. A condition replaces the field of its name."""

    speed_range: tuple[float, float]  # m/s, uniform between the two
    clearances: tuple[float, float]  # m from the walls, likewise
    fence_gaps: tuple[float, float]  # m from the routes to each side of an enclosure, likewise
    rate: float  # readings a second
    max_ranges: tuple[float, ...]  # m, of which each vehicle draws one
    noise: float  # m
    length: float = 0.0  # m; a vehicle without one states no mountings
    turn_rate: float = 0.5  # rad/s that it slows down to keep within
    rig: tuple[float, ...] = ()  # rad, the beam angle of each sensor on every vehicle
    beam_angles: tuple[float, ...] = ()  # rad; without a rig, each vehicle draws from these
    has_gyro: bool = False
    # The sd of the errors that stay with a vehicle...
    speed_error: float = 0.0
    mounting_error: float = 0.0  # rad
    gyro_errors: tuple[float, float] = (0.0, 0.0)  # of its scale, and of its bias in rad/s
    # ...and of those of each reported rate.
    speed_noise: float = 0.0  # as a share of the speed
    gyro_noise: float = 0.0  # rad/s

    def mountings(self, beam_angles: Sequence[float]) -> Array:
        """Complex m. Each sensor looks out from the rim, and the speed is the rear axle's."""
        angles = np.array(beam_angles)
        return np.round(self.length * (0.25 + 0.5 * np.cos(angles) + 0.2j * np.sin(angles)), 3)


def _calibrated_with_care(platform: Platform) -> Platform:
    return replace(
        platform,
        has_gyro=True,
        speed_error=0.01,
        mounting_error=0.005,
        gyro_errors=(0.01, 0.002),
        speed_noise=0.01,
        gyro_noise=0.003,
    )


_SIDES = tuple(pi / 4 * k for k in (1, 2, 3, -1, -2, -3))
STREET = Platform((3, 8), (2, 20), (3, 20), 40.0, (100.0,), 0.03, beam_angles=_SIDES)
PAPER = replace(STREET, speed_range=(1, 1), rate=1.0, noise=0.0, beam_angles=(pi / 2,))
CAR = _calibrated_with_care(Platform((4, 7), (6, 12), (12, 36), 25.0, (100.0,), 0.03, 4.0))
ROBOT = _calibrated_with_care(
    Platform((0.25, 0.4), (0.6, 0.9), (0.9, 2.7), 20.0, (12.0,), 0.01, 0.3, 0.8)
)


@dataclass(frozen=True)
class Vehicle:
    """As it describes itself. What is wrong with that is in its ``Calibration``."""

    name: str
    platform: Platform
    speed: float  # m/s
    beam_angles: tuple[float, ...]  # rad, one for each sensor
    max_range: float  # m

    @property
    def side(self) -> int:
        """1 where it looks mostly to the left, or evenly; -1 where to the right."""
        return 1 if np.sin(self.beam_angles).sum() > -1e-3 else -1

    @property
    def stream_names(self) -> list[str]:
        if len(self.beam_angles) == 1 and not self.platform.rig:
            return [self.name]
        return [f"{self.name}/sensor_{k}" for k in range(len(self.beam_angles))]


def draw_vehicle(
    name: str, platform: Platform, conditions: Conditions, side: int, rng: np.random.Generator
) -> Vehicle:
    """``side`` is the one to which its beams look if they can: 1 or -1, or 0 for either."""
    beam, pace, reach = rng.random(3)
    slowest, fastest = platform.speed_range
    return Vehicle(
        name,
        platform,
        _pick(conditions.speeds or (slowest + pace * (fastest - slowest),), pace),
        platform.rig or _beams_on_one_side(platform.beam_angles, conditions.sensors, side, beam),
        _pick(platform.max_ranges, reach),
    )


def _beams_on_one_side(
    angles: Sequence[float], count: int, side: int, draw: float
) -> tuple[float, ...]:
    first = _pick([angle for angle in angles if angle * side > 0] or angles, draw)
    others = sorted({angle for angle in angles if angle * first > 0} - {first})
    if len(others) < count - 1:
        raise InputError(
            f"{count} sensors on a vehicle need as many beam angles on one side; "
            "give more beam angles"
        )
    return (first, *others[: count - 1])


def _pick(values: Sequence[float], draw: float) -> float:
    return float(values[int(draw * len(values))])
