"""Boxes that stand on a wall. Each may be a part of the target, or a lorry parked there."""

import numpy as np

from ...._model.arrays import Array
from ...._model.plane import diameter, turns
from ...._submaps.sightings import SHALLOW
from ...scales import CORNER
from .all_sides import gap_when_turned

# A vehicle is over so many times as long as it is wide, and under the square of that.
_SLIM = 2.2


def without_porches(ring: Array) -> Array:
    return _without(ring, _porches(ring))


def without_lorries(ring: Array) -> Array:
    """Less the porches that have the shape of a vehicle."""
    own = _porches(ring)
    out, along, back = np.abs(np.diff(ring[own])).T
    slimness = 2 * along / (out + back)
    return _without(ring, own[(slimness > _SLIM) & (slimness < _SLIM**2)])


def has_a_lorry(ring: Array) -> bool:
    return len(without_lorries(ring)) < len(ring)


def may_hide_a_lorry(ring: Array, spacing: float) -> bool:
    """Whether a pass that saw the wall behind one would fit the opposite wall just as well."""
    bare, alike = without_lorries(ring), spacing / diameter(ring)
    return gap_when_turned(bare, 2) < alike < gap_when_turned(ring, 2)


def _porches(ring: Array) -> Array:
    """(p, 4) their vertices."""
    own = (np.arange(len(ring))[:, None] + np.arange(4)) % len(ring)
    turn = turns(ring)[own]
    return own[(turn * [-1, 1, 1, -1] > CORNER).all(axis=1) & (np.abs(turn.sum(axis=1)) < SHALLOW)]


def _without(ring: Array, vertices: Array) -> Array:
    bare = np.delete(ring, vertices)
    return bare if len(bare) > 2 else ring
