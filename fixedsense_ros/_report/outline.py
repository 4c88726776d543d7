"""The result as JSON, and its outline in the formats that other programs draw.

An outline file holds only a complete outline, like the ``target_polygon`` topic: WKT has no
place for a verdict, so anything less would pass for the truth.
"""

import json
import math
from typing import Any

import numpy as np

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
    """The bare polygons, one SVG unit to the metre."""
    from xml.etree import ElementTree

    # SVG's y axis points down: without the flip, the picture would be the mirror image.
    shapes = [polygon.vertices * (1, -1) for polygon in _settled(result)]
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
    style = {"fill": "#dce9f5", "stroke": "#14497a", "stroke-width": f"{margin / 6:.3g}"}
    for shape in shapes:
        ring = " ".join(f"{x:.9g},{y:.9g}" for x, y in shape)
        ElementTree.SubElement(root, "polygon", style, points=ring)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _settled(result: Result) -> tuple[Polygon, ...]:
    return result.polygons if result.status == "complete" else ()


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
