"""The result as text for a terminal."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._model.arrays import Floats
from .._model.maps import Chain, Map, Polygon, Track, Walls, numbered
from .._model.plane import area, as_complex, turns
from .._model.result import SPOT_LETTERS, Estimate
from .formatting import counted, decimals, printable
from .layout import bulleted, joined, rows_tabulated, tabulated, wrapped

# A fleet can earn thousands of warnings; the JSON has them all.
MAX_LISTED = 10
MAX_ROWS = 50  # of vertices; the outlines and chains that would take more get one row each
# The census's tables in ``Estimate.details``, and the headings of the keys that are shown.
CENSUS_TITLES = {
    "edge_lengths": "Edges counted",
    "inner_angles": "Vertices counted",
    "combinations": "Edges seen to meet",
    "concave_correction": "Edges that a neighbour hides",
}
CENSUS_HEADINGS = {
    "length": "length (m)",
    "before": "edge (m)",
    "angle": "angle (deg)",
    "after": "next (m)",
    "samples": "samples",
    "expected_open": "expected if open",
    "expected_each": "expected for one",
}
# The calibration's tables, by the key that names a row: each one's title, and the heading, the
# unit and the decimals of its quantities.
CALIBRATION_PARTS = {
    "vehicle": (
        "Vehicles, as fitted: reported = scale * true + bias",
        {
            "speed_scale": ("speed scale", 1.0, 4),
            "gyro_scale": ("gyro scale", 1.0, 4),
            "gyro_bias": ("gyro bias (rad/s)", 1.0, 5),
        },
    ),
    "stream": (
        "Sensors, as fitted",
        {
            "beam_angle": ("beam angle (deg)", float(np.degrees(1.0)), 2),
            "mount_x": ("mount_x (m)", 1.0, 3),
            "mount_y": ("mount_y (m)", 1.0, 3),
        },
    ),
}


def format_result(result: Estimate) -> str:
    """The verdict, then each outline or chain, the calibration, the clusters and the remarks."""
    blocks = [wrapped(f"Status: {result.status} ({result.method})")]
    if result.reason:
        blocks[0] += wrapped(f"Reason: {result.reason}")
    if result.status != "complete" and (result.polygons or result.chains):
        flags = "--map, or by " * bool(result._rays) + "--outline with --export-all"
        blocks[0] += [f"All that was seen can still be saved by {flags}."]
    if _stands_in_a_room(result):
        blocks[0] += ["The target is a solid in a room. To outline the room, give --target room."]
    blocks += [*_walls(result), _tracks(result.tracks), _other_maps(result.other_maps)]
    for number, rival in enumerate(result.rivals, 1):
        blocks.extend(_vertices(f"Rival {number}", each, None) for each in rival)
    blocks.extend(_calibration(result.details.get("calibration", [])))
    blocks.append(_clusters(result))
    blocks.extend(_census_part(result, key) for key in CENSUS_TITLES)
    blocks.append(_listed("Assumptions", result.assumptions))
    marked = " and ".join(SPOT_LETTERS[: len(result._spots)])
    blocks.append(_listed("Advice" + f" (--plot marks {marked})" * bool(marked), result.advice))
    blocks.append(_listed("Warnings", result.warnings))
    return joined(blocks)


def _stands_in_a_room(result: Estimate) -> bool:
    """A chain has the solid on its left, so a room's open walls run clockwise."""
    if result.status != "complete" or not result.polygons or result.polygons[0].kind == "room":
        return False
    size = area(as_complex(result.polygons[0].vertices))
    is_round = (area(as_complex(chain - chain[0])) < -size for chain in result.chains)
    return any(polygon.kind == "room" for polygon in result.polygons) or any(is_round)


