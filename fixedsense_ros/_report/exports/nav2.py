"""The two files that Nav2's map server loads, for a map or for a keep-out mask."""

from dataclasses import replace

import numpy as np
import yaml
from scipy import ndimage

from ..._model.maps import edges_of, line_of
from ..._model.plane import are_within, as_complex
from ..._model.result import Estimate
from ..formatting import verdict_line
from ..occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy, occupancy, walls_of

# The greys of Nav2's own map saver. Its unknown is 0.196 dark and a little more, so the usual
# free_thresh of 0.25 would load that as free.
_SHADES, _FREE_THRESH, _OCCUPIED_THRESH = {FREE: 254, OCCUPIED: 0, UNKNOWN: 205}, 0.196, 0.65


def to_nav2(grid: Occupancy, image: str, result: Estimate) -> tuple[bytes, str]:
    """The PGM, and the YAML that calls it ``image``."""
    shades = np.zeros(grid.cells.shape, np.uint8)
    for value, shade in _SHADES.items():
        shades[grid.cells[::-1] == value] = shade  # an image starts with its top row
    description = {
        "image": image,
        "mode": "trinary",
        "resolution": grid.resolution,
        "origin": [*grid.origin, 0.0],
        "negate": 0,
        "occupied_thresh": _OCCUPIED_THRESH,
        "free_thresh": _FREE_THRESH,
    }
    text = yaml.safe_dump(description, sort_keys=False, default_flow_style=None, allow_unicode=True)
    header = "P5\n{1} {0}\n255\n".format(*shades.shape).encode()
    return header + shades.tobytes(), f"# {verdict_line(result)}\n{text}"


def keep_out(result: Estimate, held: Estimate, resolution: float, everything: bool) -> Occupancy:
    """The solids and walls that are ``held``, and whatever stands in their room, or anywhere."""
    room = next((as_complex(p.vertices) for p in held.polygons if p.kind == "room"), None)
    things = np.zeros(0, complex)
    if (everything or room is not None) and (seen := occupancy(result, resolution)):
        things = seen.centres(seen.cells == OCCUPIED)
    if room is not None and not everything:
        inside = (p for p in result.polygons[1:] if are_within(as_complex(p.vertices), room).all())
        held = replace(held, polygons=(*held.polygons, *inside))
        things = things[are_within(things, room)]
    walls = walls_of(held, with_inferred=True)
    points = np.append(walls, things)
    grid = Occupancy.around(points if len(points) else np.zeros(1), resolution)
    black = np.zeros(grid.cells.shape, bool)
    black.flat[grid.along(edges_of(line_of(p) for p in held.polygons if p.kind == "solid"))] = True
    black = ndimage.binary_fill_holes(black)
    black.flat[grid.along(walls)] = black.flat[grid.index(things)] = True
    return replace(grid, cells=black * np.int8(OCCUPIED))
