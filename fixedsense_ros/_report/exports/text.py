"""The outlines, chains and tracks as GeoJSON and WKT, in metres or on the globe."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from shapely import geometry
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from ..._model.arrays import Floats
from ..._model.maps import Polygon, Walls, line_of
from ..._model.result import Estimate
from ..strict_json import dumped
from .globe import LocalPlane

_DEGREE_DECIMALS = 9  # a tenth of a millimetre


def to_geojson(result: Estimate, walls: Mapping[int, Walls], plane: LocalPlane | None) -> str:
    """``walls`` are the result's, by the number of their first vertex."""
    shapes, properties = _shapes(result, plane), []
    for first, each in walls.items():
        entry = {"kind": "chain", "first_vertex": first, **each.as_dict()}
        del entry["vertices"]
        if plane and isinstance(each, Polygon):
            ends = (plane.degrees(own).round(_DEGREE_DECIMALS) for own in each.openings)
            entry["openings"] = [own.tolist() for own in ends]
        properties.append(entry)
    for track in (each for each in result.tracks if len(each.poses) > 1):
        along = {"times": track.times.tolist(), "headings": track.poses[:, 2].tolist()}
        properties.append({"kind": "track", "vehicle": track.vehicle, **along})
        shapes.append(_shape(track.poses[:, :2], False, plane))
    features = [
        {"type": "Feature", "geometry": geometry.mapping(shape), "properties": entry}
        for shape, entry in zip(shapes, properties, strict=True)
    ]
    verdict = {"status": result.status, "reason": result.reason, "assumptions": result.assumptions}
    return dumped({"type": "FeatureCollection", **verdict, "features": features})


def to_wkt(result: Estimate, plane: LocalPlane | None) -> str:
    """A POLYGON, a MULTIPOLYGON or POLYGON EMPTY; with any line, a GEOMETRYCOLLECTION.

    It has no tracks, which would pass for walls.
    """
    parts = [
        (shape.geom_type.upper(), _nested(geometry.mapping(shape)["coordinates"]))
        for shape in _shapes(result, plane)
    ]
    if any(kind != "POLYGON" for kind, _ in parts):
        return f"GEOMETRYCOLLECTION ({', '.join(map(' '.join, parts))})\n"
    if len(parts) > 1:
        return f"MULTIPOLYGON ({', '.join(text for _, text in parts)})\n"
    return f"POLYGON {parts[0][1] if parts else 'EMPTY'}\n"


def _nested(coordinates: Any) -> str:
    """With every digit, which shapely's own writer does not give."""
    if isinstance(coordinates[0], float):
        return " ".join(map(repr, coordinates))
    return f"({', '.join(map(_nested, coordinates))})"


def _shapes(result: Estimate, plane: LocalPlane | None) -> list[Any]:
    """A room beside other outlines is a closed line, so that nothing fills it and hides them."""
    is_alone = len(result.polygons) == 1
    rings = [_shape(line_of(p), p.kind == "solid" or is_alone, plane) for p in result.polygons]
    return rings + [_shape(chain.vertices, False, plane) for chain in result.chains]


def _shape(points: Floats, is_filled: bool, plane: LocalPlane | None) -> Any:
    """On the globe, it is cut where it crosses the antimeridian, as RFC 7946 asks."""
    points = plane.degrees(points).round(_DEGREE_DECIMALS) if plane else points
    whole = (geometry.Polygon if is_filled else geometry.LineString)(points)
    if plane is None or np.abs(points[:, 0]).max() <= 180:
        return whole
    parts: list[Any] = []
    for lap in (360, 0, -360):
        inside = translate(whole, lap).intersection(geometry.box(-180, -90, 180, 90))
        parts += getattr(inside, "geoms", [inside])
    parts = [part for part in parts if part.geom_type == whole.geom_type and not part.is_empty]
    if is_filled:
        return geometry.MultiPolygon(list(map(orient, parts)))
    return geometry.MultiLineString(parts)
