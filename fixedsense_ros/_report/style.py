"""What every picture asks of matplotlib."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure

from .._model.errors import writing

WALL, ANGLE, INK = "#102f52", "#8a3d7d", "#222222"
DPI = 130


@contextmanager
def own_style() -> Iterator[None]:
    """The layout counts on matplotlib's own fonts and sizes, whatever the user has set."""
    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        yield


class Picture(Figure):
    """A figure that a notebook shows although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        with own_style():
            self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """The file's suffix chooses the format."""
    with own_style(), writing(path):
        figure.savefig(path, dpi=DPI)


def add_legend(figure: Figure) -> None:
    """One for all panels, with each thing as it looks in the first that has it."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(name, handle)
    size = {"fontsize": 9, "columnspacing": 1.2} if len(entries) > 4 else {}
    if entries:
        look: dict[str, Any] = {"loc": "lower center", "ncol": 8, "frameon": False, **size}
        figure.legend(entries.values(), entries, markerscale=1.5, **look)


def literal(text: str) -> str:
    """The text, of which matplotlib takes no part for a formula."""
    return text.replace("$", r"\$")
