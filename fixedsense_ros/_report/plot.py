"""The result as a picture: the outline with its measures, its surroundings and its verdict."""

import os
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._model.arrays import Floats
from .._model.plane import as_complex
from .._model.result import Estimate
from .drawing import Drawing, extent
from .formatting import printable
from .panel.measures import table_rows
from .panel.painting import draw_panel
from .style import Picture, add_legend, literal, own_style, save

VERDICTS = {"complete": "#1b7f4b", "partial": "#b36b00", "ambiguous": "#b3261e", "empty": "#555555"}
MAX_RIVALS, MAX_TABLES, MAX_CAPTION_LINES = 3, 3, 8
# In inches: the largest panel, a table beside it, a line of text, and the margins.
PANEL, TABLE_WIDTH, LINE, MARGIN, FOOTER = (8.0, 6.0), 3.4, 0.19, 0.7, 0.95
# The largest panel of a map, a close-up or its overview, and a rival's.
MAP_PANEL, PAIRED_PANEL, RIVAL_PANEL = (11.0, 9.0), (7.0, 6.6), (5.2, 5.0)
MAX_BELOW, BELOW_HEIGHT = 4, 4.0  # panels in the second row
# A street is too long to show its corners if it is so many times its longer walls. Its ends, which
# are the best places for pins, then get close-ups.
STREET = 100
SEEN = "All that was seen"


def save_plot(
    result: Estimate,
    path: str | os.PathLike[str],
    truth: Sequence[Floats] | None = None,
    pinned: bool = False,
) -> None:
    save(draw(result, truth or (), pinned), path)


@own_style()
def draw(result: Estimate, truth: Sequence[Floats] = (), pinned: bool = False) -> Picture:
    """A figure of all that was seen, with panels for a small target and for the rivals.

    ``truth`` holds (n, 2) polygons in the result's frame, or in that of its first rival.
    """
    titled = _drawings(result, truth)
    drawings = list(titled.values())
    if len(drawings) == 1:
        side, tall = _fitting_size(drawings[0])
    else:
        side, tall = RIVAL_PANEL if result.rivals else PAIRED_PANEL
    rows = table_rows(drawings[0])
    tall = max(tall, min(PANEL[1], LINE * len(rows)))
    tables = _tables(rows, int(1.1 * tall / LINE))
    width = len(drawings) * (side + MARGIN) + len(tables) * TABLE_WIDTH + 0.25
    caption = _caption(result, pinned, letters=int(13 * (width - MARGIN)))
    header = 0.6 + LINE * len(caption) + 0.25 * (len(drawings) > 1)
    below = _second_row(result, drawings[-1])
    footer = FOOTER + (BELOW_HEIGHT + FOOTER) * bool(below)
    height = header + tall + footer
    figure = Picture((width, height))

    def write(x: float, y: float, text: str, **style: Any) -> None:
        figure.text(x / width, 1 - y / height, literal(text), va="top", **style)

    def paint(title: str, drawing: Drawing, x: float, y: float, side: float, tall: float) -> None:
        axes = figure.add_axes((x / width, y / height, side / width, tall / height))
        axes.set_title(title, size=11)
        draw_panel(axes, drawing, tall / side)

    write(MARGIN, 0.2, _headline(result), size=15, weight="bold", color=VERDICTS[result.status])
    write(MARGIN, 0.52, "\n".join(caption), size=9.5, color="#333333", linespacing=1.35)
    for index, table in enumerate(tables):
        left = side + MARGIN + 0.15 + index * TABLE_WIDTH
        write(left, header, table, size=9.5, family="monospace", linespacing=1.25)
    for index, (title, drawing) in enumerate(titled.items()):
        left = MARGIN + index * (side + MARGIN) + bool(index) * len(tables) * TABLE_WIDTH
        paint(title if len(drawings) > 1 else "", drawing, left, footer, side, tall)
    for index, (title, drawing) in enumerate(below.items()):
        step = (width - 0.25) / len(below)
        paint(title, drawing, MARGIN + index * step, FOOTER, step - MARGIN, BELOW_HEIGHT)
    add_legend(figure)
    return figure


