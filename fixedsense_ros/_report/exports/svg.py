"""The bare outlines, chains and tracks as SVG, one unit to the metre."""

from xml.etree import ElementTree

import numpy as np

from ..._model.arrays import Floats
from ..._model.maps import Walls, seen_and_inferred
from ..._model.result import Estimate
from ..drawing import Drawing
from ..formatting import printable, verdict_line

# The longer side on screen, in pixels, and the margin as a share of the outline.
SIZE, MARGIN = 800, 0.02
# SVG's y axis points down: without the flip, the picture would be the mirror image.
_FLIP = (1, -1)


def to_svg(result: Estimate) -> str:
    """A room is not filled, an inferred edge is dashed, and an opening is dotted red."""
    drawing = Drawing.of(result)
    lines = drawing.walls + drawing.routes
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

    def measures(walls: Walls) -> dict[str, str]:
        figures = {"edge-lengths": walls.edge_lengths, "edge-length-sd": walls.edge_length_sd}
        return {f"data-{key}": " ".join(f"{x:.6g}" for x in own) for key, own in figures.items()}

    for track, line in zip(result.tracks, drawing.routes, strict=True):
        style = {"stroke": "#3f9c9c", "stroke-width": f"{margin / 20:.3g}"}
        add("polyline", "track", line, style | {"data-vehicle": printable(track.vehicle)})
    wall = {"stroke": "#14497a", "stroke-width": f"{margin / 6:.3g}"}
    inferred = wall | {"stroke": "#6f6f6f", "stroke-dasharray": f"{margin:.3g} {margin / 2:.3g}"}
    opening = {"stroke": "#d1342c", "stroke-width": f"{margin / 2:.3g}"}
    opening["stroke-dasharray"] = f"{margin / 3:.3g}"
    for polygon in result.polygons:
        fill = measures(polygon) | ({"fill": "#dce9f5"} if polygon.kind == "solid" else {})
        seen, unseen = seen_and_inferred(polygon)
        add("polygon", polygon.kind, polygon.vertices, fill if unseen else fill | wall)
        for line in seen if unseen else ():
            add("polyline", "wall", line, wall)
        for line in unseen:
            add("polyline", "inferred", line, inferred)
        for ends in polygon.openings:
            add("polyline", "opening", ends, opening)
    for chain in result.chains:
        add("polyline", "chain", chain, wall | measures(chain))
    return ElementTree.tostring(root, encoding="unicode") + "\n"