def _walls(result: Estimate) -> list[list[str]]:
    """A table for the target and for as many others as fit, and then a row for each."""
    walls, blocks = numbered(result.polygons, result.chains), []
    count = sum(len(each.vertices) for each in walls.values())
    rest: dict[str, list[dict[str, str]]] = {"Outline": [], "Chain": []}
    length = 0.0
    for n, (first, each) in enumerate(walls.items(), 1):
        kind, k = ("Chain", n - len(result.polygons)) if isinstance(each, Chain) else ("Outline", n)
        is_minor = kind == "Chain" and (result.status == "complete" or count > MAX_ROWS)
        if not (is_minor or (first and first + len(each.vertices) > MAX_ROWS)):
            blocks.append(_vertices(f"{kind} {k}", each, first))
            continue
        length += each.edge_lengths.sum()
        row = {"": f"{kind} {k}", "vertices": f"{first} to {first + len(each.vertices) - 1}"}
        row["length (m)"] = f"{each.edge_lengths.sum():.2f}"
        row["first at (m)"], row["last at (m)"] = map(_place, each.vertices[[0, -1]])
        rest[kind].append(row)
    shown = [row for rows in rest.values() for row in rows[:MAX_LISTED]]
    title = f"{'Other walls' if blocks else 'Walls'}: {length:.{decimals(length, 3)}f} m in all"
    table = [title, *rows_tabulated(shown), *_rest(len(walls) - len(blocks) - len(shown))]
    return [*blocks, table] if shown else blocks


def _vertices(title: str, walls: Walls, first: int | None) -> list[str]:
    """A rival has no ``first`` number to pin, nor deviations, which would suggest too much."""
    lengths, points = walls.edge_lengths, as_complex(walls.vertices)
    places, measured = decimals(lengths.max(), 5), first is not None
    metres = f"{{:.{places}f}}".format
    angles = [f"{angle:.2f}" for angle in np.degrees(np.pi - turns(points))]
    if isinstance(walls, Polygon):
        size, title = area(points), title + ", a room seen from inside" * (walls.kind == "room")
        title += f": {len(points)} vertices, perimeter {metres(lengths.sum())} m, "
        title += f"area {size:.{decimals(size, 4)}f} m^2"
        angle_sd = [_sd_column(np.degrees(walls.inner_angle_sd), 2)] * measured
        openings = [
            f"  opening of {metres(np.hypot(*(b - a)))} m, "
            f"from {_place(a, places)} to {_place(b, places)}"
            for a, b in walls.openings
        ]
    else:
        title += f", open at both ends: {len(points)} vertices, {metres(lengths.sum())} m"
        angles, angle_sd, openings = ["", *angles[1:-1]], [], []
    passes = [count or "inferred" for count in walls.edge_passes]
    table = tabulated(
        *[("vertex", (first or 0) + np.arange(len(points)))] * measured,
        ("x (m)", map(metres, points.real)),
        ("y (m)", map(metres, points.imag)),
        ("inner angle (deg)", angles),
        *angle_sd,
        ("edge to next (m)", map(metres, lengths)),
        *[_sd_column(walls.edge_length_sd, places)] * measured,
        *[("passes", passes)] * bool(passes),
    )
    return [title, *table, *openings]


def _sd_column(values: Floats, places: int) -> tuple[str, list[str]]:
    """Never 0, so that no figure claims to be exact."""
    return "sd", [_number(sd, places) for sd in np.maximum(values, 10.0**-places)]


def _place(point: Floats, places: int = 2) -> str:
    return f"({_number(point[0], places)}, {_number(point[1], places)})"


def _tracks(tracks: Sequence[Track]) -> list[str]:
    """Where a few drives begin and end, which is what a navigation stack asks for first."""
    if len(tracks) > MAX_LISTED // 2 or not tracks:
        return [f"Tracks: {len(tracks)}, {_driven(tracks)} in all"] if tracks else []
    lines = []
    for track in tracks:
        ends = track.poses[[0, -1]]
        start, end = (f"{_place(p)} heading {round(np.degrees(p[2])) % 360} deg" for p in ends)
        lines += [f"Track of {printable(track.vehicle)}: {_driven([track])}, from {start} to {end}"]
    return lines


