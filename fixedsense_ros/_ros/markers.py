"""A result as messages for RViz. All text is ASCII, since RViz's font has little else."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Point32, PolygonStamped
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from .._model.arrays import Floats
from .._model.result import Polygon, Result

FRAME = "target"

# Sizes are shares of the drawing's width, so that a crate looks like a warehouse.
LINE, LETTER = 0.004, 0.022
EMPTY_WIDTH = 100.0  # m; what the shipped view shows, for a verdict with nothing to draw
VERDICT_COLUMNS = 70
MAX_SUPPORT = 1_500  # pieces; more would add to the message and not to the picture
MAX_LABELLED_EDGES = 60  # beyond this the labels would cover each other

COLOURS = {
    "outline": (0.2, 0.8, 0.3, 1.0),
    "lengths": (1.0, 1.0, 1.0, 1.0),
    "angles": (1.0, 0.85, 0.4, 1.0),
    "fragments": (0.35, 0.65, 1.0, 0.6),
    "chains": (1.0, 0.6, 0.1, 1.0),
    "rivals": (0.9, 0.45, 0.9, 1.0),
    "verdict": (1.0, 1.0, 1.0, 1.0),
}


def polygon_of(result: Result, stamp: Time) -> PolygonStamped:
    """The largest complete outline. Without one the polygon is empty, which clears a display."""
    message = PolygonStamped(header=Header(stamp=stamp, frame_id=FRAME))
    if result.status == "complete":
        vertices = result.polygons[0].vertices.tolist()
        message.polygon.points = [Point32(x=x, y=y) for x, y in vertices]
    return message


def markers_of(result: Result, stamp: Time) -> MarkerArray:
    """The whole drawing, after a marker that wipes the last one."""
    outlines = [polygon.vertices for polygon in result.polygons]
    known = [*outlines, *result.chains, result._support.reshape(-1, 2)]
    rivals = list(_side_by_side(result, np.concatenate(known)))
    points = _finite(np.concatenate([*known, *rivals]))
    width = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    canvas = _Canvas(Header(stamp=stamp, frame_id=FRAME), width or EMPTY_WIDTH)
    for polygon in result.polygons:
        canvas.line("outline", _closed(polygon.vertices))
        _label(canvas, polygon)
    for chain in result.chains:
        canvas.line("chains", chain)
    for rival in rivals:
        canvas.line("rivals", _closed(rival))
    support = result._support[np.isfinite(result._support).all(axis=(1, 2))]
    support = support[:: 1 + len(support) // MAX_SUPPORT]
    canvas.line("fragments", support.reshape(-1, 2), Marker.LINE_LIST)

    lines: list[str] = [result.status]
    for sentence in (result.reason, *result.advice):
        lines += textwrap.wrap(sentence, VERDICT_COLUMNS)
    top = points[:, 1].max() + (4 + len(lines)) * canvas.letter if len(points) else 0.0
    canvas.text("verdict", "\n".join(lines), complex(0, top))
    return MarkerArray(markers=canvas.markers)


class _Canvas:
    """Gathers markers, each with an id of its own. RViz rejects NaN and empty markers."""

    def __init__(self, header: Header, width: float) -> None:
        self.letter = LETTER * width
        self.markers = [Marker(header=header, ns="wipe", action=Marker.DELETEALL)]
        self._header = header
        self._width = width
        self._used: Counter[str] = Counter()

    def line(self, layer: str, points: Floats, kind: int = Marker.LINE_STRIP) -> None:
        points = _finite(points)
        if len(points) > 1:
            marker = self._add(layer, kind)
            marker.scale.x = LINE * self._width
            if layer == "fragments":  # thin, and on top of the outline that they support
                marker.scale.x /= 3
                marker.pose.position.z = marker.scale.x
            marker.points = [Point(x=x, y=y) for x, y in points.tolist()]

    def text(self, layer: str, text: str, place: complex) -> None:
        if np.isfinite(place):
            marker = self._add(layer, Marker.TEXT_VIEW_FACING)
            marker.scale.z = self.letter
            marker.pose.position = Point(x=float(place.real), y=float(place.imag))
            marker.text = text.replace("°", " deg").encode("ascii", "replace").decode()

    def _add(self, layer: str, kind: int) -> Marker:
        colour = ColorRGBA(**dict(zip("rgba", COLOURS[layer], strict=True)))
        marker = Marker(
            header=self._header, ns=layer, id=self._used[layer], type=kind, color=colour
        )
        self._used[layer] += 1
        self.markers.append(marker)
        return marker


def _label(canvas: _Canvas, polygon: Polygon) -> None:
    """Lengths go outside their edges, and angles inside their vertices."""
    if len(polygon.vertices) > MAX_LABELLED_EDGES:
        return
    corners = polygon.vertices @ np.array([1, 1j])
    edges = np.roll(corners, -1) - corners
    along = np.exp(1j * np.angle(edges))
    gap = 2.5 * canvas.letter
    middles = corners + edges / 2 - 1j * along * gap
    insides = corners + along * np.exp(0.5j * polygon.inner_angles) * gap
    for place, length, sd in zip(
        middles, polygon.edge_lengths, polygon.edge_length_sd, strict=True
    ):
        canvas.text("lengths", f"{length:.4g} m\n+/-{sd:.2g}", place)
    for place, angle, sd in zip(insides, polygon.inner_angles, polygon.inner_angle_sd, strict=True):
        canvas.text("angles", f"{math.degrees(angle):.1f} deg\n+/-{math.degrees(sd):.2g}", place)


def _side_by_side(result: Result, known: Floats) -> Iterator[Floats]:
    """The rivals' outlines in a row, to the right of what is known, or else centred."""
    scenes = [[polygon.vertices for polygon in rival] for rival in result.rivals if rival]
    if not scenes:
        return
    step = 1.2 * max(np.ptp(np.concatenate(scene)[:, 0]) for scene in scenes)
    first = known[:, 0].max() + 0.7 * step if len(known) else -step * (len(scenes) - 1) / 2
    for index, scene in enumerate(scenes):
        across = np.concatenate(scene)[:, 0]
        shift = first + index * step - (across.min() + across.max()) / 2
        yield from (vertices + [shift, 0.0] for vertices in scene)


def _closed(vertices: Floats) -> Floats:
    return np.concatenate([vertices, vertices[:1]])


def _finite(points: Floats) -> Floats:
    return points[np.isfinite(points).all(axis=1)]
