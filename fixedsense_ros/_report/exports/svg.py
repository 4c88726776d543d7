"""The bare outlines, chains and tracks as SVG, one unit to the metre."""

from xml.etree import ElementTree

import numpy as np

from ..._model.arrays import Floats
from ..._model.maps import Chain, Polygon, inferred_edges
from ..._model.plane import as_complex, as_xy, sides_of
from ..._model.result import Estimate
from ..formatting import printable, verdict_line

# The longer side on screen, in pixels, and the margin as a share of the outline.
SIZE, MARGIN = 800, 0.02
# SVG's y axis points down: without the flip, the picture would be the mirror image.
_FLIP = (1, -1)


def to_svg(result: Estimate) -> str:
    """A room is not filled, an inferred edge is dashed, and an opening is dotted red."""
    tracks = [track.poses[:, :2] for track in result.tracks]
    lines = [*(polygon.vertices for polygon in result.polygons), *result.chains, *tracks]
    points = np.concatenate(lines) * _FLIP if lines else np.eye(2)
    margin = MARGIN * np.ptp(points, axis=0).max() or 1.0
    corner, size = points.min(axis=0) - margin, np.ptp(points, axis=0) + 2 * margin
    width, height = np.ceil(SIZE * size / size.max())
    root = ElementTree.Element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        width=f"{width:g}",
        height=f"{height:g}",
        viewBox=" ".join(f"{value:.12g}" for value in (*corner, *size)),
    )
    ElementTree.SubElement(root, "title").text = verdict_line(result)

    def add(tag: str, kind: str, line: Floats, style: dict[str, str]) -> None:
        text = " ".join(f"{x:.12g},{y:.12g}" for x, y in line * _FLIP)
        ElementTree.SubElement(root, tag, {"class": kind, "fill": "none"} | style, points=text)

    def measures(walls: Polygon | Chain) -> dict[str, str]:
        figures = {
            "data-edge-lengths": walls.edge_lengths,
            "data-edge-length-sd": walls.edge_length_sd,
        }
        return {key: " ".join(f"{x:.6g}" for x in values) for key, values in figures.items()}

    for track, line in zip(result.tracks, tracks, strict=True):
        style = {"stroke": "#3f9c9c", "stroke-width": f"{margin / 20:.3g}"}
        add("polyline", "track", line, style | {"data-vehicle": printable(track.vehicle)})
    wall = {"stroke": "#14497a", "stroke-width": f"{margin / 6:.3g}"}
    inferred = wall | {"stroke": "#6f6f6f", "stroke-dasharray": f"{margin:.3g} {margin / 2:.3g}"}
    opening = {"stroke": "#d1342c", "stroke-width": f"{margin / 2:.3g}"}
    opening["stroke-dasharray"] = f"{margin / 3:.3g}"
    for polygon in result.polygons:
        fill = measures(polygon) | ({"fill": "#dce9f5"} if polygon.kind == "solid" else {})
        if inferred_edges(polygon).any():
            add("polygon", polygon.kind, polygon.vertices, fill)
            edges = as_xy(sides_of(as_complex(polygon.vertices)))
            for ends, unseen in zip(edges, inferred_edges(polygon), strict=True):
                add(
                    "polyline", "inferred" if unseen else "wall", ends, inferred if unseen else wall
                )
        else:
            add("polygon", polygon.kind, polygon.vertices, fill | wall)
        for ends in polygon.openings:
            add("polyline", "opening", ends, opening)
    for chain in result.chains:
        add("polyline", "chain", chain, wall | measures(chain))
    return ElementTree.tostring(root, encoding="unicode") + "\n"
