"""The result as JSON, and its outline in the formats that other programs draw.

An outline file holds only a complete outline, like the ``target_polygon`` topic: WKT has no
place for a verdict, so anything less would pass for the truth. Nor has it a place for a
kind, so a file holds the solids, or else the room that is the target, alone.
"""

import json
import math
from typing import Any

import numpy as np

from .._model.arrays import Floats
from .._model.result import Polygon, Result
from .figures import printable

# The longer side of an SVG on screen, in pixels, and its margin as a share of the outline.
SVG_SIZE, SVG_MARGIN = 800, 0.02


def to_json(result: Result) -> str:
    """``Result.as_dict`` as JSON."""
    return _dumped(result.as_dict())


def to_geojson(result: Result) -> str:
    """A feature for each polygon. The coordinates are metres, not longitude and latitude."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [_ring(polygon)]},
            "properties": {k: v for k, v in polygon.as_dict().items() if k != "vertices"},
        }
        for polygon in _settled(result)
    ]
    verdict = {"status": result.status, "reason": result.reason}
    return _dumped({"type": "FeatureCollection", **verdict, "features": features})


def to_wkt(result: Result) -> str:
    """A POLYGON, a MULTIPOLYGON or POLYGON EMPTY."""
    rings = [
        "((" + ", ".join(f"{x!r} {y!r}" for x, y in _ring(polygon)) + "))"
        for polygon in _settled(result)
    ]
    if len(rings) > 1:
        return f"MULTIPOLYGON ({', '.join(rings)})\n"
    return f"POLYGON {rings[0] if rings else 'EMPTY'}\n"


def to_svg(result: Result) -> str:
    """The bare polygons, one SVG unit to the metre. A room is not filled."""
    from xml.etree import ElementTree

    # SVG's y axis points down: without the flip, the picture would be the mirror image.
    polygons = _settled(result)
    shapes = [polygon.vertices * (1, -1) for polygon in polygons]
    points = np.concatenate(shapes) if shapes else np.eye(2)
    margin = SVG_MARGIN * np.ptp(points, axis=0).max()
    corner, size = points.min(axis=0) - margin, np.ptp(points, axis=0) + 2 * margin
    width, height = np.ceil(SVG_SIZE * size / size.max())
    root = ElementTree.Element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        width=f"{width:g}",
        height=f"{height:g}",
        viewBox=" ".join(f"{value:.9g}" for value in (*corner, *size)),
    )
    verdict = ": ".join(filter(None, (result.status, result.reason)))
    ElementTree.SubElement(root, "title").text = printable(verdict)
    wall = {"stroke": "#14497a", "stroke-width": f"{margin / 6:.3g}"}
    opening = {"class": "opening", "stroke": "#d1342c", "stroke-width": f"{margin / 2:.3g}"}
    opening["stroke-dasharray"] = f"{margin / 3:.3g}"
    for polygon, shape in zip(polygons, shapes, strict=True):
        style = {"class": polygon.kind, "fill": "none" if polygon.kind == "room" else "#dce9f5"}
        ElementTree.SubElement(root, "polygon", style | wall, points=_svg_points(shape))
        for ends in polygon.openings * (1, -1):
            ElementTree.SubElement(root, "polyline", opening, points=_svg_points(ends))
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _svg_points(points: Floats) -> str:
    return " ".join(f"{x:.9g},{y:.9g}" for x, y in points)


def _settled(result: Result) -> tuple[Polygon, ...]:
    if result.status != "complete":
        return ()
    if result.polygons[0].kind == "room":
        return result.polygons[:1]
    return tuple(polygon for polygon in result.polygons if polygon.kind == "solid")


def _ring(polygon: Polygon) -> list[list[float]]:
    vertices: list[list[float]] = polygon.vertices.tolist()
    return [*vertices, vertices[0]]


def _dumped(value: Any) -> str:
    return json.dumps(_finite(value), indent=2) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity, and strict parsers refuse Python's spelling of them."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
