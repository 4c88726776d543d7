"""Made-up buildings: ordinary ones, and the kinds that invite a false outline.

Each is a list of counter-clockwise rings of complex points in m.
"""

from collections.abc import Callable

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import as_xy
from .shapes import centre_of

_UNIT_SQUARE = np.array([0, 1, 1 + 1j, 1j])


def box(rng: np.random.Generator) -> list[Array]:
    return [_stretched(_UNIT_SQUARE, rng.uniform(12, 30), rng.uniform(8, 18))]


def house(rng: np.random.Generator) -> list[Array]:
    """A box with some corners notched or cut off, perhaps with recesses, and perhaps askew."""
    points: list[complex] = []
    for corner, onward in zip(_UNIT_SQUARE, 1j ** np.arange(4), strict=True):
        along, inward = rng.uniform(0.15, 0.35, 2) * (1, 1j)
        ways = ([0], [inward, inward + along, along], [inward, along])
        steps = list(ways[rng.choice(3, p=(0.6, 0.28, 0.12))])
        if rng.random() < 0.15:
            left, right = rng.uniform(0.38, 0.46), rng.uniform(0.54, 0.62)
            depth = 1j * rng.uniform(0.08, 0.3)
            steps += [left, left + depth, right + depth, right]
        points += [corner + onward * step for step in steps]
    ring = np.array(points)
    if rng.random() < 0.4:
        ring += ring.imag * (rng.uniform(-0.2, 0.2) + rng.uniform(-0.2, 0.2) * ring.real)
    return [_stretched(ring, rng.uniform(12, 32), rng.uniform(9, 20))]


def pair(rng: np.random.Generator) -> list[Array]:
    """Two houses, 4 to 12 m apart."""
    (left,), (right,) = house(rng), house(rng)
    return [left, right + left.real.max() - right.real.min() + rng.uniform(4, 12)]


def houses(rng: np.random.Generator) -> list[Array]:
    """A street block of four houses: two pairs, 8 to 16 m apart."""
    front, back = pair(rng), pair(rng)
    gap = np.concatenate(front).imag.max() - np.concatenate(back).imag.min() + rng.uniform(8, 16)
    return front + [ring + 1j * gap for ring in back]


def alley(rng: np.random.Generator) -> list[Array]:
    """Two boxes in a row, under a metre apart."""
    first, second, depth = rng.uniform(7, 15, 3)
    left, right = (_stretched(_UNIT_SQUARE, width, depth) for width in (first, second))
    return [left, right + first + rng.uniform(0.4, 1.0)]


def terrace(rng: np.random.Generator) -> list[Array]:
    """A long building with three to seven equal bays along its front."""
    bays, pitch = int(rng.integers(3, 8)), rng.uniform(5, 8)
    bay = pitch * np.array([0.5, 0.5, 1, 1]) - 1j * rng.uniform(1.5, 3) * np.array([0, 1, 1, 0])
    front = (pitch * np.arange(bays)[:, None] + bay).ravel()
    return [np.insert(_stretched(_UNIT_SQUARE, pitch * (bays + 0.5), rng.uniform(7, 11)), 1, front)]


def courtyard(rng: np.random.Generator) -> list[Array]:
    """A U that opens towards +y. From the other three sides it looks like a box."""
    wing, floor = rng.uniform(0.22, 0.36), 1j * rng.uniform(0.35, 0.6)
    yard = [1 - wing + 1j, 1 - wing + floor, wing + floor, wing + 1j]
    return [_stretched(np.insert(_UNIT_SQUARE, 3, yard), rng.uniform(16, 30), rng.uniform(10, 20))]


MADE_UP: dict[str, Callable[[np.random.Generator], list[Array]]] = {
    make.__name__: make for make in (box, house, pair, houses, alley, terrace, courtyard)
}


def made_up(name: str, number: int) -> list[Floats]:
    """(n, 2) m for each polygon of one of MADE_UP, centred. Each number gives another."""
    rings = MADE_UP[name](np.random.default_rng(number))
    return [as_xy(ring - centre_of(np.concatenate(rings))) for ring in rings]


def _stretched(ring: Array, width: float, depth: float) -> Array:
    return width * ring.real + 1j * depth * ring.imag
