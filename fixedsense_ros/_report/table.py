"""The result as text for a terminal."""

from collections.abc import Sequence

import numpy as np

from .._model.arrays import Floats
from .._model.result import Polygon, Result
from .figures import decimals
from .layout import tabulated, wrapped

# A fleet can earn thousands of warnings; the JSON has them all.
MAX_LISTED = 10
# The census's tables in ``Result.details``: each one's title, and the headings of its keys.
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


def format_result(result: Result) -> str:
    """The verdict, then each outline or chain, the clusters, the advice and the warnings."""
    blocks = [wrapped(f"Status: {result.status} ({result.method})")]
    if result.reason:
        blocks[0] += wrapped(f"Reason: {result.reason}")
    for number, polygon in enumerate(result.polygons, 1):
        blocks.append(_polygon(f"Outline {number}", polygon))
    for number, chain in enumerate(result.chains[:MAX_LISTED], 1):
        blocks.append(_chain(number, chain))
    for number, rival in enumerate(result.rivals, 1):
        blocks.extend(_polygon(f"Rival {number}", polygon) for polygon in rival)
    blocks.append(_clusters(result))
    blocks.extend(_census_part(result, key) for key in CENSUS_PARTS)
    blocks.append(_listed("Advice", result.advice))
    blocks.append(_listed("Warnings", result.warnings))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _polygon(title: str, polygon: Polygon) -> list[str]:
    lengths = polygon.edge_lengths
    places = decimals(lengths.max(), 5)
    x, y = polygon.vertices.T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    metres, degrees = f"{{:.{places}f}}".format, "{:.2f}".format
    return [
        f"{title}: {len(lengths)} vertices, perimeter {metres(lengths.sum())} m, "
        f"area {area:.{decimals(area, 4)}f} m^2",
        *tabulated(
            ("vertex", map(str, range(len(lengths)))),
            ("x (m)", map(metres, x)),
            ("y (m)", map(metres, y)),
            ("inner angle (deg)", map(degrees, np.degrees(polygon.inner_angles))),
            ("sd", map(degrees, np.degrees(polygon.inner_angle_sd))),
            ("edge to next (m)", map(metres, lengths)),
            ("sd", map(metres, polygon.edge_length_sd)),
        ),
    ]


def _chain(number: int, chain: Floats) -> list[str]:
    edges = np.diff(chain[:, 0] + 1j * chain[:, 1])
    angles = np.degrees(np.pi - np.angle(edges[1:] * edges[:-1].conj()))
    places = decimals(np.abs(edges).max(initial=0), 4)
    lines = [f"Chain {number}, open at both ends"]
    for title, values in (
        ("edges (m)", [f"{abs(edge):.{places}f}" for edge in edges]),
        ("inner angles between them (deg)", [f"{angle:.1f}" for angle in angles]),
    ):
        lines += wrapped(f"{title}: {', '.join(values)}", "  ") if values else []
    return lines


def _clusters(result: Result) -> list[str]:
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


def _census_part(result: Result, key: str) -> list[str]:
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
    if not items:
        return []
    lines = [title, *(line for item in items[:MAX_LISTED] for line in wrapped(item, "  - "))]
    return lines + _rest(len(items) - MAX_LISTED)
