"""A result as messages for RViz. All text is ASCII, since RViz's font has little else."""

import array
import math
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Point32, PolygonStamped
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ..._model.arrays import Array, Floats
from ..._model.maps import Map, Polygon, edges_of, inferred_edges, seen_and_inferred
from ..._model.plane import as_complex, as_xy, unit
from ..._model.result import Estimate, moved_by
from ..._report.drawing import MAPPED_EDGE, Drawing, extent, view_of
from ..._report.formatting import decimals
from ..._report.occupancy import UNKNOWN, Occupancy

FRAME = "target"

# Sizes are shares of the drawing's width, so that a crate looks like a warehouse.
LINE, LETTER, DASH = 0.004, 0.02, 0.015
SPACE = 0.6  # of a letter's height; left at 0, a space would be over a metre wide at any size
MAX_DASHES = 100  # on one edge, which may run far out of view
EMPTY_WIDTH = 100.0  # m; what the shipped view shows, for a verdict with nothing to draw
VERDICT_COLUMNS = 70  # a text marker does not wrap by itself
MAX_CLUTTER = 5_000  # hits; more would add to the message and not to the picture
MAX_TRACK_POINTS = 5_000  # likewise, for all tracks together
MAX_LABELLED_EDGES = 60  # beyond this the labels would cover each other

COLOURS = {
    "outline": (0.3, 1.0, 0.4, 1.0),
    "rooms": (0.4, 0.75, 1.0, 1.0),
    "inferred": (0.8, 0.8, 0.8, 1.0),
    "openings": (1.0, 0.25, 0.2, 1.0),
    "tracks": (0.25, 0.7, 0.7, 0.8),
    "background": (0.6, 0.6, 0.65, 1.0),
    "lengths": (1.0, 1.0, 1.0, 1.0),
    "angles": (1.0, 0.85, 0.4, 1.0),
    "clutter": (0.45, 0.45, 0.5, 0.6),
    "chains": (1.0, 0.6, 0.1, 1.0),
    "other_maps": (0.75, 0.55, 0.35, 1.0),
    "rivals": (0.9, 0.45, 0.9, 1.0),
    "advice": (1.0, 0.3, 0.7, 0.8),
    "verdict": (1.0, 1.0, 1.0, 1.0),
}
# The width and the height of these layers' lines, in LINE. Others are 1 wide, and on the ground.
STROKES = {
    "clutter": (0.6, -3),
    "tracks": (0.4, -1),
    "background": (0.6, 0),
    "openings": (2, 1),
    "advice": (3, -2),
}


def polygon_of(result: Estimate, stamp: Time) -> PolygonStamped:
    """The target, once it is complete. Until then the polygon is empty, which clears a display."""
    message = PolygonStamped(header=Header(stamp=stamp, frame_id=FRAME))
    if result.status == "complete":
        vertices = result.polygons[0].vertices.tolist()
        message.polygon.points = [Point32(x=x, y=y) for x, y in vertices]
    return message


def map_of(grid: Occupancy | None, stamp: Time) -> OccupancyGrid:
    """Without a grid it is one unknown cell, since RViz refuses a map of none."""
    grid = grid or Occupancy(np.full((1, 1), UNKNOWN, np.int8), (0.0, 0.0), 1.0)
    message = OccupancyGrid(header=Header(stamp=stamp, frame_id=FRAME))
    message.data, info = array.array("b", grid.cells.tobytes()), message.info
    info.map_load_time, info.resolution = stamp, grid.resolution
    info.height, info.width = grid.cells.shape
    info.origin.position.x, info.origin.position.y = grid.origin
    return message


