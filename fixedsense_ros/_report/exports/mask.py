"""The outlines as a keep-out mask, in the two files that Nav2's map server loads."""

from typing import Any

import numpy as np
import yaml
from shapely.geometry import LineString, Polygon
from shapely.ops import unary_union

from ..._model.arrays import Array, Floats
from ..._model.errors import InputError
from ..._model.result import Estimate
from ..formatting import verdict_line

MAX_CELLS = 100_000_000
_BATCH = 1 << 20  # cells that are tested at a time


def to_mask(result: Estimate, image: str, resolution: float) -> tuple[bytes, str]:
    """The PGM, and the YAML that calls it ``image``. A cell that a solid or wall meets is black."""
    areas = _kept_out(result, resolution)
    bounds = np.array([area.bounds for area in areas] or [(0, 0, 0, 0)]) / resolution
    first = np.floor(bounds[:, :2].min(axis=0)) - 1
    width, height = np.ceil(bounds[:, 2:].max(axis=0)) + 1 - first
    if width * height > MAX_CELLS:
        raise InputError(
            f"a mask of {width:.0f} by {height:.0f} cells is too large; "
            "give a coarser --mask-resolution or mask_resolution="
        )
    black = np.zeros((int(height), int(width)), bool)
    for area in areas:
        for ring in (area.exterior, *area.interiors):
            _toggle(black, np.array(ring.coords) / resolution - first)
    header = f"P5\n{width:.0f} {height:.0f}\n255\n".encode()
    description = {
        "image": image,
        "mode": "trinary",
        "resolution": float(resolution),
        "origin": [*(first * resolution).round(9).tolist(), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.25,
    }
    text = yaml.safe_dump(description, sort_keys=False, default_flow_style=None, allow_unicode=True)
    # The image's first row is the map's top one.
    shades = np.where(black[::-1], np.uint8(0), np.uint8(254))
    return header + shades.tobytes(), f"# {verdict_line(result)}\n{text}"


def _kept_out(result: Estimate, resolution: float) -> list[Any]:
    """Disjoint polygons round the black cells' centres. A room is its walls, less its openings."""
    parts = [LineString(chain) for chain in result.chains]
    for polygon in result.polygons:
        shape = Polygon(polygon.vertices)
        if polygon.kind == "room":
            doors = [LineString(x).buffer(resolution, cap_style=2) for x in polygon.openings]
            shape = shape.exterior.difference(unary_union(doors)) if doors else shape.exterior
        parts.append(shape)
    whole = unary_union([part.buffer(resolution / np.sqrt(2)) for part in parts])
    return [area for area in getattr(whole, "geoms", [whole]) if not area.is_empty]


def _toggle(black: Array, ring: Floats) -> None:
    """Invert the cells whose centres lie inside a ring, which is given in cells."""
    from matplotlib.path import Path

    (left, low), (right, high) = ring.min(axis=0).astype(int), ring.max(axis=0).astype(int) + 1
    step = max(1, _BATCH // (right - left))
    for row in range(low, high, step):
        y, x = np.mgrid[row : min(row + step, high), left:right]
        inside = Path(ring).contains_points(np.column_stack([x.ravel(), y.ravel()]) + 0.5)
        black[y, x] ^= inside.reshape(x.shape)
