"""How a vehicle really moves along its route: at a swinging pace, and with manoeuvres."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .conditions import Conditions
from .routes.route import Route, ease
from .vehicles import Platform

_SWING_TAKES = 20.0  # s, but even the shortest route has two swings of the speed
_RAMP = 1.5  # s in which a manoeuvre's speed is reached, and left again
_HOLD = 4.0  # s of standing or of reversing
_SIDEWAYS_FOR = 0.1  # of a lap or a pass


@dataclass(frozen=True, eq=False)
class Motion:
    """A vehicle's true poses and rates at each of n readings."""

    time: Floats  # s
    position: Array  # complex m
    heading: Floats  # rad
    velocity: Array  # complex m/s in its own frame: forward + 1j * left
    yaw_rate: Floats  # rad/s


@dataclass(frozen=True)
class _Manoeuvre:
    """A ramp to another pace along the route, a turn while that is held, and a ramp back."""

    start: float  # s
    hold: float  # s
    pace: float  # 1 drives on, 0 stands, and less reverses
    angle: float  # rad

    @property
    def delay(self) -> float:
        return (1 - self.pace) * (self.hold + _RAMP)

    def effect(self, time: Floats) -> Floats:
        """(4, n): the s that it has lost and their rate, and the rad turned and their rate."""
        down = (time - self.start) / _RAMP
        up, held = down - 1 - self.hold / _RAMP, np.clip((down - 1) * _RAMP / self.hold, 0, 1)
        lag = (1 - self.pace) * np.array([_RAMP * (_ramp(down) - _ramp(up)), ease(down) - ease(up)])
        turn = self.angle * np.array([ease(held), (1 - np.cos(2 * np.pi * held)) / self.hold])
        return np.vstack([lag, turn])


def drive(
    route: Route, start: float, platform: Platform, conditions: Conditions, rng: np.random.Generator
) -> Motion:
    """The whole route, whatever happens on the way, on a clock that shows ``start`` at first."""
    manoeuvres = _plan_manoeuvres(route, platform, conditions, rng)
    duration = route.duration + sum(manoeuvre.delay for manoeuvre in manoeuvres)
    time = np.arange(int(duration * platform.rate) + 1) / platform.rate
    lag, slowing, turned, turning = sum((m.effect(time) for m in manoeuvres), np.zeros((4, 1)))
    progress, pace = time - lag, 1 - slowing
    if conditions.speed_swing:  # whole swings gain as much time as they lose
        frequency = 2 * np.pi * max(2, round(route.duration / _SWING_TAKES)) / route.duration
        phase = frequency * progress + 2 * np.pi * rng.random()
        progress += conditions.speed_swing * (np.cos(phase[0]) - np.cos(phase)) / frequency
        pace = pace * (1 + conditions.speed_swing * np.sin(phase))
    position, heading, velocity, yaw_rate = route.at(progress)
    velocity = pace * velocity * np.exp(-1j * turned)
    return Motion(start + time, position, heading + turned, velocity, pace * yaw_rate + turning)


def longest_duration(route: Route, platform: Platform, conditions: Conditions) -> float:
    """s that the route takes if every lap has every manoeuvre that it may."""
    delays = (manoeuvre.delay for _, manoeuvre in _kinds(platform, conditions))
    return route.duration + math.ceil(route.laps) * sum(delays)


def _kinds(platform: Platform, conditions: Conditions) -> list[tuple[float, _Manoeuvre]]:
    """The manoeuvres that were asked for, each after its share of the laps."""
    quarter_turn = np.pi / platform.turn_rate  # s; eased, it peaks at twice its mean rate
    kinds = [
        (conditions.stops, _HOLD, 0.0, 0.0),
        (conditions.reversals, _HOLD, -0.5, 0.0),
        (conditions.spins, 4 * quarter_turn, 0.0, 2 * np.pi),
        (conditions.sideways, quarter_turn, 1.0, np.pi / 2),
    ]
    return [(share, _Manoeuvre(0.0, *kind)) for share, *kind in kinds if share]


def _plan_manoeuvres(
    route: Route, platform: Platform, conditions: Conditions, rng: np.random.Generator
) -> list[_Manoeuvre]:
    """Each kind has a stretch of the lap to itself."""
    if not (kinds := _kinds(platform, conditions)):
        return []
    laps = math.ceil(route.laps)
    lap_takes, planned = route.duration / laps, []  # they start by the route's own clock
    for lap in range(laps):
        for slot, (share, kind) in zip(rng.permutation(4), kinds, strict=False):
            at = (lap + 0.15 + 0.17 * (slot + 0.3 * rng.random())) * lap_takes
            hold = min(kind.hold, at) if kind.pace < 0 else kind.hold  # never back past the start
            angle = kind.angle * rng.choice([-1, 1])
            if rng.random() < share:
                planned.append(_Manoeuvre(at, hold, kind.pace, angle))
                if kind.pace == 1:  # it turns back after a while
                    at += hold + _SIDEWAYS_FOR * lap_takes
                    planned.append(_Manoeuvre(at, hold, kind.pace, -angle))
    planned.sort(key=lambda manoeuvre: manoeuvre.start)
    lost = np.cumsum([0.0, *(manoeuvre.delay for manoeuvre in planned)])
    return [replace(m, start=m.start + delay) for m, delay in zip(planned, lost, strict=False)]


def _ramp(x: Floats) -> Floats:
    """The integral of ``ease``."""
    within = np.clip(x, 0, 1)
    wave = (np.cos(2 * np.pi * within) - 1) / (2 * np.pi) ** 2
    return within**2 / 2 + wave + np.maximum(x - 1, 0)
