"""The site: the target, and what stands by it before any route is planned."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..._model.maps import Kind
from ..._model.plane import as_complex
from ..conditions import Conditions
from ..scoring import diameter
from ..targets.shapes import centre_of, counter_clockwise, curve_wall
from .block import Block
from .furniture import lorry_against, parked_car, trees_beside

ROOM_SIZE = 12.0  # m, to which a larger room is shrunk: a robot's sensors reach across that


@dataclass(frozen=True, eq=False)
class Site:
    """Each ring is complex m, counter-clockwise, and not yet scaled."""

    target: list[Array]
    kind: Kind
    trees: list[Array]
    clutter: list[tuple[Array, float]]  # each with the share of the passes for which it is there
    kept_clear: list[Array]  # all three, which the routes go round
    bearing: float  # rad, of the one street or of the grid
    side: int  # 1 for left or -1 for right, where all beams must be on one side
    block: Block | None

    @cached_property
    def points(self) -> Array:
        return np.concatenate(self.kept_clear)

    @cached_property
    def centre(self) -> complex:
        return centre_of(self.points)

    @cached_property
    def radius(self) -> float:
        return float(np.abs(self.points - self.centre).max())


def lay_out(
    polygons: Sequence[Floats], fleet: str, conditions: Conditions, rng: np.random.Generator
) -> Site:
    kind: Kind = "room" if fleet == "room" else "solid"
    target = _target(polygons, kind, conditions)
    bearing, side = 2 * np.pi * rng.random(), int(rng.choice([-1, 1]))
    if conditions.bearing is not None:
        bearing = conditions.bearing
    lorry = [lorry_against(target)] if conditions.lorry else []
    car = [parked_car(np.concatenate(target + lorry), rng)] if conditions.clutter else []
    clutter = [(x, conditions.clutter) for x in car] + [(x, conditions.lorry) for x in lorry]
    trees = trees_beside(target, car + lorry, conditions.trees, rng)
    kept_clear = target + trees + car + lorry
    block = Block.round(kept_clear, rng) if fleet == "block" else None
    return Site(target, kind, trees, clutter, kept_clear, bearing, side, block)


def _target(polygons: Sequence[Floats], kind: Kind, conditions: Conditions) -> list[Array]:
    """At the size that was asked for, and with any curved wall."""
    if kind == "room" and len(polygons) > 1:
        raise InputError(f"a room is one polygon, not {len(polygons)}; choose one building")
    polygons = [np.asarray(polygon, float) for polygon in polygons]
    across = diameter(polygons)
    size = conditions.size or (min(across, ROOM_SIZE) if kind == "room" else across)
    rings = [counter_clockwise(as_complex(polygon)) * (size / across) for polygon in polygons]
    if conditions.curved_wall:
        rings[0] = curve_wall(rings[0], conditions.curved_wall)
    return rings
