"""The outlines, chains and tracks as GeoJSON and WKT."""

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


def to_geojson(result: Estimate, firsts: list[int], plane: LocalPlane | None) -> str:
    """In metres, unless ``plane`` puts it on the globe. ``firsts`` number each wall's vertices."""
    walls = [each.as_dict() for each in result.polygons] + [x.as_dict() for x in result.chains]
    properties = [
        {"kind": "chain", "first_vertex": first, **entry}
        for first, entry in zip(firsts, walls, strict=True)
    ]
    for entry in properties:
        del entry["vertices"]
        if plane and entry.get("openings"):
            ends = plane.degrees(np.reshape(entry["openings"], (-1, 2)))
            entry["openings"] = ends.round(_DEGREE_DECIMALS).reshape(-1, 2, 2).tolist()
    geometries = _geometries(result, plane)
    for track in (each for each in result.tracks if len(each.poses) > 1):
        along = {"times": track.times.tolist(), "headings": track.poses[:, 2].tolist()}
        properties.append({"kind": "track", "vehicle": track.vehicle, **along})
        geometries.append(_placed(track.poses[:, :2], False, plane))
    features = [
        {"type": "Feature", "geometry": geometry, "properties": entry}
        for geometry, entry in zip(geometries, properties, strict=True)
    ]
    verdict = {"status": result.status, "reason": result.reason, "assumptions": result.assumptions}
    return dumped({"type": "FeatureCollection", **verdict, "features": features})


def to_wkt(result: Estimate, plane: LocalPlane | None) -> str:
    """A POLYGON, a MULTIPOLYGON or POLYGON EMPTY; with any line, a GEOMETRYCOLLECTION.

    It has no tracks, which would pass for walls.
    """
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
    return [_placed(points, filled, plane) for points, filled in lines]


def _geometry(points: Floats, filled: bool) -> Geometry:
    if filled:
        return {"type": "Polygon", "coordinates": [points.tolist()]}
    return {"type": "LineString", "coordinates": points.tolist()}


def _placed(points: Floats, filled: bool, plane: LocalPlane | None) -> Geometry:
    """On the globe, it is cut where it crosses the antimeridian, as RFC 7946 asks."""
    if plane is None:
        return _geometry(points, filled)
    degrees = plane.degrees(points)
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
