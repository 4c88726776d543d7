"""Places labels where they cover neither each other nor the outline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from ..._model.arrays import Array, Floats
from ..._model.plane import as_complex, as_xy
from ..drawing import Drawing

# A label tries these gaps (in points) and turns (rad) from where it belongs, the nearest first.
GAPS = (4, 9, 16, 25, 36, 50)
TURNS = (0, 0.5, -0.5, 1.0, -1.0, np.pi, np.pi + 0.6, np.pi - 0.6)
# A radian of turn is as bad as so many points of distance.
TURN_COST = 6
# A label on a track can still be read, so that is only as bad as so many points of distance.
TRACK_COST = 10
# A line is dotted every so many points, which is less than any label is high; but a track that
# leads far off the page gets no more than so many dots.
DOT_SPACING, MAX_DOTS = 4, 100_000
# From this gap on, a line ties the label to its place.
TIED_GAP = 9
# A length stands on end beside an edge that is this near to vertical. Lying, it would reach over
# to other edges and seem to be theirs.
STEEP = np.pi / 6
# DejaVu Sans' digits are 0.64 of the font size wide; its lines are 1.2 of it high.
LETTER_WIDTH, LINE_HEIGHT = 0.62, 1.2


@dataclass(frozen=True)
class Label:
    """Text that belongs beside a point."""

    text: str
    at: complex  # in the axes' data
    toward: complex  # the unit vector in which it would rather lie
    colour: str
    size: float  # points
    of_edge: bool = False  # then ``toward`` is square to that edge
    is_tied: bool = False  # by a line, however near it is


def place_labels(axes: Any, labels: Sequence[Label], drawing: Drawing) -> None:
    """Annotate axes whose limits are final, clear of the drawing's walls and tracks."""
    to_points = 72 / axes.figure.dpi

    def on_page(points: Floats) -> Array:
        return as_complex(axes.transData.transform(points)) * to_points

    def dots_of(lines: Sequence[Floats]) -> Array:
        return np.concatenate([np.empty(0, complex), *(_dotted(on_page(line)) for line in lines)])

    ink, driven = dots_of(drawing.walls), np.unique(np.round(dots_of(drawing.routes) / 2) * 2)
    halo = [withStroke(linewidth=2.5, foreground="w", alpha=0.8)] if drawing.tracks else []
    frame = axes.bbox.get_points() @ (1, 1j) * to_points
    gaps, turns = (grid.ravel() for grid in np.meshgrid(GAPS, TURNS))
    centres, halves = np.empty(0, complex), np.empty(0, complex)
    for label in labels:
        rows = label.text.split("\n")
        half = label.size / 2 * complex(LETTER_WIDTH * max(map(len, rows)), LINE_HEIGHT * len(rows))
        if standing := label.of_edge and abs(label.toward.imag) < np.sin(STEEP):
            half = complex(half.imag, half.real)
        ways = label.toward * np.exp(1j * turns)
        shifts = ways * (gaps + abs(ways.real) * half.real + abs(ways.imag) * half.imag)
        spots = on_page(as_xy(np.array([label.at]))) + shifts
        clashes = (
            10 * _overlaps(spots, centres, halves + half + (2 + 1j))
            + _overlaps(spots, ink, half + (1 + 1j)).clip(max=5)
            + 10 * (1 - _overlaps(spots, frame.mean(keepdims=True), np.diff(frame) / 2 - half))
        )
        crossed = _overlaps(spots, driven, half + (1 + 1j)) > 0
        clashes += label.is_tied & (gaps < TIED_GAP)
        best = np.argmin(100 * clashes + TRACK_COST * crossed + gaps + TURN_COST * abs(turns))
        centres, halves = np.append(centres, spots[best]), np.append(halves, half)
        tie = {"arrowstyle": "-", "color": label.colour, "lw": 0.4, "shrinkA": 0, "shrinkB": 1}
        axes.annotate(
            label.text,
            (label.at.real, label.at.imag),
            (shifts[best].real, shifts[best].imag),
            textcoords="offset points",
            ha="center",
            va="center",
            rotation=90 * standing,
            color=label.colour,
            fontsize=label.size,
            path_effects=halo,
            arrowprops=tie if gaps[best] >= TIED_GAP else None,
        )


def _dotted(path: Array) -> Array:
    """Points along a path on the page."""
    along = np.concatenate([[0], np.cumsum(abs(np.diff(path)))])
    return np.interp(np.arange(0, along[-1], max(DOT_SPACING, along[-1] / MAX_DOTS)), along, path)


def _overlaps(spots: Array, others: Array, reach: Any) -> Array:
    """For each spot, how many of the others lie within the half-size ``reach`` of it."""
    apart = spots[:, None] - others
    return ((abs(apart.real) < np.real(reach)) & (abs(apart.imag) < np.imag(reach))).sum(axis=1)
