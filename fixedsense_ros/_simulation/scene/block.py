"""A street block round the target: four streets, the houses across them, and their kerbs.

   |  ▭  ▭▭  |
---+---------+---      Street k runs from corner k to corner k + 1, counter-clockwise,
 ▯ |  target | ▯       and goes on past both as a side street.
---+---------+---
   | ▭▭   ▭  |
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import as_xy, dot, unit
from ..targets.houses import house
from ..targets.shapes import outermost_wall
from .furniture import CAR, TRUNK, shape_of

# All in m. Distances across a street are from its centre line.
SETBACK = (7.0, 14.0)  # of the houses on both sides
CAR_KERB, TREE_KERB = 3.7, 5.6
SIDE_STREET = 30.0
_JUNCTION = 6.5  # that is kept free on each side of a crossing street
_ELBOW_ROOM = 0.8
_HOUSE_GAPS = 14.0  # the mean
TREES, CARS = (TRUNK, TREE_KERB, 45.0), (CAR, CAR_KERB, 70.0)  # with the mean gap along one kerb
_SKEW = 0.12  # rad by which a street may run askew to the target's longest wall


@dataclass(frozen=True, eq=False)
class Block:
    corners: Array  # (4,) complex m

    @staticmethod
    def round(rings: Sequence[Array], rng: np.random.Generator) -> "Block":
        points, wall = np.concatenate(rings), outermost_wall(rings)
        bearing = np.angle(np.roll(rings[0], -1)[wall] - rings[0][wall])
        ways = np.exp(1j * (bearing + np.pi / 2 * np.arange(4) + rng.uniform(-_SKEW, _SKEW, 4)))
        reach = dot(points, -1j * ways[:, None]).max(axis=1) + rng.uniform(*SETBACK, 4)
        feet, before = -1j * ways * reach, np.roll(ways, 1)
        return Block(feet + ways * ((np.roll(feet, 1) - feet) / before).imag / (ways / before).imag)

    def houses(self, rng: np.random.Generator) -> list[Array]:
        def across_the_street() -> Array:
            (ring,) = house(rng)
            return ring - 1j * (ring.imag.max() + rng.uniform(*SETBACK))

        return self._lined(across_the_street, _HOUSE_GAPS, [], rng)

    def on_kerbs(
        self, kind: tuple[Array, float, float], standing: list[Array], rng: np.random.Generator
    ) -> list[Array]:
        thing, kerb, gap = kind
        return self._lined(lambda: thing + 1j * kerb * rng.choice([-1, 1]), gap / 2, standing, rng)

    def _lined(
        self,
        make: Callable[[], Array],
        gap: float,
        standing: Sequence[Array],
        rng: np.random.Generator,
    ) -> list[Array]:
        """Things along every street, made in its frame: x along it, and y towards the target."""
        streets, taken, things = self._streets(), list(map(shape_of, standing)), []
        for street in streets:
            start, end = np.array(street.coords) @ (1, 1j)
            at = rng.exponential(gap)
            while at < abs(end - start):
                thing = make()
                ring = start + (at + thing - thing.real.min()) * unit(end - start)
                shape = shape_of(ring)
                crossing = min(shape.distance(other) for other in streets if other is not street)
                if crossing > _JUNCTION and all(shape.distance(x) > _ELBOW_ROOM for x in taken):
                    taken.append(shape)
                    things.append(ring)
                    at += np.ptp(thing.real)
                at += _ELBOW_ROOM + rng.exponential(gap)
        return things

    def _streets(self) -> list[Any]:
        from shapely.geometry import LineString

        ends = np.column_stack([self.corners, np.roll(self.corners, -1)])
        ends += (SIDE_STREET + _JUNCTION) * unit(ends - ends[:, ::-1])
        return [LineString(as_xy(street)) for street in ends]
