"""What a simulation returns: the streams, and apart from them what really happened."""

from dataclasses import dataclass

from .._model.arrays import Array, Floats
from .._model.stream import Stream

NO_EDGE = -1  # a miss, a wild reading, clutter, or a sensor inside the target


@dataclass(frozen=True, eq=False)
class Track:
    """The truth behind one stream, row for row."""

    position: Array  # (n,) complex, m
    heading: Floats  # (n,) rad
    bearing: Floats  # (n,) rad in the world: towards the point that was read, or along the beam
    edge: Array  # (n,) which edge was read, counted through all polygons in order, or NO_EDGE


@dataclass(frozen=True, eq=False)
class Truth:
    """The scene as it was simulated, after any scaling or curving."""

    polygons: list[Floats]  # each (n, 2) m, counter-clockwise
    tracks: list[Track]  # one for each stream
    clutter: list[Floats]  # polygons that are no part of the target


@dataclass(frozen=True, eq=False)
class Simulation:
    streams: list[Stream]
    truth: Truth
