"""The result as a picture: the outline with its measures, its evidence and its verdict."""

import io
import os
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from .._model.arrays import Floats
from .._model.result import Result, marks_of
from .formatting import printable
from .panel import Drawing, draw_panel, fitting_size, table_rows
from .style import literal, own_style

VERDICTS = {"complete": "#1b7f4b", "partial": "#b36b00", "ambiguous": "#b3261e", "empty": "#555555"}
MAX_RIVALS, MAX_TABLES, MAX_CAPTION_LINES = 3, 3, 8
# In inches: the largest panel, a table beside it, a line of text, and the margins.
PANEL, TABLE_WIDTH, LINE, MARGIN, FOOTER = (8.0, 6.0), 3.4, 0.19, 0.7, 0.95
DPI = 130


class Picture(Figure):
    """A figure that a notebook shows although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        with own_style():
            self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def figure_of(result: Result) -> Picture:
    with own_style():
        return draw(result)


def save_plot(
    result: Result,
    path: str | os.PathLike[str],
    truth: Sequence[Floats] | None = None,
    pinned: bool = False,
) -> None:
    """Draw the result into a file, whose suffix chooses the format.

    ``truth`` holds (n, 2) polygons that are already in the result's frame.
    """
    with own_style():
        draw(result, truth, pinned).savefig(path, dpi=DPI)


def draw(result: Result, truth: Sequence[Floats] | None = None, pinned: bool = False) -> Picture:
    """A matplotlib figure with one panel for what is known, or one for each rival."""
    drawings = _drawings(result, () if truth is None else truth)
    side, tall = fitting_size(drawings[0], *PANEL) if len(drawings) == 1 else (5.2, 5.0)
    rows = table_rows(drawings[0])
    tall = max(tall, min(PANEL[1], LINE * len(rows)))
    tables = _tables(rows, int(1.1 * tall / LINE))
    width = len(drawings) * (side + MARGIN) + len(tables) * TABLE_WIDTH + 0.25
    caption = _caption(result, pinned, drawings[0].left_out(), letters=int(13 * (width - MARGIN)))
    header = 0.6 + LINE * len(caption) + 0.25 * bool(result.rivals)
    height = header + tall + FOOTER
    figure = Picture((width, height))

    def write(x: float, y: float, text: str, **style: Any) -> None:
        figure.text(x / width, 1 - y / height, literal(text), va="top", **style)

    write(MARGIN, 0.2, _headline(result), size=15, weight="bold", color=VERDICTS[result.status])
    write(MARGIN, 0.52, "\n".join(caption), size=9.5, color="#333333", linespacing=1.35)
    for index, table in enumerate(tables):
        left = side + MARGIN + 0.15 + index * TABLE_WIDTH
        write(left, header, table, size=9.5, family="monospace", linespacing=1.25)
    for index, drawing in enumerate(drawings):
        left = MARGIN + index * (side + MARGIN)
        axes = figure.add_axes((left / width, FOOTER / height, side / width, tall / height))
        if result.rivals:
            axes.set_title(f"Rival {index + 1} of {len(result.rivals)}", size=11)
        draw_panel(axes, drawing, tall / side)
    handles, names = figure.axes[0].get_legend_handles_labels()
    if entries := dict(zip(names[::-1], handles[::-1], strict=True)):  # the target's own look
        names = list(dict.fromkeys(names))
        style = {"fontsize": 9, "columnspacing": 1.2} if len(names) > 4 else {}
        handles = [entries[name] for name in names]
        figure.legend(handles, names, loc="lower center", ncol=8, frameon=False, **style)
    return figure


def _drawings(result: Result, truth: Sequence[Floats]) -> list[Drawing]:
    """The evidence and the truth are in the first drawing's frame."""
    clutter, tracks = marks_of(result).clutter, [track.poses[:, :2] for track in result.tracks]
    if result.status == "complete":
        return [Drawing(result.polygons, (), clutter, truth, tracks, result.chains)]
    if not result.rivals:
        spots = list(marks_of(result).spots)
        return [Drawing(result.polygons, result.chains, clutter, truth, tracks, spots=spots)]
    first, *others = result.rivals[:MAX_RIVALS]
    return [
        Drawing(first, (), clutter, truth, tracks, measured=False),
        *(Drawing(rival, measured=False) for rival in others),
    ]


def _tables(rows: list[str], height: int) -> list[str]:
    """Columns of text, each under the first row, which holds the headings."""
    headings, body = rows[:1], rows[1:]
    if len(body) > (room := height * MAX_TABLES):
        body[room - 1 :] = [f"... and {len(body) - room + 1} more"]
    return ["\n".join(headings + body[at : at + height]) for at in range(0, len(body), height)]


def _headline(result: Result) -> str:
    if result.status != "complete":
        return result.status.capitalize()
    corners = sum(len(polygon.vertices) for polygon in result.polygons)
    what = "room" if result.polygons[0].kind == "room" else "outline"
    if len(result.polygons) > 1:
        what = f"scene of {len(result.polygons)} outlines"
    return f"Complete {what}, {corners} vertices"


def _caption(result: Result, pinned: bool, left_out: int, letters: int) -> list[str]:
    paragraphs = [result.reason]
    if result.status == "complete":
        source = (
            "ranges, speed and yaw rate" if result.details.get("calibration") else "ranges alone"
        )
        frame = "placed by two pins" if pinned else "in a frame of its own"
        paragraphs = [f"From {source}, {frame}. ± is one standard deviation."]
    if left_out:
        paragraphs[0] += f" Outlines that reach beyond this view: {left_out}."
    paragraphs += [f"Assumed: {sentence}" for sentence in result.assumptions]
    paragraphs += () if result.status == "complete" else result.advice
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), letters)]
    return lines if len(lines) <= MAX_CAPTION_LINES else [*lines[: MAX_CAPTION_LINES - 1], "..."]
