"""One beam of a laser scan, standing in for a range sensor."""

import math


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