def markers_of(result: Estimate, stamp: Time) -> MarkerArray:
    """The whole drawing, after a marker that wipes the last one."""
    # The rivals stand in a centred row, and all else follows the first.
    scenes = [Map(rival) for rival in result.rivals if rival]
    shifts = _on_a_grid(scenes, np.arange(len(scenes)) - (len(scenes) - 1) / 2)
    rivals = [p for k, one in enumerate(scenes) for p in moved_by(one, 1, shifts[k]).polygons]
    drawing = Drawing.of(moved_by(result, 1, shifts[0]) if scenes else result)
    whole = view_of([*drawing.walls, *drawing.routes, *(rival.vertices for rival in rivals)])
    view = whole if drawing.close_up is None else drawing.close_up
    others = _below(result.other_maps, whole)

    canvas = _Canvas(Header(stamp=stamp, frame_id=FRAME), extent(view) or EMPTY_WIDTH)
    clutter = drawing.clutter[:: 1 + len(drawing.clutter) // MAX_CLUTTER]
    canvas.line("clutter", clutter, Marker.POINTS)
    canvas.lines("tracks", _thinned([line for one in (drawing, *others) for line in one.routes]))
    canvas.lines("other_maps", [line for one in others for line in one.walls])
    for polygon in drawing.polygons:
        canvas.outline("rooms" if polygon.kind == "room" else "outline", polygon)
    for polygon in drawing.measured.values():
        _label(canvas, polygon, MAPPED_EDGE * extent(view) * drawing.is_map)
    canvas.lines("background" if drawing.is_complete else "chains", drawing.chains)
    for rival in rivals:
        canvas.outline("rivals", rival)
    for ends, (letter, middle, outward) in zip(drawing.spots, drawing.letters, strict=False):
        canvas.line("advice", ends)
        canvas.text("advice", letter, middle + 2 * canvas.letter * outward)

    lines: list[str] = [result.status]
    for sentence in (result.reason, *result.advice, *(f"Assumed: {a}" for a in result.assumptions)):
        lines += textwrap.wrap(sentence, VERDICT_COLUMNS)
    top = complex(view.real.mean(), view[1].imag) if len(view) else 0j
    above = (4 + len(lines)) * canvas.letter if len(view) else 0.0
    canvas.text("verdict", "\n".join(lines), top + 1j * above)
    return MarkerArray(markers=canvas.markers)


class _Canvas:
    """Gathers markers, each with an id of its own. RViz rejects NaN and empty markers."""

    def __init__(self, header: Header, width: float) -> None:
        self.letter = LETTER * width
        # With a namespace, RViz 2 would wipe only that one.
        self.markers = [Marker(header=header, action=Marker.DELETEALL)]
        self._header = header
        self._width = width
        self._used: Counter[str] = Counter()

    def outline(self, layer: str, polygon: Polygon) -> None:
        """The walls that were seen go into the layer, and the inferred ones are dashed."""
        seen, inferred = seen_and_inferred(polygon)
        for walls in seen:
            self.line(layer, walls)
        for start, end in inferred:
            dashes = np.fmin(np.hypot(*(end - start)) / (2 * DASH * self._width), MAX_DASHES)
            ends = np.linspace(start, end, 2 * max(round(dashes), 2))
            self.line("inferred", ends, Marker.LINE_LIST)
        self.line("openings", polygon.openings.reshape(-1, 2), Marker.LINE_LIST)

    def lines(self, layer: str, lines: Sequence[Floats]) -> None:
        """All in one marker, since a viewer spends far more on a marker than on a point."""
        ends = edges_of(lines)
        self.line(layer, as_xy(ends[np.isfinite(ends).all(axis=1)].ravel()), Marker.LINE_LIST)

    def line(self, layer: str, points: Floats, kind: int = Marker.LINE_STRIP) -> None:
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) > 1:
            marker = self._add(layer, kind)
            width, height = STROKES.get(layer, (1, 0))
            marker.scale.x = width * LINE * self._width
            marker.scale.y = marker.scale.x * (kind == Marker.POINTS)
            marker.pose.position.z = height * LINE * self._width
            marker.points = [Point(x=x, y=y) for x, y in points.tolist()]

    def text(self, layer: str, text: str, place: complex) -> None:
        if np.isfinite(place):
            marker = self._add(layer, Marker.TEXT_VIEW_FACING)
            marker.scale.x, marker.scale.z = SPACE * self.letter, self.letter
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


def _label(canvas: _Canvas, polygon: Polygon, shortest: float) -> None:
    """Lengths go outside their edges, and angles inside their vertices.

    With a ``shortest`` edge, as on a map, the others get their lengths inside, and that is all.
    """
    long = polygon.edge_lengths >= shortest
    if long.sum() > MAX_LABELLED_EDGES:
        return
    corners = as_complex(polygon.vertices)
    edges = np.roll(corners, -1) - corners
    along = unit(edges)
    places = decimals(polygon.edge_lengths.max(), 4)
    gap = 3.2 * canvas.letter  # a label's half width and a little
    middles = corners + edges / 2 + (1j if shortest else -1j) * along * gap
    halves = polygon.inner_angles / 2
    insides = corners + along * np.exp(1j * halves) * gap / np.maximum(np.sin(halves), 0.4)
    for edge in np.flatnonzero(long):
        text = f"{polygon.edge_lengths[edge]:.{places}f} m\n+/-{polygon.edge_length_sd[edge]:.2g}"
        canvas.text(
            "lengths", text + "\ninferred" * int(inferred_edges(polygon)[edge]), middles[edge]
        )
    if shortest:
        return
    for place, angle, sd in zip(insides, polygon.inner_angles, polygon.inner_angle_sd, strict=True):
        canvas.text("angles", f"{math.degrees(angle):.1f} deg\n+/-{math.degrees(sd):.2g}", place)


def _below(maps: Sequence[Map], view: Array) -> list[Drawing]:
    """Maps in frames of their own, laid out in rows below a view."""
    row, column = np.divmod(np.arange(len(maps)), math.ceil(math.sqrt(len(maps))))
    shifts = _on_a_grid(maps, column + 0.5 - 1j * (row + 0.7)) + view[:1].sum()
    return [Drawing(**vars(moved_by(one, 1, shifts[k]))) for k, one in enumerate(maps)]


def _on_a_grid(maps: Sequence[Map], cells: Array) -> Array:
    """The shift that centres each on its cell, of a grid that has room for the largest."""
    views = [Drawing(**vars(one)).view for one in maps]
    return 1.2 * max(map(extent, views), default=0) * cells - [view.sum() / 2 for view in views]


def _thinned(tracks: list[Floats]) -> list[Floats]:
    """Every so many points of each track, and its end."""
    tracks = tracks[:: 1 + 2 * len(tracks) // MAX_TRACK_POINTS]
    step = 1 + sum(map(len, tracks)) // MAX_TRACK_POINTS
    return [np.concatenate([track[:-1:step], track[-1:]]) for track in tracks]
