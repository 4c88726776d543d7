"""The result as a CAD drawing in metres, with each kind of thing on its own layer."""

import io
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..._model.maps import Chain, Polygon, Walls, seen_and_inferred
from ..._model.plane import as_complex, sides_of
from ..._model.result import Estimate
from ..drawing import Drawing, extent
from ..formatting import decimals, verdict_line, with_sd

# Each layer's AutoCAD colour index and line type.
LAYERS = {
    "OUTLINE": (7, "CONTINUOUS"),
    "ROOM": (4, "CONTINUOUS"),
    "CHAIN": (8, "CONTINUOUS"),
    "INFERRED": (30, "INFERRED"),
    "OPENING": (1, "CONTINUOUS"),
    "DIMENSIONS": (3, "CONTINUOUS"),
    "VERTICES": (6, "CONTINUOUS"),
    "TRACK": (5, "CONTINUOUS"),
}
LETTER = 0.015  # the height of text, as a share of its outline's size

_METRES, _STYLE = 6, "OUTLINE"


def check_dxf() -> None:
    if not find_spec("ezdxf"):
        raise InputError("a DXF file needs ezdxf; install it, or python3-ezdxf")


def to_dxf(result: Estimate, walls: Mapping[int, Walls]) -> str:
    """AutoCAD 2010's format. Inferred edges and openings lie over their closed outline.

    ``walls`` are the result's, by the number of their first vertex.
    """
    from ezdxf.filemanagement import new

    shown = Drawing.of(result)
    lines = shown.walls + shown.routes
    points = as_complex(np.concatenate(lines)) if lines else np.array([0, 1 + 1j])
    size, drawing = extent(points) or 1.0, new("R2010")
    drawing.header["$INSUNITS"], drawing.header["$MEASUREMENT"] = _METRES, 1
    drawing.header.custom_vars.append("verdict", verdict_line(result)[:255])
    dashes = [LETTER * size * share for share in (1.5, 1, -0.5)]
    drawing.linetypes.new("INFERRED", {"description": "dashed", "pattern": dashes})
    for name, (colour, linetype) in LAYERS.items():
        drawing.layers.new(name, {"color": colour, "linetype": linetype})
    colours = dict.fromkeys(("dimclrd", "dimclre", "dimclrt"), LAYERS["DIMENSIONS"][0])
    drawing.dimstyles.new(
        _STYLE, colours | {"dimtad": 1, "dimdsep": ord("."), "dimzin": 0, "dimlfac": 1}
    )
    middle = complex(np.median(points.real), np.median(points.imag))
    drawing.set_modelspace_vport(1.6 * size, _xy(middle))

    space = drawing.modelspace()
    for polygon in result.polygons:
        layer = "ROOM" if polygon.kind == "room" else "OUTLINE"
        space.add_lwpolyline(polygon.vertices.tolist(), dxfattribs={"layer": layer}).close(True)
        marked = {"INFERRED": seen_and_inferred(polygon)[1], "OPENING": polygon.openings}
        for name, stretches in marked.items():
            for start, end in np.array(stretches).tolist():
                space.add_line(start, end, dxfattribs={"layer": name, "lineweight": 50})
        _add_dimensions(space, polygon)
    for layer, own in (("CHAIN", result.chains), ("TRACK", shown.routes)):
        for line in own:
            space.add_lwpolyline(line.tolist(), dxfattribs={"layer": layer})
    for first, each in walls.items():
        _add_texts(space, each, first)
    drawing.write(text := io.StringIO())
    return text.getvalue()


def _add_dimensions(space: Any, polygon: Polygon) -> None:
    """Each edge's length, outside the ring and never upside down."""
    ring = as_complex(polygon.vertices)
    letter = LETTER * extent(ring)
    style = {"dimtxt": letter, "dimtsz": letter / 3}
    style |= dict.fromkeys(("dimexo", "dimexe", "dimgap", "dimasz"), letter / 3)
    for (start, end), sd in zip(sides_of(ring), polygon.edge_length_sd, strict=True):
        forward = abs(np.angle((end - start) * np.exp(-0.02j))) < np.pi / 2
        ends, offset = ((start, end), -3 * letter) if forward else ((end, start), 2 * letter)
        space.add_aligned_dim(
            *map(_xy, ends),
            distance=offset,
            text=with_sd(abs(end - start), sd, decimals(extent(ring), 4)),
            dimstyle=_STYLE,
            override=dict(style),
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()


def _add_texts(space: Any, walls: Walls, first: int) -> None:
    """The vertices' numbers, and a chain's lengths: thousands of dimensions would take minutes."""
    line = as_complex(walls.vertices)
    letter = 2 * LETTER * extent(line) or LETTER

    def add(text: str, layer: str, at: complex, turn: float = 0.0) -> None:
        style = {"layer": layer, "height": letter, "insert": _xy(at), "rotation": turn}
        space.add_text(text, dxfattribs=style)

    for number, at in enumerate(line, first):
        add(str(number), "VERTICES", at + letter * (0.3 + 0.3j))
    if isinstance(walls, Chain):
        for start, step, sd in zip(line, np.diff(line), walls.edge_length_sd, strict=False):
            turn = float(np.angle(step**2, deg=True)) / 2
            add(with_sd(abs(step), sd, 3), "DIMENSIONS", start + step / 2, turn)


def _xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)
