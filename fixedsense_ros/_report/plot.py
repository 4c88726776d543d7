"""The result as a picture: the outline with its measures, its evidence and its verdict."""

import os
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

from .._model.arrays import Floats
from .._model.result import Result
from .figures import printable
from .panel import Scene, draw_scene, fitting_size, table_rows

VERDICTS = {"complete": "#1b7f4b", "partial": "#b36b00", "ambiguous": "#b3261e", "empty": "#555555"}
MAX_RIVALS, MAX_TABLES, MAX_CAPTION_LINES = 3, 3, 8
# In inches: the largest panel, a table beside it, a line of text, and the margins.
PANEL, TABLE_WIDTH, LINE, MARGIN, FOOTER = (8.0, 6.0), 3.4, 0.19, 0.7, 0.95
DPI = 130


def save_plot(
    result: Result, path: str | os.PathLike[str], truth: Sequence[Floats] | None = None
) -> None:
    """Draw the result into a file, whose suffix chooses the format.

    ``truth`` holds (n, 2) polygons that are already in the result's frame.
    """
    from matplotlib import style

    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        draw(result, truth).savefig(path, dpi=DPI)


def draw(result: Result, truth: Sequence[Floats] | None = None) -> Any:
    """A matplotlib figure with one panel for what is known, or one for each rival."""
    from matplotlib.figure import Figure

    scenes = _scenes(result, () if truth is None else truth)
    side, tall = fitting_size(scenes[0], *PANEL) if len(scenes) == 1 else (5.2, 5.0)
    rows = table_rows(scenes[0])
    tall = max(tall, min(PANEL[1], LINE * len(rows)))
    tables = _tables(rows, int(1.1 * tall / LINE))
    width = len(scenes) * (side + MARGIN) + len(tables) * TABLE_WIDTH + 0.25
    caption = _caption(result, letters=int(13 * (width - MARGIN)))
    header = 0.6 + LINE * len(caption) + 0.25 * bool(result.rivals)
    height = header + tall + FOOTER
    figure = Figure((width, height))

    def write(x: float, y: float, text: str, **style: Any) -> None:
        figure.text(x / width, 1 - y / height, text.replace("$", r"\$"), va="top", **style)

    write(MARGIN, 0.2, _headline(result), size=15, weight="bold", color=VERDICTS[result.status])
    write(MARGIN, 0.52, "\n".join(caption), size=9.5, color="#333333", linespacing=1.35)
    for index, table in enumerate(tables):
        left = side + MARGIN + 0.15 + index * TABLE_WIDTH
        write(left, header, table, size=9.5, family="monospace", linespacing=1.25)
    for index, scene in enumerate(scenes):
        left = MARGIN + index * (side + MARGIN)
        axes = figure.add_axes((left / width, FOOTER / height, side / width, tall / height))
        if result.rivals:
            axes.set_title(f"Rival {index + 1} of {len(result.rivals)}", size=11)
        draw_scene(axes, scene, tall / side)
    handles, names = figure.axes[0].get_legend_handles_labels()
    if entries := dict(zip(names, handles, strict=True)):
        figure.legend(entries.values(), entries, loc="lower center", ncol=4, frameon=False)
    return figure


def _scenes(result: Result, truth: Sequence[Floats]) -> list[Scene]:
    """The evidence and the truth are in the first scene's frame."""
    if not result.rivals:
        return [Scene(result.polygons, result.chains, list(result._support), truth)]
    first, *others = result.rivals[:MAX_RIVALS]
    return [
        Scene(first, (), list(result._support), truth, measured=False),
        *(Scene(rival, measured=False) for rival in others),
    ]


def _tables(rows: list[str], height: int) -> list[str]:
    """Columns of text, each under the first row, which holds the headings."""
    headings, body = rows[:1], rows[1:]
    if len(body) > (room := height * MAX_TABLES):
        body[room - 1 :] = [f"... and {len(body) - room + 1} more"]
    return ["\n".join(headings + body[at : at + height]) for at in range(0, len(body), height)]


def _headline(result: Result) -> str:
    corners = sum(len(polygon.vertices) for polygon in result.polygons)
    if result.status != "complete":
        return result.status.capitalize()
    outlines = (
        "outline" if len(result.polygons) == 1 else f"scene of {len(result.polygons)} outlines"
    )
    return f"Complete {outlines}, {corners} vertices"


def _caption(result: Result, letters: int) -> list[str]:
    paragraphs = [result.reason, *result.advice]
    if result.status == "complete":
        paragraphs = ["From ranges alone, in a frame of its own. ± is one standard deviation."]
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), letters)]
    return lines if len(lines) <= MAX_CAPTION_LINES else [*lines[: MAX_CAPTION_LINES - 1], "..."]
