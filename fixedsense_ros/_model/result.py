"""The estimate, with its verdict."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np

from .arrays import Floats
from .maps import Chain, Map, PlacedRays, Polygon, Track
from .plane import as_complex, as_xy

Status = Literal["complete", "partial", "ambiguous", "empty"]
# What the advice and the pictures call the places that are in doubt. More would crowd a caption.
SPOT_LETTERS = "AB"


@dataclass(frozen=True)
class Cluster:
    """One edge length (m) or inner angle (rad) that was measured again and again."""

    value: float
    count: int  # how many edges or vertices have this value; 0 where that is not known
    samples: int


@dataclass(frozen=True, eq=False)
class Estimate:
    """The outline as far as the data settle it, in a centred frame of its own."""

    status: Status
    reason: str = ""  # never empty unless complete
    polygons: tuple[Polygon, ...] = ()  # settled outlines: the target, then the others by size
    chains: tuple[Chain, ...] = ()  # open stretches of wall, counter-clockwise
    rivals: tuple[tuple[Polygon, ...], ...] = ()  # scenes that the data cannot tell apart
    advice: tuple[str, ...] = ()  # what would settle the shape
    length_clusters: tuple[Cluster, ...] = ()
    angle_clusters: tuple[Cluster, ...] = ()
    method: str = "assembly"
    warnings: tuple[str, ...] = ()  # streams that were left out or that disagree, by name
    details: Mapping[str, Any] = field(default_factory=dict)  # the method's counts, as JSON
    assumptions: tuple[str, ...] = ()  # what the outline rests on, and the ranges do not show
    tracks: tuple[Track, ...] = ()  # one for each drive
    other_maps: tuple[Map, ...] = ()  # of drives that share no place with these
    # The rest is shared within this package, but is no part of the public classes.
    # (n, 2) m: the hits that lie on no wall, for drawing.
    _clutter: Floats = field(default_factory=lambda: np.empty((0, 2)), repr=False)
    # (k, 2, 2) m: the ends of the stretches that the advice names by SPOT_LETTERS.
    _spots: Floats = field(default_factory=lambda: np.empty((0, 2, 2)), repr=False)
    _rays: PlacedRays | None = field(default=None, repr=False)  # a census and a file have none
    # The keys of fragments that contradict the outline.
    _set_aside: tuple[tuple[int, int], ...] = field(default=(), repr=False)

    def as_dict(self) -> dict[str, Any]:
        """The result as ``fixedsense estimate --json`` writes it."""
        return {
            "status": self.status,
            "reason": self.reason,
            "method": self.method,
            **Map(self.polygons, self.chains, self.tracks).as_dict(),
            "other_maps": [other.as_dict() for other in self.other_maps],
            "rivals": [{"polygons": [p.as_dict() for p in rival]} for rival in self.rivals],
            "advice": list(self.advice),
            "assumptions": list(self.assumptions),
            "length_clusters": [asdict(cluster) for cluster in self.length_clusters],
            "angle_clusters": [asdict(cluster) for cluster in self.angle_clusters],
            "warnings": list(self.warnings),
            "details": dict(self.details),
        }


_Placed = TypeVar("_Placed", Estimate, Map)


def moved_by(result: _Placed, turn: complex, shift: complex) -> _Placed:
    """With each point z, as a complex number, at ``z * turn + shift``. Other maps stay."""

    def moved(points: Floats) -> Floats:
        return as_xy(as_complex(points) * turn + shift)

    def posed(poses: Floats) -> Floats:
        return np.column_stack([moved(poses), poses[:, 2] + np.angle(turn)])

    def scene(polygons: tuple[Polygon, ...]) -> tuple[Polygon, ...]:
        return tuple(
            replace(p, vertices=moved(p.vertices), openings=moved(p.openings)) for p in polygons
        )

    parts: dict[str, Any] = {
        "polygons": scene(result.polygons),
        "chains": tuple(Chain(moved(c), c.edge_length_sd, c.edge_passes) for c in result.chains),
        "tracks": tuple(replace(track, poses=posed(track.poses)) for track in result.tracks),
    }
    if isinstance(result, Estimate):
        rays = result._rays
        parts["_rays"] = rays and replace(rays, origin=moved(rays.origin), end=moved(rays.end))
        parts["_clutter"], parts["_spots"] = moved(result._clutter), moved(result._spots)
        parts["rivals"] = tuple(map(scene, result.rivals))
    return replace(result, **parts)
