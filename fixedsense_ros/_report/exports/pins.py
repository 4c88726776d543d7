"""Two vertices at known places, which turn and shift the finished drawing but never scale it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import index

import numpy as np

from ..._model.arrays import Floats
from ..._model.errors import InputError
from ..._model.maps import Polygon, Walls, numbered
from ..._model.plane import as_complex, unit
from ..._model.result import Estimate, moved_by
from .globe import LocalPlane

PinsGiven = Mapping[int, Sequence[float]]

# The pins' distance may differ from the outline's by this share, for the user's map is not exact
# either, and by so many of the outline's standard deviations on top.
TOLERANCE, DEVIATIONS = 0.03, 3.0
_FARTHEST = 1e9  # m


@dataclass(frozen=True, eq=False)
class Pins:
    vertices: tuple[int, int]  # counted through the polygons, and then the chains
    places: Floats  # (2, 2) m
    plane: LocalPlane | None = None  # where the places are east and north of the first pin

    @staticmethod
    def parse(metres: PinsGiven | None, degrees: PinsGiven | None) -> "Pins | None":
        """From the user's pins of either kind. None if there are none."""
        if metres is not None and degrees is not None:
            raise InputError("give the pins either in metres or in degrees, not in both")
        if (given := metres if degrees is None else degrees) is None:
            return None
        try:
            first, second = map(index, given)
            places = np.array([given[first], given[second]], float).reshape(2, 2)
        except (TypeError, ValueError, IndexError):
            raise InputError(
                "pin exactly two different vertices, each by its number and two coordinates"
            ) from None
        if degrees is None:
            if not (np.abs(places) < _FARTHEST).all():
                raise InputError("a pin's x and y must be finite numbers; give them in metres")
            return Pins((first, second), places)
        if not (np.abs(places) <= (180, 90)).all():
            raise InputError(
                "a pin is off the globe; give the longitude (-180 to 180) and then the latitude "
                "(-90 to 90), in degrees"
            )
        plane = LocalPlane(*places[0])
        return Pins((first, second), plane.metres(places), plane)

    def place(self, result: Estimate) -> Estimate:
        """The result, moved so that the two vertices share what they are off their pins."""
        walls = numbered(result.polygons, result.chains)
        if not walls:
            raise InputError("no wall was seen, so there is no vertex to pin; drop the pins")
        points = np.concatenate([each.vertices for each in walls.values()])
        for vertex in self.vertices:
            if not 0 <= vertex < len(points):
                raise InputError(
                    f"there is no vertex {vertex}; pin two of 0 to {len(points) - 1}, "
                    "as the report and the plot number them"
                )
        ours, theirs = as_complex(points[list(self.vertices)]), as_complex(self.places)
        span, wanted = ours[1] - ours[0], theirs[1] - theirs[0]
        allowed = TOLERANCE * abs(span) + DEVIATIONS * _distance_sd(walls, *sorted(self.vertices))
        if abs(abs(wanted) - abs(span)) > allowed or not wanted * span:
            order = "that the longitude comes first" if self.plane else "that they are in metres"
            raise InputError(
                f"the pins are {abs(wanted):.4g} m apart, but vertices {self.vertices[0]} and "
                f"{self.vertices[1]} are {abs(span):.4g} m apart, give or take {allowed:.2g} m; "
                f"check their numbers in the plot, and {order}"
            )
        turn = complex(unit(wanted / span))
        return moved_by(result, turn, theirs.mean() - turn * ours.mean())


def _distance_sd(walls: Mapping[int, Walls], first: int, second: int) -> float:
    """From the edges between two vertices, by the surer way, or else from those beside them."""
    one, other = (max(start for start in walls if start <= vertex) for vertex in (first, second))
    ours, theirs = (np.nan_to_num(walls[k].edge_length_sd, posinf=0) ** 2 for k in (one, other))
    first, second = first - one, second - other
    if one != other:
        return float(
            np.sqrt(ours[min(first, len(ours) - 1)] + theirs[min(second, len(theirs) - 1)])
        )
    along = ours[first:second].sum()
    around = max(ours.sum() - along, 0) if isinstance(walls[one], Polygon) else along
    return float(np.sqrt(min(along, around)))
