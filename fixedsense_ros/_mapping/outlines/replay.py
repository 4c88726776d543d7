"""What each beam would have read of a ring, against what it did read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import sides_of
from ..._model.ragged import Table
from ..fit.cones import nearest_in_cone
from ..fit.fit import Fit
from ..settings import SETTINGS
from ..submaps.rays import Rays

FAR = 1e3  # the range of a miss


@dataclass(frozen=True, eq=False)
class Beams(Table):
    reading: Array
    origin: Array
    axis: Array
    half_width: Floats
    range: Floats
    sd: Floats

    @classmethod
    def of(cls, fit: Fit, rays: Rays) -> "Beams":
        """Of these among its rays."""
        axis, half_width = fit.trajectory.beams[1], fit.trajectory.half_width
        cones = rays.origin, axis[rays.reading], half_width[rays.sensor]
        ranges = np.where(rays.is_hit, rays.range, FAR)
        return cls(rays.reading, *cones, ranges, rays.sd(fit.roughness))

    def pass_by(self, point: complex, reach: float) -> Array:
        local = (point - self.origin) * self.axis.conj()
        is_aimed = np.abs(local.imag) < reach + self.half_width * local.real
        return is_aimed & (local.real > -reach) & (local.real < self.range + reach)

    def on_each(self, start: Array, end: Array) -> Array:
        """(2, walls, ..., n) the point that each would read and the wall, in the beam's frame."""
        start, span = start[..., None] - self.origin, (end - start)[..., None] * self.axis.conj()
        point = nearest_in_cone(start * self.axis.conj(), span, self.half_width)
        return np.array([np.where(np.isfinite(point), point, FAR), span])

    def on_ring(self, ring: Array) -> "Replay":
        return Replay.of(self, self.on_each(*sides_of(ring).T))


@dataclass(frozen=True, eq=False)
class Replay:
    beams: Beams
    edge: Array  # (..., n) that which each beam meets first
    local: Array  # where, in the beam's frame
    span: Array  # likewise that edge

    @classmethod
    def of(cls, beams: Beams, on_each: Array) -> "Replay":
        edge = np.abs(on_each[0]).argmin(axis=0)
        return cls(beams, edge, *np.take_along_axis(on_each, edge[None, None], 1)[:, 0])

    @property
    def point(self) -> Array:
        return self.beams.origin + self.local * self.beams.axis

    @property
    def beyond(self) -> Floats:
        """By how much each range is longer than the ring's."""
        return self.beams.range - np.abs(self.local)

    @cached_property
    def blur(self) -> Floats:
        """From 1 up. At a slant, a slight error of the aim makes a large one of the range."""
        slope = np.abs(self.span.real) / (np.abs(self.span.imag) + 1e-9) * (self.local != FAR)
        return np.hypot(1, slope.clip(max=1 / SETTINGS.steepest) / SETTINGS.cell)

    @property
    def off(self) -> Floats:
        """In sd."""
        return self.beyond / self.beams.sd / self.blur

    @property
    def fits(self) -> Array:
        """Whether each is a hit that the ring explains."""
        return (np.abs(self.off) < SETTINGS.gate) & (self.beams.range < FAR)

    @property
    def cost(self) -> Floats:
        """Each reading's chi-squared. A slanted wall may return nothing, so a miss says less."""
        most = np.where(self.beams.range < FAR, SETTINGS.gate**2, SETTINGS.gate / self.blur**2)
        return np.minimum(self.off**2 + 2 * np.log(self.blur), most)
