"""Beams of a laser scan, each standing in for a range sensor."""

import math
from collections.abc import Callable

from .topic import Undecodable

SAME_ANGLE = 1e-5  # rad; float32 rounds an angle by less
ONE_WALL = 0.1  # of the range; two neighbouring rays that differ by more lie across an edge

Limits = tuple[float, float]  # m
Rays = Callable[[int], float]  # the range of the ray with this index


class Beam:
    """The ray nearest to ``scan_angle``; or that angle itself, where the rays move about."""

    def __init__(self, scan_angle: float) -> None:
        self._wanted = scan_angle
        self._angle: float | None = None
        self._rays_move = False

    def read(
        self, first: float, increment: float, count: int, limits: Limits, ray_at: Rays
    ) -> tuple[float, tuple[float, ...]]:
        """The range, and the field of view, the limits and the angle."""
        low, high = limits
        if (ray := scan_beam(first, increment, count, self._wanted)) is None:
            raise Undecodable(
                f"have no beam at a scan_angle of {self._wanted:g}",
                "set scan_angle between the scan's angle_min and angle_max, in radians",
            )
        index, angle = ray
        value = ray_at(index)
        self._angle = angle if self._angle is None else self._angle
        self._rays_move |= abs(angle - self._angle) > SAME_ANGLE
        if not self._rays_move:
            return value, (0.0, low, high, self._angle)
        rays_off = math.remainder(self._wanted - angle, 2 * math.pi) / increment if increment else 0
        if 0 <= (beside := index + (1 if rays_off > 0 else -1)) < count:
            other = ray_at(beside)
            if low < value < high and low < other < high and abs(other - value) < ONE_WALL * value:
                value += abs(rays_off) * (other - value)
        return value, (0.0, low, high, math.remainder(self._wanted, 2 * math.pi))


def beam_suffix(angle: float, angles: tuple[float, ...]) -> str:
    """What follows the scanner's name in that of a beam's stream."""
    return f"/{angle:.10g}" if len(angles) > 1 else ""


def scan_beam(
    angle_min: float, angle_increment: float, count: int, scan_angle: float
) -> tuple[int, float] | None:
    """The index and the own angle of the beam nearest to ``scan_angle``; None if none is near."""
    if count < 1 or not math.isfinite(angle_min + angle_increment + scan_angle):
        return None
    middle = angle_min + angle_increment * (count - 1) / 2
    wanted = middle + math.remainder(scan_angle - middle, 2 * math.pi)
    steps = round((wanted - angle_min) / angle_increment) if angle_increment else 0
    index = min(max(steps, 0), count - 1)
    angle = angle_min + index * angle_increment
    # A scan of one beam may have no increment; a degree is then near enough.
    near = abs(angle - wanted) <= max(abs(angle_increment), math.radians(1))
    return (index, math.remainder(angle, 2 * math.pi)) if near else None
