"""Passes as pictures: the trace of ranges, with the pieces and clearings that were found in it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._model.arrays import Array, Floats
from .._model.fragment import End, Fragment
from .._model.stream import Pass
from .formatting import printable
from .inspection import PassReport
from .style import add_legend, literal, own_style

READING, PIECE, CLEARING, STRAY = "#555555", "#1f77b4", "#dff0d8", "#d62728"
ENDS = {
    End.CORNER: ("o", "#14497a"),
    End.SILHOUETTE: ("^", "#e08214"),
    End.CUT: ("s", "#8a3d7d"),
}
# In inches: one panel, and the legend below them all.
PANEL, LEGEND = (6.0, 2.9), 0.5
# In sd: a reading farther than this from every piece is marked.
OFF_PIECE = 5.0
# A panel shows its pieces, and this share of their extent round them.
BORDER = 0.15
LONGEST_TITLE = 70


@own_style()
def draw_traces(panels: Sequence[PassReport]) -> Figure:
    """One plot of range against distance for each pass."""
    columns = 1 if len(panels) <= 2 else 2 if len(panels) <= 8 else 3
    rows = max(math.ceil(len(panels) / columns), 1)
    width, tall = np.multiply(PANEL, 1.6 if columns == 1 else 1.0)
    figure = Figure((columns * width, rows * tall + LEGEND))
    for number, panel in enumerate(panels, 1):
        _draw_pass(figure.add_subplot(rows, columns, number), panel)
    if not panels:
        figure.text(0.5, 0.5, "There is no pass to draw.", ha="center")
    add_legend(figure)
    figure.tight_layout(rect=(0, LEGEND / figure.get_figheight(), 1, 1))
    return figure


def _draw_pass(axes: Any, panel: PassReport) -> None:
    fragment, pieces = panel.fragment, panel.fragment.pieces
    title = printable(panel.title)
    if len(title) > LONGEST_TITLE:
        title = "..." + title[-LONGEST_TITLE:]
    title = literal(title) + (" (set aside)" if panel.set_aside else "")
    axes.set_title(title, size=10, loc="left", color=STRAY if panel.set_aside else "black")
    axes.set(xlabel="distance travelled (m)", ylabel="range (m)")

    for high, low in fragment.clearings:
        span = _as_read(fragment, 1j * np.array([high, low]))[0]
        axes.axvspan(*span, color=CLEARING, lw=0, label="clearing")
    if fragment.source is not None:
        _draw_readings(axes, fragment, fragment.source)
    if len(pieces) == 0:
        return
    distance, ranges = _as_read(fragment, np.stack([pieces["start"], pieces["end"]]))
    gaps = np.full((1, len(pieces)), np.nan)
    chain = (np.vstack([values, gaps]).T.ravel() for values in (distance, ranges))
    axes.plot(*chain, color=PIECE, lw=1.3, label="piece")
    kinds = np.stack([pieces["start_kind"], pieces["end_kind"]])
    for kind, (marker, colour) in ENDS.items():
        if (at := kinds == kind).any():
            style = {"color": colour, "ms": 6, "mfc": "none", "label": kind.name.lower()}
            axes.plot(distance[at], ranges[at], marker, **style)
    # Wild readings and long runs of misses would otherwise shrink the walls to nothing.
    if fragment.source is None or 4 * fragment.strays < pieces["count"].sum():
        border = BORDER * max(np.ptp(distance), np.ptp(ranges))
        axes.set_xlim(distance.min() - border, distance.max() + border)
        axes.set_ylim(ranges.min() - border, ranges.max() + border)


def _draw_readings(axes: Any, fragment: Fragment, trace: Pass) -> None:
    miss = np.isinf(trace.range)
    stray = ~miss & (trace.range > 0) & ~_on_a_piece(fragment, trace)
    plain = ~miss & ~stray
    axes.plot(trace.distance[plain], trace.range[plain], ".", c=READING, ms=3, label="reading")
    if stray.any():
        axes.plot(trace.distance[stray], trace.range[stray], "x", c=STRAY, ms=4, label="stray")
    if miss.any():
        along_the_top = {"transform": axes.get_xaxis_transform(), "label": "miss"}
        axes.plot(
            trace.distance[miss], np.full(miss.sum(), 0.97), "|", c=READING, ms=4, **along_the_top
        )


def _on_a_piece(fragment: Fragment, trace: Pass) -> Array:
    """Which readings lie on a piece, or as near to one as the cone's width explains."""
    on = np.zeros(len(trace.range), bool)
    for piece in fragment.pieces:
        distance, ranges = _as_read(fragment, np.array([piece["start"], piece["end"]]))
        slope = (ranges[1] - ranges[0]) / (distance[1] - distance[0])
        blur = ranges.max() * np.tan(min(fragment.field_of_view / 2, 1.0))
        blur /= abs(np.sin(fragment.beam_angle))
        first, stop = np.searchsorted(
            trace.distance, [distance.min() - blur, distance.max() + blur]
        )
        near = slice(max(first - 1, 0), stop + 1)
        off = trace.range[near] - ranges[0] - slope * (trace.distance[near] - distance[0])
        on[near] |= np.abs(off) < OFF_PIECE * piece["noise"] + 2 * blur * (1 + abs(slope))
    return on


def _as_read(fragment: Fragment, points: Array) -> tuple[Floats, Floats]:
    """From where, and at what range, the beam's axis meets points of the fragment's frame."""
    distance = -points.imag / np.sin(fragment.beam_angle)
    return distance, points.real - distance * np.cos(fragment.beam_angle)
