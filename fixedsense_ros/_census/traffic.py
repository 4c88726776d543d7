"""How often a whole fleet should have seen a given edge, vertex or pair of edges."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Floats
from .._model.fragment import End, Fragment
from .probability import Sensors, edge_probability, vertex_probability

# A fleet with more kinds of sensor is represented by this many, spread evenly over its strip
# widths. The expected counts then err by about 1%, and their cost stays bounded.
MOST_KINDS = 48
# An edge that fewer readings than this fall on gives no piece. The paper's sensor is continuous,
# and so counts on views at a grazing angle that a sampled one loses.
READINGS_FOR_A_PIECE = 3.0


@dataclass(frozen=True, eq=False)
class Traffic:
    """The straight tracks through the region, by kind of sensor."""

    sensors: Sensors
    spacing: Floats  # (g,) m between readings, across the beam
    tracks: Floats  # (g,) how many of each kind, those that saw nothing included

    @property
    def usual_spacing(self) -> float:
        return max(float(np.average(self.spacing, weights=self.tracks)), np.finfo(float).eps)

    def incidences(
        self, length: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = np.pi
    ) -> tuple[Floats, Floats]:
        """Two of (..., g) rad: the limits, narrowed to where an edge gives a piece."""
        span = READINGS_FOR_A_PIECE * self.spacing
        margin = np.arcsin(np.minimum(span / np.asarray(length)[..., None], 1.0))
        return (
            np.maximum(np.asarray(low)[..., None], margin),
            np.minimum(np.asarray(high)[..., None], np.pi - margin),
        )

    def beside(
        self, before: ArrayLike, angle: ArrayLike, after: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Two of (..., g) rad: the incidences on an edge at which it and the next give pieces."""
        turn = np.pi - np.asarray(angle)[..., None]
        (low, high), (next_low, next_high) = self.incidences(before), self.incidences(after)
        return np.maximum(low, next_low + turn), np.minimum(high, next_high + turn)

    def whole_edges(
        self, length: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = np.pi
    ) -> Floats:
        """The expected number of samples of one edge: the paper's E[n_d(lambda)]."""
        limits = self.incidences(length, low, high)
        return edge_probability(self.sensors, np.asarray(length)[..., None], *limits) @ self.tracks

    def corners(self, angle: ArrayLike, before: ArrayLike, after: ArrayLike) -> Floats:
        """The expected number of samples of one vertex between edges of these lengths."""
        limits = self.beside(before, angle, after)
        return vertex_probability(self.sensors, np.asarray(angle)[..., None], *limits) @ self.tracks


def count_tracks(fragments: Sequence[Fragment]) -> int:
    """The paper's n_s. A track may hold several passes, and most tracks see nothing."""
    return sum(fragment.opens_track for fragment in fragments) - _resumed(fragments)


def _resumed(fragments: Sequence[Fragment]) -> int:
    """The tracks that a stream begins in the middle of a wall, having broken off in one.

    An aggregator that restarts cannot know that its first pass goes on with the other's last.
    """
    begun, broken = defaultdict(set), defaultdict(set)
    for fragment in fragments:
        if len(pieces := fragment.pieces):
            clear = fragment.clearings
            top, bottom = pieces["start"][0].imag, pieces["end"][-1].imag
            at_top = pieces["start_kind"][0] == End.CUT and not (clear["high"] > top).any()
            at_bottom = pieces["end_kind"][-1] == End.CUT and not (clear["low"] < bottom).any()
            first, last = (at_top, at_bottom) if fragment.beam_angle > 0 else (at_bottom, at_top)
            if first and fragment.opens_track:
                begun[fragment.stream_id].add(fragment.pass_id)
            if last:
                broken[fragment.stream_id].add(fragment.pass_id)
    # No pass goes on from itself, so a chain of them has one link fewer than passes.
    return sum(min(len(own), len(broken[k]), len(own | broken[k]) - 1) for k, own in begun.items())


def traffic_of(fragments: Sequence[Fragment], count: int, region_radius: float) -> Traffic:
    """Group the ``count`` tracks, which are one or more, by beam angle, range and spacing."""
    rows = np.array([(f.beam_angle, f.max_range, f.spacing) for f in fragments if f.opens_track])
    kinds, tracks = np.unique(rows, axis=0, return_counts=True)
    if len(kinds) > MOST_KINDS:
        order = np.argsort(kinds[:, 1] * np.abs(np.sin(kinds[:, 0])), kind="stable")
        share = len(rows) / MOST_KINDS
        chosen = np.searchsorted(np.cumsum(tracks[order]), (np.arange(MOST_KINDS) + 0.5) * share)
        kinds, tracks = kinds[order[chosen]], np.full(MOST_KINDS, share)
    counted = tracks * (count / len(rows))
    beam_angle, max_range, spacing = kinds.T
    return Traffic(Sensors(beam_angle, max_range, region_radius), spacing, counted.astype(float))
