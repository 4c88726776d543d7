"""Each reading as a ray in the plane, and which walls the rays went through."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..._model.arrays import Array, Floats
from ..._model.plane import cross, unit
from ..._model.ragged import Table, ranks
from ..settings import SETTINGS
from .trajectory import Trajectory

_AT_ONCE = 60_000  # pairs of a ray and a wall that are quicker tried than parted


@dataclass(frozen=True, eq=False)
class Rays(Table):
    reading: Array  # of the survey's
    sensor: Array
    way: Floats
    origin: Array
    direction: Array  # unit; in a cone, towards what was read
    side: Floats  # 1 or -1 on the left or right edge of a cone, and otherwise 0
    range: Floats  # of a miss, as far as it proves the space free
    is_hit: Array
    is_arc: Array  # a cone read a vertex, and no wall
    is_sure: Array  # its neighbours bear out that it went so far, so it is no fault
    noise: Floats
    step: Floats  # sideways to its sensor's next ray, at its end

    @classmethod
    def between(cls, start: Array, end: Array) -> "Rays":
        """Segments of any kind, to be held against walls."""
        none, every = np.zeros(len(start)), np.ones(len(start), bool)
        span = unit(end - start), none, np.abs(end - start)
        return cls(none, none, none, start, *span, every, ~every, every, none, none)

    @cached_property
    def point(self) -> Array:
        return self.origin + self.range * self.direction

    def scatter(self, roughness: float) -> Floats:
        """What walls and tracks add to the noise. Like a turn's error, it grows with range."""
        return roughness * np.sqrt((1 + self.range**2) / 2)

    def sd(self, roughness: float) -> Floats:
        return np.hypot(self.noise, self.scatter(roughness))


@dataclass(frozen=True, eq=False)
class Bearings(Table):
    """Where in its cone each reading was taken, in rad from the axis."""

    lean: Floats  # towards the nearest point of what it read, which may be outside the cone
    is_arc: Array  # that was a vertex


def rays_of(trajectory: Trajectory, bearings: Bearings | None = None) -> Rays:
    lean, is_arc = (bearings.lean, bearings.is_arc) if bearings else (0.0, False)
    survey, readings = trajectory.survey, trajectory.survey.readings
    origin, direction = trajectory.beams
    is_hit = np.isfinite(readings.range)
    most = np.array([sensor.max_range for sensor in survey.sensors]) / survey.unit
    free = np.minimum(SETTINGS.trusted_range * most, readings.range[is_hit].max(initial=0))
    length = np.where(is_hit, readings.range, free[readings.sensor])
    step = np.abs(cross(direction[:-1], np.diff(origin) + length[:-1] * np.diff(direction)))
    step = np.append(step, 0)
    lasts = np.flatnonzero(np.diff(readings.sensor, append=-1))
    step[lasts] = step[lasts - 1]
    is_echo = readings.is_echo  # a radar sees through things, and sweeps no line
    step = np.where(is_echo, SETTINGS.cell * readings.noise, np.minimum(step, SETTINGS.widest_step))
    leap = step / SETTINGS.steepest + SETTINGS.gate * readings.noise
    apart = np.minimum(*(np.abs(length - np.roll(readings.range, k)) for k in (-1, 1)))
    in_a_run = ndimage.binary_opening(~is_hit, np.ones(SETTINGS.fewest_hits))
    half_width = trajectory.half_width[readings.sensor]
    return Rays(
        np.arange(len(readings)),
        readings.sensor,
        trajectory.poses.way,
        origin,
        direction * np.exp(1j * np.clip(lean, -half_width, half_width)),
        np.sign(lean) * (np.abs(lean) >= half_width) * (half_width > 0),
        length,
        is_hit,
        is_hit & is_arc,
        np.where(is_hit, apart < leap, in_a_run) & ~(is_hit & is_arc) & ~is_echo,
        readings.noise,
        step,
    )


def crossings(
    rays: Rays, sides: Array, margin: Floats | float, inset: float = 1.0
) -> tuple[Array, Array, Floats]:
    """The rays that went through walls: each one's number, its wall, and how far along that.

    A ray counts only if it ends beyond the wall by the margin, and clears its ends by ``inset``
    times that. A wall that is met at a slant returns nothing and hides what is behind it, so a
    miss counts only against the first wall in its way, and only if it faces that.
    """
    ray, wall = intersecting(rays.origin, rays.point, sides)
    origin, direction, is_hit = rays.origin[ray], rays.direction[ray], rays.is_hit[ray]
    margin, along = np.broadcast_to(margin, len(rays))[ray], unit(np.diff(sides))[wall, 0]
    first, last = (np.abs(cross(direction, each[wall] - origin)) for each in sides.T)
    before, beyond = (cross(along, each - sides[wall, 0]) for each in (origin, rays.point[ray]))
    is_through = (np.abs(beyond) > margin) & (np.minimum(first, last) > inset * margin)
    miss, length = np.flatnonzero(~is_hit), np.abs(np.diff(sides))[wall, 0]
    is_first = (
        ranks(ray[miss], -np.abs(before[miss]) / (np.abs(before - beyond)[miss] + 1e-12)) == 0
    )
    is_through[miss] &= is_first & ((first + last > SETTINGS.returns * length) & (before < 0))[miss]
    at = first / np.maximum(first + last, 1e-12) * length
    return ray[is_through], wall[is_through], at[is_through]


def intersecting(start: Array, end: Array, sides: Array) -> tuple[Array, Array]:
    """The pairs of a segment and a side that cross. Consecutive segments are near each other."""
    found, waiting = [np.zeros((2, 0), int)], [(0, len(start), np.arange(len(sides)))]
    while waiting and len(start):
        first, last, near = waiting.pop()
        frame = np.exp(-1j * np.angle(end[(first + last) // 2] - start[(first + last) // 2]))
        a, b = ((each[first:last] - start[first]) * frame for each in (start, end))
        (p, q), both = (sides[near].T - start[first]) * frame, np.append(a, b)
        is_near = np.ones(len(near), bool)
        for own, u, v in (both.real, p.real, q.real), (both.imag, p.imag, q.imag):
            is_near &= (np.maximum(u, v) > own.min()) & (np.minimum(u, v) < own.max())
        near, p, q = near[is_near], p[is_near], q[is_near]
        if len(a) * len(near) > _AT_ONCE and len(a) > 16 and len(near) > 8:
            cuts = np.linspace(first, last, max(len(a) // 1024, 4) + 1).astype(int)
            waiting += [(cuts[k], cuts[k + 1], near) for k in reversed(range(len(cuts) - 1))]
        elif len(near):
            line = np.column_stack([(a - b).imag, (b - a).real, cross(a, b)])
            u, v = (line @ np.stack([e.real, e.imag, np.ones(len(e))]) > 0 for e in (p, q))
            row, side = np.divmod(np.flatnonzero(u != v), len(near))
            span, p = (q - p)[side], p[side]
            do_cross = cross(span, a[row] - p) * cross(span, b[row] - p) < 0
            found.append(np.array([first + row[do_cross], near[side[do_cross]]]))
    segment, side = np.hstack(found)
    return segment, side
