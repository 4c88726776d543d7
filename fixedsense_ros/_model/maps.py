"""What a map is made of: closed outlines, open walls, and the vehicles' tracks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, Floats
from .plane import as_complex, sides_of, turns
from .ragged import Table

Kind = Literal["solid", "room"]
TARGETS = ("auto", "solid", "room")


@dataclass(frozen=True, eq=False)
class Polygon:
    """A closed outline. Edge k runs from vertex k to vertex k + 1, and angle k is at vertex k."""

    vertices: Floats  # (n, 2) m, counter-clockwise, the first not repeated
    edge_length_sd: Floats  # (n,) m
    inner_angle_sd: Floats  # (n,) rad
    kind: Kind = "solid"  # a room was seen from inside
    # (k, 2, 2) m: the ends of stretches that are drawn shut although beams went through.
    openings: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    # (n,) how many times a vehicle went by each edge and saw it; 0 where the edge is inferred.
    # It is empty where that is not known, as in a census.
    edge_passes: Array = field(default_factory=lambda: np.empty(0, int))

    @property
    def edge_lengths(self) -> Floats:
        """(n,) m."""
        return np.abs(np.diff(as_complex(line_of(self))))

    @property
    def inner_angles(self) -> Floats:
        """(n,) rad; above pi at a concave vertex."""
        return np.pi - turns(as_complex(self.vertices))

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """For shapely, geopandas and the like, in metres."""
        return {"type": "Polygon", "coordinates": [list(map(tuple, line_of(self).tolist()))]}

    def as_dict(self) -> dict[str, Any]:
        return {
            "vertices": self.vertices.tolist(),
            "edge_lengths": self.edge_lengths.tolist(),
            "edge_length_sd": self.edge_length_sd.tolist(),
            "inner_angles": self.inner_angles.tolist(),
            "inner_angle_sd": self.inner_angle_sd.tolist(),
            "kind": self.kind,
            "openings": self.openings.tolist(),
            "edge_passes": self.edge_passes.tolist(),
        }


class Chain(np.ndarray):
    """An open stretch of wall, which is also the (n, 2) array of its vertices, in m.

    Edge k runs from vertex k to vertex k + 1. A slice or a sum of it is a plain array, since the
    figures of the edges would not hold for that.
    """

    _edge_length_sd: Floats | None = None
    edge_passes: Array = np.empty(0, int)  # (n - 1,) as a polygon's; empty where it is not known

    def __new__(
        cls,
        vertices: ArrayLike,
        edge_length_sd: ArrayLike | None = None,
        edge_passes: ArrayLike = (),
    ) -> "Chain":
        chain = np.array(vertices, float).view(cls)
        chain._edge_length_sd = None if edge_length_sd is None else np.array(edge_length_sd, float)
        chain.edge_passes = np.array(edge_passes, int)
        return chain

    @property
    def vertices(self) -> Floats:
        """(n, 2) m."""
        return np.asarray(self)

    @property
    def edge_lengths(self) -> Floats:
        """(n - 1,) m."""
        return np.abs(np.diff(as_complex(self.vertices)))

    @property
    def edge_length_sd(self) -> Floats:
        """(n - 1,) m; NaN where it is not known."""
        known = self._edge_length_sd
        return np.full(len(self.edge_lengths), np.nan) if known is None else known

    def as_dict(self) -> dict[str, Any]:
        deviations = self.edge_length_sd.tolist()
        return {
            "vertices": self.tolist(),
            "edge_lengths": self.edge_lengths.tolist(),
            "edge_length_sd": [sd if np.isfinite(sd) else None for sd in deviations],
            "edge_passes": self.edge_passes.tolist(),
        }

    def copy(self, order: Any = "C") -> "Chain":
        return Chain(self.vertices.copy(order), self._edge_length_sd, self.edge_passes)

    def __copy__(self) -> "Chain":
        return self.copy()

    def __deepcopy__(self, memo: Any) -> "Chain":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.vertices, self._edge_length_sd, self.edge_passes)

    def __getitem__(self, key: Any) -> Any:
        return self.vertices[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array if array is self else np.asarray(array)[()]


@dataclass(frozen=True, eq=False)
class Track:
    """Where a vehicle went in one drive, as estimated. It is straight between the poses."""

    vehicle: str
    times: Floats  # (n,) s, rising, on the clock of the ranges' stamps
    poses: Floats  # (n, 3) x and y in m, and the heading in rad

    def as_dict(self) -> dict[str, Any]:
        return {"vehicle": self.vehicle, "times": self.times.tolist(), "poses": self.poses.tolist()}


@dataclass(frozen=True, eq=False)
class Map:
    """What a group of drives saw, in one frame."""

    polygons: tuple[Polygon, ...] = ()
    chains: tuple[Chain, ...] = ()
    tracks: tuple[Track, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        return {
            "polygons": [polygon.as_dict() for polygon in self.polygons],
            "chains": [chain.as_dict() for chain in self.chains],
            "tracks": [track.as_dict() for track in self.tracks],
        }


@dataclass(frozen=True, eq=False)
class PlacedRays(Table):
    """Each reading where the estimate puts it, in m."""

    origin: Floats  # (n, 2)
    end: Floats  # (n, 2) of a miss, as far as its sensor can be trusted to see
    is_hit: Array
    to_axis: Floats  # rad from it to its cone's axis, since a cone reads a slanted wall aside
    proves_free: Array  # its neighbours bear out that it went so far; a radar's never does
    half_width: Floats  # rad; 0 for a narrow beam
    sd: Floats  # of its end


Walls = Polygon | Chain


def numbered(polygons: Sequence[Polygon], chains: Sequence[Chain]) -> dict[int, Walls]:
    """Each by the number of its first vertex. The numbers that pins use run on through them all."""
    walls: list[Walls] = [*polygons, *chains]
    return dict(zip([0, *accumulate(len(each.vertices) for each in walls)], walls, strict=False))


def line_of(walls: Walls) -> Floats:
    """(n, 2) its vertices, with a polygon's first one again at the end."""
    return np.vstack([walls.vertices, walls.vertices[: isinstance(walls, Polygon)]])


def edges_of(lines: Iterable[Floats]) -> Array:
    """(n, 2) the complex ends of all edges of these lines."""
    return np.vstack(
        [np.zeros((0, 2), complex), *(sides_of(as_complex(line))[:-1] for line in lines)]
    )


def inferred_edges(walls: Walls) -> Array:
    """For each edge, whether it is known to have been seen by no pass."""
    count = len(walls.edge_lengths)
    return walls.edge_passes == 0 if len(walls.edge_passes) == count else np.zeros(count, bool)


def seen_and_inferred(walls: Walls) -> tuple[list[Floats], list[Floats]]:
    """As lines: the runs of edges that were seen, and each edge that was not."""
    line, gaps = line_of(walls), np.flatnonzero(inferred_edges(walls))
    runs = np.split(line, gaps + 1)
    return [run for run in runs if len(run) > 1], [line[k : k + 2] for k in gaps]