def _driven(tracks: Sequence[Track]) -> str:
    return f"{sum(np.abs(np.diff(as_complex(track.poses))).sum() for track in tracks):.1f} m"


def _other_maps(maps: Sequence[Map]) -> list[str]:
    rows = []
    for number, each in enumerate(maps[:MAX_LISTED], 2):
        walls = f"{counted(len(each.polygons), 'outline')}, {counted(len(each.chains), 'chain')}"
        names = ", ".join(dict.fromkeys(track.vehicle for track in each.tracks))
        rows.append(f"  Map {number}: {walls}, {_driven(each.tracks)} by {printable(names):.50}")
    title = "Other maps, each in its own frame, of drives that share no place with the first"
    return [title, *rows, *_rest(len(maps) - MAX_LISTED)] if maps else []


def _calibration(vehicles: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """A table of the vehicles and one of their sensors."""
    vehicles = _in_order(vehicles, "vehicle")
    sensors = [sensor for vehicle in vehicles for sensor in _in_order(vehicle["sensors"], "stream")]
    blocks = []
    for rows, (name, (title, quantities)) in zip(
        (vehicles, sensors), CALIBRATION_PARTS.items(), strict=True
    ):
        shown = rows[: 2 * MAX_LISTED]
        columns = [(name, [row[name] for row in shown])]
        for key, (heading, unit, places) in quantities.items():
            for text, column in ((heading, key), ("sd", f"{key}_sd")):
                columns.append((text, [_number(row.get(column), places, unit) for row in shown]))
        blocks.append([title, *tabulated(*columns), *_rest(len(rows) - len(shown))] if rows else [])
    return blocks


def _in_order(rows: Sequence[Mapping[str, Any]], name: str) -> list[Mapping[str, Any]]:
    """By name, with car_2 before car_10."""
    return sorted(rows, key=lambda row: re.sub(r"\d+", lambda x: x[0].zfill(20), str(row[name])))


def _number(value: float | None, places: int, unit: float = 1.0) -> str:
    if value is None or not np.isfinite(value):
        return "?"
    return f"{round(value * unit, places) + 0.0:.{places}f}"  # the sum turns -0 into 0


def _clusters(result: Estimate) -> list[str]:
    """Only straight passes give samples. Without them, a drive's clusters repeat its outline."""
    every = (*result.length_clusters, *result.angle_clusters)
    if result.details.get("calibration") and not all(cluster.samples for cluster in every):
        return []
    lines: list[str] = []
    for clusters, quantity, unit, things in (
        (result.length_clusters, "length (m)", 1.0, "edges"),
        (result.angle_clusters, "inner angle (deg)", np.degrees(1.0), "vertices"),
    ):
        if clusters:
            places = decimals(max(cluster.value for cluster in clusters) * unit, 4)
            lines += ["" if lines else "Clusters"]
            lines += tabulated(
                (quantity, (f"{cluster.value * unit:.{places}f}" for cluster in clusters)),
                (things, (cluster.count or "?" for cluster in clusters)),
                ("samples", (cluster.samples for cluster in clusters)),
            )
    return lines


def _census_part(result: Estimate, key: str) -> list[str]:
    rows = result.details.get(key, [])

    def cell(name: str, value: float | None) -> str:
        if value is None or isinstance(value, int):
            return "?" if value is None else str(value)
        value = np.degrees(value) if name == "angle" else value
        return f"{value:.{decimals(value, 4)}f}"

    shown = [
        {text: cell(name, row[name]) for name, text in CENSUS_HEADINGS.items() if name in row}
        for row in rows[: 2 * MAX_LISTED]
    ]
    lines = [CENSUS_TITLES[key], *rows_tabulated(shown), *_rest(len(rows) - len(shown))]
    return lines if rows else []


def _rest(count: int) -> list[str]:
    return [f"  ... and {count} more, which --json lists"] if count > 0 else []


def _listed(title: str, items: Sequence[str]) -> list[str]:
    return bulleted(title, items[:MAX_LISTED]) + _rest(len(items) - MAX_LISTED)
