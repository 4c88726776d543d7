"""A route, and the ways to make one from a path, which is a line of complex points in m."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..vehicles import Vehicle

# These are in clearances, so that a robot's path is a small copy of a car's.
STEP = 0.04  # between a path's points
_SMOOTHING = 0.35  # sd of the blur that makes the curvature continuous

BLUR_REACH = int(5 * _SMOOTHING / STEP)  # points that the blur needs beyond each end
_BRAKING = 12  # points of a path over which the speed adapts to a bend
_LEG_POINTS = 200  # on each leg and each turn on the spot
_MAX_POINTS = 5_000_000  # in a path; more is a mistake of units


@dataclass(frozen=True, eq=False)
class Route:
    """Poses by the time at which an undisturbed vehicle reaches them. Two make a straight pass."""

    time: Floats  # (k,) s from 0, rising
    position: Array  # (k,) complex m
    heading: Floats  # (k,) rad, unwrapped
    laps: float = 1.0  # each has its own chance of a manoeuvre
    pause: float = 60.0  # s of silence before the vehicle's next route

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    def at(self, time: Floats) -> tuple[Array, Floats, Array, Floats]:
        """The position, heading, velocity in the vehicle's frame and yaw rate at (n,) times."""
        if len(self.time) == 2:  # the splines are this line, and would cost more than all its beams
            velocity, still = (self.position[1] - self.position[0]) / self.duration, 0 * time
            speed = round(float(abs(velocity)), 12)  # as it was given, without rounding errors
            return self.position[0] + velocity * time, self.heading[0] + still, speed + still, still
        from scipy.interpolate import CubicSpline

        place, heading = (CubicSpline(self.time, x) for x in (self.position, self.heading))
        facing = heading(time)
        return place(time), facing, place(time, 1) * np.exp(-1j * facing), heading(time, 1)


def follow(path: Array, vehicle: Vehicle, laps: float = 1.0) -> Route:
    """Along a fine and smooth path, facing forward, and slower in its bends."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    tangent = np.gradient(path, edge_order=2)
    heading = np.unwrap(np.angle(tangent))
    turning = maximum_filter1d(np.abs(np.gradient(heading)), 2 * _BRAKING)
    turning = gaussian_filter1d(turning, _BRAKING / 2)
    takes = np.hypot(np.abs(tangent) / vehicle.speed, turning / vehicle.platform.turn_rate)
    return Route(np.append(0, np.cumsum(takes[1:] + takes[:-1]) / 2), path, heading, laps)


def leg_by_leg(corners: Array, vehicle: Vehicle, laps: float = 1.0) -> Route:
    """Straight from corner to corner, with a halt and a turn on the spot at each."""
    position = np.repeat(corners, 2)[1:-1]
    heading = np.repeat(np.unwrap(np.angle(np.diff(corners))), 2)
    takes = np.abs(np.diff(position)) / vehicle.speed
    takes += 2 * np.abs(np.diff(heading)) / vehicle.platform.turn_rate
    stages = np.arange(len(position))
    at = np.linspace(0, stages[-1], _LEG_POINTS * stages[-1] + 1)
    eased = np.floor(at) + ease(at % 1)
    time = np.interp(at, stages, np.append(0, np.cumsum(takes)))
    return Route(time, np.interp(eased, stages, position), np.interp(eased, stages, heading), laps)


def steps_along(length: float, clearance: float) -> Floats:
    """The distances of a fine path's points from its start."""
    count = length / (STEP * clearance)
    if count > _MAX_POINTS:
        raise InputError(
            f"the route would be {length:.4g} m long; check that the footprint is in metres, "
            "or give fewer laps or a smaller size"
        )
    return np.linspace(0, length, int(count) + 8)


def smoothed(path: Array) -> Array:
    """With its corners rounded. Past its ends, it is taken to run straight on."""
    from scipy.ndimage import gaussian_filter1d

    longer = np.pad(path, BLUR_REACH, "reflect", reflect_type="odd")
    return gaussian_filter1d(longer, _SMOOTHING / STEP)[BLUR_REACH:-BLUR_REACH]


def ease(x: Floats) -> Floats:
    """From 0 to 1 as x goes from 0 to 1, with no jump in speed or acceleration."""
    x = np.clip(x, 0, 1)
    return x - np.sin(2 * np.pi * x) / (2 * np.pi)
