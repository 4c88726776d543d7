"""The result as text for a terminal."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._model.arrays import Floats
from .._model.maps import Chain, Map, Polygon
from .._model.plane import area, as_complex
from .._model.result import SPOT_LETTERS, Estimate, marks_of
from .focus import MAX_INLINE
from .formatting import decimals, printable
from .layout import bulleted, tabulated, wrapped

# A fleet can earn thousands of warnings; the JSON has them all.
MAX_LISTED = 10
# The census's tables in ``Estimate.details``: each one's title, and the headings of its keys.
CENSUS_PARTS = {
    "edge_lengths": (
        "Edges counted",
        {"length": "length (m)", "samples": "samples", "expected_each": "expected for one edge"},
    ),
    "inner_angles": (
        "Vertices counted",
        {"angle": "angle (deg)", "samples": "samples", "expected_each": "expected for one vertex"},
    ),
    "combinations": (
        "Edges seen to meet",
        {"before": "edge (m)", "angle": "angle (deg)", "after": "next (m)", "samples": "samples"},
    ),
    "concave_correction": (
        "Edges that a neighbour hides",
        {
            "length": "length (m)",
            "expected_open": "expected if open",
            "expected_each": "expected as hidden",
        },
    ),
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
    for number, polygon in enumerate(result.polygons[:MAX_LISTED], 1):
        # The room round a target can have several times its vertices, and would bury them.
        brief = number > 1 and polygon.kind == "room" and len(polygon.vertices) > MAX_INLINE
        lines = _polygon(f"Outline {number}", polygon)
        blocks.append([lines[0], "  --json lists its vertices"] if brief else lines)
    blocks[-1] += _rest(len(result.polygons) - MAX_LISTED)
    if result.status == "complete" or len(result.chains) > MAX_LISTED:
        blocks.append(
            _walls(result.chains, "Background" if result.status == "complete" else "Seen")
        )
    else:
        blocks.extend(_chain(k, chain) for k, chain in enumerate(result.chains, 1))
    blocks.append(_other_maps(result.other_maps))
    for number, rival in enumerate(result.rivals, 1):
        blocks.extend(_polygon(f"Rival {number}", polygon, measured=False) for polygon in rival)
    blocks.extend(_calibration(result.details.get("calibration", [])))
    blocks.append(_clusters(result))
    blocks.extend(_census_part(result, key) for key in CENSUS_PARTS)
    blocks.append(_listed("Assumptions", result.assumptions))
    marked = " and ".join(SPOT_LETTERS[: len(marks_of(result).spots)])
    blocks.append(_listed("Advice" + f" (--plot marks {marked})" * bool(marked), result.advice))
    blocks.append(_listed("Warnings", result.warnings))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _polygon(title: str, polygon: Polygon, measured: bool = True) -> list[str]:
    """A rival is not ``measured``: standard deviations would suggest too much."""
    lengths = polygon.edge_lengths
    places = decimals(lengths.max(), 5)
    x, y = polygon.vertices.T
    size = area(as_complex(polygon.vertices))
    metres, degrees = f"{{:.{places}f}}".format, "{:.2f}".format
    if polygon.kind == "room":
        title += ", a room seen from inside"
    passes = [str(count or "inferred") for count in polygon.edge_passes]
    return [
        f"{title}: {len(lengths)} vertices, perimeter {metres(lengths.sum())} m, "
        f"area {size:.{decimals(size, 4)}f} m^2",
        *tabulated(
            ("vertex", map(str, range(len(lengths)))),
            ("x (m)", map(metres, x)),
            ("y (m)", map(metres, y)),
            ("inner angle (deg)", map(degrees, np.degrees(polygon.inner_angles))),
            *([_sd_column(np.degrees(polygon.inner_angle_sd), 2)] if measured else []),
            ("edge to next (m)", map(metres, lengths)),
            *([_sd_column(polygon.edge_length_sd, places)] if measured else []),
            *([("passes", passes)] if passes else []),
        ),
        *(
            f"  opening of {metres(np.hypot(*(b - a)))} m, "
            f"from ({', '.join(map(metres, a))}) to ({', '.join(map(metres, b))})"
            for a, b in polygon.openings
        ),
    ]


def _sd_column(values: Floats, places: int) -> tuple[str, list[str]]:
    """Never 0, so that no figure claims to be exact."""
    return "sd", [_number(sd, 1.0, places) for sd in np.maximum(values, 10.0**-places)]


def _walls(chains: Sequence[Chain], title: str) -> list[str]:
    if not chains:
        return []
    length = sum(chain.edge_lengths.sum() for chain in chains)
    return [
        f"{title}: {_counted(len(chains), 'open wall')}, "
        f"{length:.{decimals(length, 3)}f} m in all, which --json lists as chains"
    ]


def _other_maps(maps: Sequence[Map]) -> list[str]:
    drives = _counted(sum(len(other.tracks) for other in maps), "drive")
    line = f"Elsewhere: {_counted(len(maps), 'other map')} from {drives}, which --json lists"
    return [line] if maps else []


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _calibration(vehicles: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """A table of the vehicles and one of their sensors."""
    vehicles = _in_order(vehicles, "vehicle")
    sensors = [sensor for vehicle in vehicles for sensor in _in_order(vehicle["sensors"], "stream")]
    blocks = []
    for rows, (name, (title, quantities)) in zip(
        (vehicles, sensors), CALIBRATION_PARTS.items(), strict=True
    ):
        shown = rows[: 2 * MAX_LISTED]
        columns = [(name, [printable(str(row[name])) for row in shown])]
        for key, (heading, unit, places) in quantities.items():
            for text, column in ((heading, key), ("sd", f"{key}_sd")):
                columns.append((text, [_number(row.get(column), unit, places) for row in shown]))
        blocks.append([title, *tabulated(*columns), *_rest(len(rows) - len(shown))] if rows else [])
    return blocks


def _in_order(rows: Sequence[Mapping[str, Any]], name: str) -> list[Mapping[str, Any]]:
    """By name, with car_2 before car_10."""
    return sorted(rows, key=lambda row: re.sub(r"\d+", lambda x: x[0].zfill(20), str(row[name])))


def _number(value: float | None, unit: float, places: int) -> str:
    if value is None or not np.isfinite(value):
        return "?"
    return f"{round(value * unit, places) + 0.0:.{places}f}"  # the sum turns -0 into 0


def _chain(number: int, chain: Floats) -> list[str]:
    edges = np.diff(as_complex(chain))
    angles = np.degrees(np.pi - np.angle(edges[1:] * edges[:-1].conj()))
    places = decimals(np.abs(edges).max(initial=0), 4)
    lines = [f"Chain {number}, open at both ends"]
    for title, values in (
        ("edges (m)", [f"{abs(edge):.{places}f}" for edge in edges]),
        ("inner angles between them (deg)", [f"{angle:.1f}" for angle in angles]),
    ):
        lines += wrapped(f"{title}: {', '.join(values)}", "  ") if values else []
    return lines


def _clusters(result: Estimate) -> list[str]:
    """Only straight passes give samples. Without them, a drive's clusters repeat its outline."""
    every = (*result.length_clusters, *result.angle_clusters)
    if result.details.get("calibration") and not all(cluster.samples for cluster in every):
        return []
    lines: list[str] = []
    for clusters, quantity, unit, counted in (
        (result.length_clusters, "length (m)", 1.0, "edges"),
        (result.angle_clusters, "inner angle (deg)", np.degrees(1.0), "vertices"),
    ):
        if clusters:
            places = decimals(max(cluster.value for cluster in clusters) * unit, 4)
            lines += ["" if lines else "Clusters"]
            lines += tabulated(
                (quantity, (f"{cluster.value * unit:.{places}f}" for cluster in clusters)),
                (counted, (str(cluster.count or "?") for cluster in clusters)),
                ("samples", (str(cluster.samples) for cluster in clusters)),
            )
    return lines


def _census_part(result: Estimate, key: str) -> list[str]:
    title, headings = CENSUS_PARTS[key]
    rows = result.details.get(key, [])

    def cell(name: str, value: float | None) -> str:
        if value is None or isinstance(value, int):
            return "?" if value is None else str(value)
        value = np.degrees(value) if name == "angle" else value
        return f"{value:.{decimals(value, 4)}f}"

    shown = rows[: 2 * MAX_LISTED]
    columns = [(text, [cell(name, row[name]) for row in shown]) for name, text in headings.items()]
    return [title, *tabulated(*columns), *_rest(len(rows) - len(shown))] if rows else []


def _rest(count: int) -> list[str]:
    return [f"  ... and {count} more, which --json lists"] if count > 0 else []


def _listed(title: str, items: Sequence[str]) -> list[str]:
    return bulleted(title, items[:MAX_LISTED]) + _rest(len(items) - MAX_LISTED)
