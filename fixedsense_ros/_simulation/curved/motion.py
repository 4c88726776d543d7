"""How a vehicle moves along its path, and the manoeuvres that interrupt it."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..conditions import MAX_READINGS, Conditions
from .platforms import Platform

_BRAKING = 12  # points of a path over which the speed adapts to a bend
_SPEED_SWING_TAKES = 20.0  # s
_RAMP = 1.5  # s in which a manoeuvre's speed is reached, and left again
_HOLD = 4.0  # s of standing or of reversing
_SIDEWAYS_FOR = 0.1  # of a lap or a pass
_LEG_POINTS = 200  # on each leg and each turn of a square
_INSTANT = 1e-4  # s over which a rate is measured


@dataclass(frozen=True, eq=False)
class Course:
    """Poses by the time at which an undisturbed vehicle would reach them."""

    time: Floats  # (k,) s from 0, rising
    position: Array  # (k,) complex m
    heading: Floats  # (k,) rad, unwrapped


@dataclass(frozen=True, eq=False)
class RigMotion:
    """A vehicle's true poses and rates at each of n readings."""

    time: Floats  # s from 0
    position: Array  # complex m
    heading: Floats  # rad
    velocity: Array  # complex m/s in its own frame: forward + 1j * left
    yaw_rate: Floats  # rad/s


def follow(path: Array, speed: float, platform: Platform, swing: float) -> Course:
    """Along a smooth path, facing forward, and slower in its bends."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    tangent = np.gradient(path, edge_order=2)
    heading = np.unwrap(np.angle(tangent))
    turning = maximum_filter1d(np.abs(np.gradient(heading)), 2 * _BRAKING)
    turning = gaussian_filter1d(turning, _BRAKING / 2)
    takes = np.hypot(np.abs(tangent) / speed, turning / platform.turn_rate)
    takes /= 1 + swing * np.sin(2 * np.pi * np.cumsum(takes) / _SPEED_SWING_TAKES)
    return Course(np.append(0, np.cumsum(takes[1:] + takes[:-1]) / 2), path, heading)


def leg_by_leg(corners: Array, speed: float, platform: Platform) -> Course:
    """Straight from corner to corner, with a halt and a turn on the spot at each."""
    legs = np.diff(corners)
    position = np.repeat(corners, 2)[1:-1]
    heading = np.repeat(np.unwrap(np.angle(legs)), 2)
    takes = np.abs(np.diff(position)) / speed + 2 * np.abs(np.diff(heading)) / platform.turn_rate
    stages = np.arange(len(position))
    at = np.linspace(0, stages[-1], _LEG_POINTS * stages[-1] + 1)
    eased = np.floor(at) + _ease(at % 1)
    return Course(
        np.interp(at, stages, np.append(0, np.cumsum(takes))),
        np.interp(eased, stages, position),
        np.interp(eased, stages, heading),
    )


def drive(
    course: Course,
    laps: float,
    platform: Platform,
    conditions: Conditions,
    rng: np.random.Generator,
) -> RigMotion:
    """The whole course, with each kind of manoeuvre in its share of the laps."""
    from scipy.interpolate import CubicSpline

    manoeuvres = _plan_manoeuvres(course.time[-1], laps, platform, conditions, rng)
    duration = course.time[-1] + sum(manoeuvre.delay for manoeuvre in manoeuvres)
    if duration * platform.rate * len(platform.rig) > MAX_READINGS:
        raise InputError(
            f"one drive of {duration:.4g} s would take over {MAX_READINGS:,} readings; "
            "give fewer laps, a higher speed or a lower rate"
        )
    time = np.arange(max(2, int(duration * platform.rate))) / platform.rate
    instants = time + _INSTANT * np.array([[0.0], [-0.5], [0.5]])
    progress, turned = instants.copy(), np.zeros(instants.shape)
    for manoeuvre in manoeuvres:
        progress -= manoeuvre.lag(instants)
        turned += manoeuvre.turn(instants)
    position = CubicSpline(course.time, course.position)(progress)
    heading = CubicSpline(course.time, course.heading)(progress) + turned
    velocity = (position[2] - position[1]) / _INSTANT * np.exp(-1j * heading[0])
    return RigMotion(time, position[0], heading[0], velocity, (heading[2] - heading[1]) / _INSTANT)


@dataclass(frozen=True)
class _Manoeuvre:
    """A ramp to another pace along the course, a turn while that is held, and a ramp back."""

    start: float  # s
    hold: float  # s
    pace: float  # 1 drives on, 0 stands, and less reverses
    angle: float  # rad

    @property
    def delay(self) -> float:
        return (1 - self.pace) * (self.hold + _RAMP)

    def lag(self, time: Floats) -> Floats:
        """How far it has fallen behind the course, in s."""
        since = (time - self.start) / _RAMP
        return (1 - self.pace) * _RAMP * (_ramp(since) - _ramp(since - 1 - self.hold / _RAMP))

    def turn(self, time: Floats) -> Floats:
        return self.angle * _ease((time - self.start - _RAMP) / self.hold)


def _plan_manoeuvres(
    duration: float,
    laps: float,
    platform: Platform,
    conditions: Conditions,
    rng: np.random.Generator,
) -> list[_Manoeuvre]:
    quarter_turn = np.pi / platform.turn_rate  # s; eased, it peaks at twice its mean rate
    kinds = [
        (conditions.stops, _HOLD, 0.0, 0.0),
        (conditions.reversals, _HOLD, -0.5, 0.0),
        (conditions.spins, 4 * quarter_turn, 0.0, 2 * np.pi),
        (conditions.sideways, quarter_turn, 1.0, np.pi / 2),
    ]
    count = int(np.ceil(laps))
    planned = []  # each by the time on the course at which it begins
    for lap in range(count):
        # Each kind has a stretch of the lap to itself.
        for slot, (share, hold, pace, angle) in zip(rng.permutation(4), kinds, strict=True):
            at = (lap + 0.15 + 0.17 * (slot + 0.3 * rng.random())) * duration / count
            angle *= rng.choice([-1, 1])
            if rng.random() < share:
                planned.append((at, hold, pace, angle))
                if pace == 1:
                    planned.append(
                        (at + hold + _SIDEWAYS_FOR * duration / count, hold, pace, -angle)
                    )
    manoeuvres: list[_Manoeuvre] = []
    delay = 0.0
    for at, hold, pace, angle in sorted(planned):
        if pace < 0:  # never back past the start
            hold = min(hold, at)
        manoeuvres.append(_Manoeuvre(at + delay, hold, pace, angle))
        delay += manoeuvres[-1].delay
    return manoeuvres


def _ease(x: Floats) -> Floats:
    """From 0 to 1 as x goes from 0 to 1, with no jump in speed or acceleration."""
    x = np.clip(x, 0, 1)
    return x - np.sin(2 * np.pi * x) / (2 * np.pi)


def _ramp(x: Floats) -> Floats:
    """The integral of ``_ease``."""
    within = np.clip(x, 0, 1)
    return (
        within**2 / 2 + (np.cos(2 * np.pi * within) - 1) / (2 * np.pi) ** 2 + np.maximum(x - 1, 0)
    )
