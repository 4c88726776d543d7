"""The outlines and chains as a CAD drawing in metres, with each kind of thing on its own layer."""

import io
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..._model.arrays import Array
from ..._model.errors import InputError
from ..._model.maps import Polygon, inferred_edges
from ..._model.plane import as_complex, as_xy, sides_of, unit
from ..._model.result import Estimate
from ..focus import extent
from ..formatting import decimals, verdict_line

# Each layer's AutoCAD colour index and line type.
LAYERS = {
    "OUTLINE": (7, "CONTINUOUS"),
    "ROOM": (4, "CONTINUOUS"),
    "CHAIN": (8, "CONTINUOUS"),
    "INFERRED": (30, "INFERRED"),
    "OPENING": (1, "CONTINUOUS"),
    "DIMENSIONS": (3, "CONTINUOUS"),
    "VERTICES": (6, "CONTINUOUS"),
}
LETTER = 0.015  # the height of text, as a share of its outline's size

_METRES, _STYLE = 6, "OUTLINE"


def check_dxf() -> None:
    if not find_spec("ezdxf"):
        raise InputError("a DXF file needs ezdxf; install it, or python3-ezdxf")


def to_dxf(result: Estimate) -> str:
    """AutoCAD 2010's format. Inferred edges and openings lie over their closed outline."""
    from ezdxf.filemanagement import new

    lines = [*(polygon.vertices for polygon in result.polygons), *result.chains]
    points = as_complex(np.concatenate(lines)) if lines else np.array([0, 1 + 1j])
    size, drawing = extent(points), new("R2010")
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
    for number, polygon in enumerate(result.polygons):
        ring, layer = as_complex(polygon.vertices), "ROOM" if polygon.kind == "room" else "OUTLINE"
        space.add_lwpolyline(polygon.vertices.tolist(), dxfattribs={"layer": layer}).close(True)
        marked = {
            "INFERRED": as_xy(sides_of(ring)[inferred_edges(polygon)]),
            "OPENING": polygon.openings,
        }
        for name, stretches in marked.items():
            for start, end in stretches.tolist():
                space.add_line(start, end, dxfattribs={"layer": name, "lineweight": 50})
        _add_dimensions(space, ring)
        if number == 0:
            _number_vertices(space, polygon)
    for chain in result.chains:
        space.add_lwpolyline(chain.tolist(), dxfattribs={"layer": "CHAIN"})
    drawing.write(text := io.StringIO())
    return text.getvalue()


def _add_dimensions(space: Any, ring: Array) -> None:
    """Each edge's length, outside the ring and never upside down."""
    letter = LETTER * extent(ring)
    style = {"dimtxt": letter, "dimtsz": letter / 3, "dimdec": decimals(extent(ring), 4)}
    style |= dict.fromkeys(("dimexo", "dimexe", "dimgap", "dimasz"), letter / 3)
    for start, end in sides_of(ring):
        forward = abs(np.angle((end - start) * np.exp(-0.02j))) < np.pi / 2
        ends, offset = ((start, end), -3 * letter) if forward else ((end, start), 2 * letter)
        space.add_aligned_dim(
            *map(_xy, ends),
            distance=offset,
            dimstyle=_STYLE,
            override=dict(style),
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()


def _number_vertices(space: Any, polygon: Polygon) -> None:
    ring = as_complex(polygon.vertices)
    letter = LETTER * extent(ring)
    inward = unit(np.roll(ring, -1) - ring) * np.exp(0.5j * polygon.inner_angles)
    for number, at in enumerate(ring + letter * (1.5 * inward - 0.5 - 0.5j)):
        style = {"layer": "VERTICES", "height": letter, "insert": _xy(at)}
        space.add_text(str(number), dxfattribs=style)


def _xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)
