"""The result as a picture: the outline with its measures, its surroundings and its verdict."""

import io
import os
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._model.arrays import Floats
from .._model.errors import writing
from .._model.plane import as_complex
from .._model.result import Estimate
from .focus import close_up, extent
from .formatting import printable
from .panel import Drawing, draw_panel, fitting_size, table_rows
from .style import literal, own_style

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
DPI = 130
SEEN = "All that was seen"


class Picture(Figure):
    """A figure that a notebook shows although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        with own_style():
            self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def save_plot(
    result: Estimate,
    path: str | os.PathLike[str],
    truth: Sequence[Floats] | None = None,
    pinned: bool = False,
) -> None:
    """Draw the result into a file, whose suffix chooses the format.

    ``truth`` holds (n, 2) polygons that are already in the result's frame.
    """
    with own_style(), writing(path):
        draw(result, truth, pinned).savefig(path, dpi=DPI)


@own_style()
def draw(result: Estimate, truth: Sequence[Floats] | None = None, pinned: bool = False) -> Picture:
    """A figure of all that was seen, with panels for a small target and for the rivals."""
    titled = _drawings(result, () if truth is None else truth)
    drawings = list(titled.values())
    if len(drawings) == 1:
        side, tall = fitting_size(drawings[0], *(MAP_PANEL if drawings[0].is_map else PANEL))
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

    write(MARGIN, 0.2, _headline(result), size=15, weight="bold", color=VERDICTS[result.status])
    write(MARGIN, 0.52, "\n".join(caption), size=9.5, color="#333333", linespacing=1.35)
    for index, table in enumerate(tables):
        left = side + MARGIN + 0.15 + index * TABLE_WIDTH
        write(left, header, table, size=9.5, family="monospace", linespacing=1.25)
    for index, (title, drawing) in enumerate(titled.items()):
        left = MARGIN + index * (side + MARGIN) + bool(index) * len(tables) * TABLE_WIDTH
        axes = figure.add_axes((left / width, footer / height, side / width, tall / height))
        if len(drawings) > 1:
            axes.set_title(title, size=11)
        draw_panel(axes, drawing, tall / side)
    for index, (title, drawing) in enumerate(below.items()):
        side = (width - 0.25) / len(below) - MARGIN
        left = MARGIN + index * (side + MARGIN)
        axes = figure.add_axes((left / width, FOOTER / height, side / width, BELOW_HEIGHT / height))
        axes.set_title(title, size=11)
        draw_panel(axes, drawing, BELOW_HEIGHT / side)
    of_panels = [axes.get_legend_handles_labels() for axes in figure.axes]
    handles, names = (
        [item for own in column for item in own] for column in zip(*of_panels, strict=True)
    )
    if entries := dict(zip(names[::-1], handles[::-1], strict=True)):  # the target's own look
        names = list(dict.fromkeys(names))
        style = {"fontsize": 9, "columnspacing": 1.2} if len(names) > 4 else {}
        handles = [entries[name] for name in names]
        figure.legend(
            handles, names, loc="lower center", ncol=8, frameon=False, markerscale=1.5, **style
        )
    return figure


def _drawings(result: Estimate, truth: Sequence[Floats]) -> dict[str, Drawing]:
    """By title. The truth is in the frame of the first rival, if there is one."""
    is_complete = result.status == "complete"
    tracks = [track.poses[:, :2] for track in result.tracks]
    seen = Drawing(
        result.polygons,
        result.chains,
        tracks,
        result._clutter,
        (),
        list(result._spots),
        is_complete,
    )
    if result.rivals:
        rivals = {
            f"Rival {k + 1} of {len(result.rivals)}": Drawing(
                rival, truth=() if k else truth, measured=False, is_numbered=False
            )
            for k, rival in enumerate(result.rivals[:MAX_RIVALS])
        }
        return rivals | ({SEEN: replace(seen, is_overview=True)} if len(seen.view) else {})
    seen = replace(seen, truth=truth)
    if is_complete and (window := close_up(result.polygons, seen.view)) is not None:
        return {"The target": replace(seen, window=window), SEEN: replace(seen, is_overview=True)}
    return {SEEN: seen}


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
            tracks = [track.poses[:, :2] for track in other.tracks]
            drawing = Drawing(
                other.polygons, other.chains, tracks, is_overview=True, is_numbered=False
            )
            panels[f"Map {number}"] = drawing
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