def _drawings(result: Estimate, truth: Sequence[Floats]) -> dict[str, Drawing]:
    """By title."""
    seen = Drawing.of(result, () if result.rivals else truth)
    overview = {SEEN: replace(seen, is_overview=True)} if len(seen.view) else {}
    if result.rivals:
        return {
            f"Rival {k + 1} of {len(result.rivals)}": Drawing(
                rival, truth=() if k else truth, has_errors=False, is_numbered=False
            )
            for k, rival in enumerate(result.rivals[:MAX_RIVALS])
        } | overview
    if seen.close_up is not None:
        return {"The target": replace(seen, window=seen.close_up)} | overview
    return {SEEN: seen}


def _fitting_size(drawing: Drawing) -> tuple[float, float]:
    """That of a lone panel, without much empty paper."""
    (width, height), span = MAP_PANEL if drawing.is_map else PANEL, np.diff(drawing.view).sum()
    aspect = span.imag / span.real if span.real else 0.0
    return (
        float(np.clip(1.2 * height / max(aspect, 0.1), 0.8 * width, width)),
        float(np.clip(1.1 * width * aspect, 0.55 * height, height)),
    )


def _second_row(result: Estimate, seen: Drawing) -> dict[str, Drawing]:
    """By title: the ends of a long street, and then the first of the other maps that have walls."""
    panels = {}
    lengths = np.concatenate([[], *(chain.edge_lengths for chain in result.chains)])
    wall = np.quantile(lengths, 0.9) if len(lengths) > STREET else np.inf
    if result.tracks and extent(seen.view) > STREET * wall:
        ends = result.tracks[0].poses[0], result.tracks[-1].poses[-1]
        for title, end in zip(("The start", "The end"), ends, strict=True):
            points = as_complex(np.concatenate(result.chains))
            near = points[np.argsort(abs(points - as_complex(end)))[: STREET // 2]]
            window = near.mean() + max(extent(near), wall) * np.array([-1 - 1j, 1 + 1j]) / 2
            panels[title] = replace(seen, window=window, spots=(), is_overview=True)
    for number, other in enumerate(result.other_maps, 2):
        if (other.polygons or other.chains) and len(panels) < MAX_BELOW:
            panels[f"Map {number}"] = Drawing(**vars(other), is_overview=True, is_numbered=False)
    return panels


def _tables(rows: list[str], height: int) -> list[str]:
    """Columns of text, each under the first row, which holds the headings."""
    headings, body = rows[:1], rows[1:]
    if len(body) > (room := height * MAX_TABLES):
        body[room - 1 :] = [f"... and {len(body) - room + 1} more"]
    return ["\n".join(headings + body[at : at + height]) for at in range(0, len(body), height)]


def _headline(result: Estimate) -> str:
    if result.status != "complete":
        return result.status.capitalize()
    corners = sum(len(polygon.vertices) for polygon in result.polygons)
    what = "room" if result.polygons[0].kind == "room" else "outline"
    if len(result.polygons) > 1:
        what = f"scene of {len(result.polygons)} outlines"
    return f"Complete {what}, {corners} vertices"


def _caption(result: Estimate, pinned: bool, letters: int) -> list[str]:
    paragraphs = [result.reason]
    if result.status == "complete":
        source = (
            "ranges, speed and yaw rate" if result.details.get("calibration") else "ranges alone"
        )
        frame = "placed by two pins" if pinned else "in a frame of its own"
        paragraphs = [f"From {source}, {frame}. ± is one standard deviation."]
    elif pinned:
        paragraphs[0] += " It is placed by two pins."
    if result.other_maps:
        paragraphs[0] += f" Other maps, each in a frame of its own: {len(result.other_maps)}."
    paragraphs += [f"Assumed: {sentence}" for sentence in result.assumptions]
    paragraphs += () if result.status == "complete" else result.advice
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), letters)]
    return lines if len(lines) <= MAX_CAPTION_LINES else [*lines[: MAX_CAPTION_LINES - 1], "..."]
