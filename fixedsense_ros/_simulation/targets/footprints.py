"""Polygons from a file: named footprints, a list of vertices, GeoJSON-style coordinates or WKT."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._model.arrays import Floats
from ..._model.errors import InputError, reading
from ..._model.plane import as_complex, as_xy
from .houses import MADE_UP, made_up
from .shapes import PAPER_SHAPES, counter_clockwise, paper_shape

MAX_FILE_BYTES = 64 * 2**20  # a city's footprints; JSON takes ten times that in memory
MAX_VERTICES = 10_000  # in one scene; each reading is tried against each edge
_SAME_VERTEX = 1e-9  # m; a ring's closing vertex may differ from its first by rounding

SHAPES = (*PAPER_SHAPES, *MADE_UP)

PathLike = str | os.PathLike[str]
Entries = list[tuple[str, list[Any]]]  # the name and the unchecked rings of each


def load_target(shape: str, building: int | str | None = None) -> list[Floats]:
    """One of SHAPES by its name, or else the polygons in the file at that path."""
    if shape in PAPER_SHAPES:
        if building is not None:
            raise InputError(f"{shape} is a single shape; leave out the building")
        return [paper_shape(shape)]
    if shape in MADE_UP and not os.path.isfile(shape):
        if not (number := str(building or 0)).isdecimal():
            raise InputError(f"each {shape} has a number from 0 on; give one, not {building!r}")
        return made_up(shape, int(number))
    if not os.path.exists(shape):
        raise InputError(f"{shape}: no such shape or file; the shapes are {', '.join(SHAPES)}")
    return load_polygons(shape, building)


def load_polygons(path: PathLike, building: int | str | None = None) -> list[Floats]:
    """One scene: (n, 2) m for each polygon, counter-clockwise.

    ``building`` is an index or a name, and picks one entry of a file that has several. Without
    it, the entries must not overlap, and stand together as the scene.
    """
    return _scene(_read_entries(path), path, building)


def polygons_in(value: Any, place: str, building: int | str | None = None) -> list[Floats]:
    """The same from what such a file holds, from arrays, or from a ``__geo_interface__``."""

    def plain(item: Any) -> Any:
        return item.__geo_interface__ if hasattr(item, "__geo_interface__") else item.tolist()

    try:
        entries = _parse(json.dumps(value, default=plain))
    except (ValueError, TypeError, AttributeError):
        entries = []
    if not any(rings for _, rings in entries):
        raise InputError(f"{place}: holds no polygons; give vertices as [[x, y], ...] in metres")
    return _scene(entries, place, building)


def _scene(entries: Entries, path: PathLike, building: int | str | None) -> list[Floats]:
    if building is not None:
        entries = [entries[_find(entries, str(building), path)]]
    scene = [_tidy(ring, f"{path}: {name}") for name, rings in entries for ring in rings]
    _check_scene(scene, path)
    return scene


def load_footprints(path: PathLike) -> list[tuple[str, Floats]]:
    """Every polygon of a file as a target of its own, with its name."""
    entries = _read_entries(path)
    return [(name, _tidy(ring, f"{path}: {name}")) for name, rings in entries for ring in rings]


def _read_entries(path: PathLike) -> Entries:
    with reading(path), Path(path).open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is over {MAX_FILE_BYTES >> 20} MB; keep only what you need")
    try:
        entries = _parse(data.decode("utf-8-sig").strip())
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: holds no polygons ({error}); give JSON, WKT, or an 'x, y' on each line"
        ) from error
    if not any(rings for _, rings in entries):
        raise InputError(f"{path}: holds no polygons; give vertices as [[x, y], ...] in metres")
    return entries


def _parse(text: str) -> Entries:
    if not text.startswith(("[", "{")):
        text = re.sub(r"#.*", "", text)
        if "POLYGON" in text.upper():
            # Only an outer ring opens with two brackets. No beam from outside sees a hole.
            outer = re.findall(r"\(\s*\(([^()]*)\)", text)
            rings = [[point.split() for point in ring.split(",")] for ring in outer]
            return [(f"polygon {k}", [ring]) for k, ring in enumerate(rings)]
        rows = [re.split(r"[\s,;]+", line.strip()) for line in text.splitlines() if line.strip()]
        return [("polygon 0", [[row for row in rows if row[0].lower() != "x"]])]
    document = json.loads(text)
    if isinstance(document, dict):
        document = document.get("features", document.get("polygons", [document]))
    if not isinstance(document, list) or _is_ring(document) or _has_holes(document):
        document = [document]
    return [(_name(entry) or f"polygon {k}", _rings(entry)) for k, entry in enumerate(document)]


def _name(entry: Any) -> str:
    if not isinstance(entry, dict):
        return ""
    return str(entry.get("name") or "") or _name(entry.get("properties"))


def _is_ring(value: list[Any]) -> bool:
    first = value[0] if value else None
    return isinstance(first, list) and bool(first) and not isinstance(first[0], list | dict)


def _has_holes(rings: list[Any]) -> bool:
    """Whether a bare list of rings is GeoJSON's one polygon, rather than several polygons."""
    from shapely.geometry import Polygon

    if len(rings) < 2 or not all(isinstance(ring, list) and _is_ring(ring) for ring in rings):
        return False
    outer, *holes = (_tidy(ring, f"ring {k}") for k, ring in enumerate(rings))
    return bool(Polygon(outer, holes).is_valid)


