"""What stands about a target: trees, parked cars and a lorry. Each is a ring of complex m."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._model.arrays import Array
from ..._model.errors import InputError
from ..._model.plane import as_xy, places_of, points_along, sides_of
from ..targets.shapes import outermost_wall

CAR = np.array([-2.25 - 0.9j, 2.25 - 0.9j, 2.25 + 0.9j, -2.25 + 0.9j])  # heading along +x
TRUNK = 0.28 * np.exp(1j * np.pi / 4 * np.arange(8))

_CAR_GAP = 1.0  # m between a parked car and the target
_TREE_GAPS = (0.8, 3.0)  # m between a tree and the target
_TRIES = 50  # places for each tree
_LORRY = (9.0, 2.5)  # m long and wide
_LORRY_SHARE = 0.6  # of its wall, at most
_LORRY_GAP = 0.02  # m from the wall, which no beam resolves


def shape_of(ring: Array) -> Any:
    from shapely.geometry import Polygon

    return Polygon(as_xy(ring))


def is_among(number: int, share: float) -> bool:
    """Pick that share of 0, 1, 2... evenly, so that a small fleet has its exact share too."""
    return int((number + 1) * share) > int(number * share)


def parked_car(points: Array, rng: np.random.Generator) -> Array:
    """A car beside the outermost of the points, on a random side."""
    side = np.exp(2j * np.pi * rng.random())
    outermost = points[np.argmax((points / side).real)]
    return outermost + (1j * np.roll(CAR, 1) + CAR.imag.max() + _CAR_GAP) * side


def lorry_against(rings: Sequence[Array]) -> Array:
    """Along the middle of the first ring's longest outer wall."""
    start, end = sides_of(rings[0])[outermost_wall(rings)]
    length, width = min(_LORRY[0], _LORRY_SHARE * abs(end - start)), _LORRY[1]
    body = length / 2 * np.sign(CAR.real) + 1j * (width / 2 * (np.sign(CAR.imag) - 1) - _LORRY_GAP)
    return (start + end) / 2 + body * (end - start) / abs(end - start)


def trees_beside(
    rings: Sequence[Array], others: Sequence[Array], count: int, rng: np.random.Generator
) -> list[Array]:
    """Trunks within a few metres of the rings' walls, clear of them and of the others."""
    taken = [shape_of(ring) for ring in (*rings, *others)] if count else []
    trees: list[Array] = []
    for _ in range(_TRIES * count):
        ring = rings[int(rng.integers(len(rings)))]
        foot = points_along(ring, rng.random(1) * places_of(ring)[-1])
        tree = TRUNK + foot + rng.uniform(*_TREE_GAPS) * np.exp(2j * np.pi * rng.random())
        if min(map(shape_of(tree).distance, taken)) > _TREE_GAPS[0]:
            taken.append(shape_of(tree))
            trees.append(tree)
        if len(trees) == count:
            break
    if len(trees) < count:
        raise InputError(f"only {len(trees)} trees fit beside the target; give fewer")
    return trees
