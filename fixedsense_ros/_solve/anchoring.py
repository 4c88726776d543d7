"""Hold an outline's place and orientation from one result to the next."""

from dataclasses import replace

from .._assembly import overlay
from .._model.arrays import Floats
from .._model.plane import as_complex, as_xy
from .._model.result import Polygon, Result


def held_in_place(result: Result, previous: Result | None) -> Result:
    """The result, moved rigidly so that its largest outline lies on the previous one."""
    if previous is None or not result.polygons:
        return result
    motion = overlay(
        as_complex(result.polygons[0].vertices), as_complex(previous.polygons[0].vertices)
    )

    def moved(points: Floats) -> Floats:
        return as_xy(as_complex(points) * motion.turn + motion.shift)

    def moved_polygon(polygon: Polygon) -> Polygon:
        return replace(polygon, vertices=moved(polygon.vertices), openings=moved(polygon.openings))

    return replace(
        result,
        polygons=tuple(map(moved_polygon, result.polygons)),
        chains=tuple(map(moved, result.chains)),
        _tracks=tuple(map(moved, result._tracks)),
        _support=moved(result._support),
    )
