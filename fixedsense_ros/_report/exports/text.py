"""The outlines and chains as GeoJSON and WKT."""

from typing import Any

import numpy as np
from shapely.geometry import Polygon, box, shape
from shapely.geometry.polygon import orient

from ..._model.arrays import Floats
from ..._model.result import Estimate
from ..strict_json import dumped
from .globe import LocalPlane

Geometry = dict[str, Any]  # as in GeoJSON

_DEGREE_DECIMALS = 9  # a tenth of a millimetre


def to_geojson(result: Estimate, plane: LocalPlane | None = None) -> str:
    """A feature for each outline and chain, in metres unless ``plane`` puts them on the globe."""
    properties = [polygon.as_dict() for polygon in result.polygons]
    for entry, polygon in zip(properties, result.polygons, strict=True):
        del entry["vertices"]
        if plane:
            entry["openings"] = plane.degrees(polygon.openings).round(_DEGREE_DECIMALS).tolist()
    properties += [{"kind": "chain"} for _ in result.chains]
    features = [
        {"type": "Feature", "geometry": geometry, "properties": entry}
        for geometry, entry in zip(_geometries(result, plane), properties, strict=True)
    ]
    verdict = {"status": result.status, "reason": result.reason, "assumptions": result.assumptions}
    return dumped({"type": "FeatureCollection", **verdict, "features": features})


def to_wkt(result: Estimate, plane: LocalPlane | None = None) -> str:
    """A POLYGON, a MULTIPOLYGON or POLYGON EMPTY; with any line, a GEOMETRYCOLLECTION."""
    parts = [(x["type"].upper(), _nested(x["coordinates"])) for x in _geometries(result, plane)]
    if any(kind != "POLYGON" for kind, _ in parts):
        return f"GEOMETRYCOLLECTION ({', '.join(map(' '.join, parts))})\n"
    if len(parts) > 1:
        return f"MULTIPOLYGON ({', '.join(text for _, text in parts)})\n"
    return f"POLYGON {parts[0][1] if parts else 'EMPTY'}\n"


def _geometries(result: Estimate, plane: LocalPlane | None) -> list[Geometry]:
    """A room beside other outlines is a closed line, so that nothing fills it and hides them."""
    lines = [
        (np.vstack([p.vertices, p.vertices[:1]]), p.kind == "solid" or len(result.polygons) == 1)
        for p in result.polygons
    ]
    lines += [(chain, False) for chain in result.chains]
    if plane is None:
        return [_geometry(*line) for line in lines]
    return [_on_the_globe(plane.degrees(points), filled) for points, filled in lines]


def _geometry(points: Floats, filled: bool) -> Geometry:
    if filled:
        return {"type": "Polygon", "coordinates": [points.tolist()]}
    return {"type": "LineString", "coordinates": points.tolist()}


def _on_the_globe(degrees: Floats, filled: bool) -> Geometry:
    """Cut where it crosses the antimeridian, as RFC 7946 asks."""
    whole = _geometry(degrees.round(_DEGREE_DECIMALS), filled)
    if np.abs(degrees[:, 0]).max() <= 180:
        return whole
    pieces = []
    for lap in (-360, 0, 360):
        inside = shape(whole).intersection(box(lap - 180, -90, lap + 180, 90))
        for part in getattr(inside, "geoms", [inside]):
            if part.geom_type == whole["type"] and not part.is_empty:
                line = orient(part).exterior if isinstance(part, Polygon) else part
                pieces.append(_geometry(np.array(line.coords) - (lap, 0), filled)["coordinates"])
    return {"type": "Multi" + whole["type"], "coordinates": pieces}


def _nested(coordinates: list[Any]) -> str:
    if not isinstance(coordinates[0], list):
        return " ".join(map(repr, coordinates))
    return f"({', '.join(map(_nested, coordinates))})"