def _rings(value: Any) -> list[Any]:
    if isinstance(value, dict):
        if value.get("type") in ("Point", "MultiPoint", "LineString", "MultiLineString"):
            return []
        if value.get("type") == "Polygon":
            return _rings([value.get("coordinates")])
        keys = ("vertices", "geometry", "geometries", "coordinates")
        return next((_rings(value[key]) for key in keys if key in value), [])
    if not isinstance(value, list) or not value:
        return []
    if _is_ring(value):
        return [value]
    # A list of rings is one polygon, as in GeoJSON: the first is its outline, the rest holes.
    if isinstance(value[0], list) and _is_ring(value[0]):
        return [value[0]]
    return [ring for part in value for ring in _rings(part)]


def _find(entries: Entries, building: str, path: PathLike) -> int:
    names = [name for name, _ in entries]
    indices = [str(index) for index in range(len(entries))]
    for keys in (indices, names):
        if building in keys and entries[keys.index(building)][1]:
            return keys.index(building)
    raise InputError(
        f"{path}: has no building {building!r}; give an index from 0 to {len(entries) - 1}, "
        f"or a name such as {names[0]!r}"
    )


def _tidy(ring: Any, place: str) -> Floats:
    """The ring as counter-clockwise vertices, none repeated."""
    try:
        vertices = np.array(ring, float)
    except (ValueError, TypeError, OverflowError):
        vertices = np.empty(0)
    if vertices.ndim != 2 or vertices.shape[1] not in (2, 3) or not (abs(vertices) < 1e9).all():
        raise InputError(f"{place}: each vertex must be two finite numbers, x and y in metres")
    points = as_complex(vertices)
    points = points[np.abs(points - np.roll(points, -1)) > _SAME_VERTEX]
    if len(points) < 3:
        raise InputError(f"{place}: a polygon needs 3 different vertices, not {len(points)}")
    return as_xy(counter_clockwise(points))


def _check_scene(scene: list[Floats], path: PathLike) -> None:
    from shapely.geometry import MultiPolygon, Polygon

    choose = "choose one building by its index or name"
    if sum(map(len, scene)) > MAX_VERTICES:
        raise InputError(f"{path}: has over {MAX_VERTICES:,} vertices; simplify it, or {choose}")
    shapes = [Polygon(polygon) for polygon in scene]
    if not all(shape.is_valid for shape in shapes):
        raise InputError(f"{path}: an outline crosses itself; list its vertices in order round it")
    if not MultiPolygon(shapes).is_valid:
        raise InputError(f"{path}: its {len(scene)} polygons overlap or share walls; {choose}")
    # A building spans under 0.005 degrees, and nobody means a 5 mm target far from the origin.
    points = np.concatenate(scene)
    span = np.ptp(points, axis=0).max()
    if span < 0.005 and 10 * span < np.abs(points).max() <= 180:
        raise InputError(f"{path}: looks like longitude and latitude; project it to metres first")
