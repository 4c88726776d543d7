"""What the fleet saw: clusters of lengths and of angles, and which were seen side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._clusters import STRAY, Mixture, Samples, WholeSamples, fit_mixtures, take_samples
from .._model.arrays import Array, Floats
from .._model.fragment import Fragment

# A length this uncertain is of an edge seen at a grazing angle. Its error is far from Gaussian, and
# it may land in any cluster.
ROUGH = 0.1


@dataclass(frozen=True, eq=False)
class Tally:
    """Numbers of samples, seen or expected, over l length clusters and a angle clusters.

    Axes run counter-clockwise along the outline.
    """

    edges: Floats  # (l,) part 1
    corners: Floats  # (a,) part 2
    leaving: Floats  # (l, a) part 3: a whole edge, and the corner at its end
    entering: Floats  # (a, l) part 3: a corner, and the whole edge that starts there
    pairs: Floats  # (l, a, l) parts 3 and 4: two whole edges, and the corner between them

    def flat(self) -> Floats:
        tables = self.edges, self.corners, self.leaving, self.entering, self.pairs
        return np.concatenate([table.ravel() for table in tables])


@dataclass(frozen=True, eq=False)
class Tallies:
    """The samples, clustered and tallied. Nothing here depends on the region."""

    seen: WholeSamples
    edges: Mixture  # of log lengths
    corners: Mixture
    edge_label: Array  # (p,) each piece's length cluster, or STRAY where it has none
    end_label: Array  # (p,) the angle cluster of the corner at each piece's end, or STRAY
    tally: Tally
    firm_tally: Tally  # without the rough lengths

    @property
    def lengths(self) -> Floats:
        """(l,) m."""
        return np.exp(self.edges.mean)

    @property
    def angles(self) -> Floats:
        """(a,) rad."""
        return self.corners.mean

    @property
    def usual_length(self) -> float:
        """m: stands in for the length of an edge that is not known."""
        return float(np.median(np.abs(self.seen.pieces["end"] - self.seen.pieces["start"])))


def take_tallies(fragments: Sequence[Fragment]) -> Tallies:
    """Cluster the lengths and the angles, and count each combination that one pass saw."""
    seen = take_samples(fragments)
    edges, corners = fit_mixtures(seen)
    edge = _by_piece(seen.lengths, edges, len(seen.pieces))
    end = _by_piece(seen.angles, corners, len(seen.pieces))
    firm = edge.copy()
    firm[seen.lengths.piece[edges.label_sd > ROUGH]] = STRAY
    sizes = len(edges.mean), len(corners.mean)
    return Tallies(
        seen, edges, corners, edge, end, _tally(edge, end, *sizes), _tally(firm, end, *sizes)
    )


def _tally(edge: Array, end: Array, lengths: int, angles: int) -> Tally:
    # A fragment's last piece has no corner at its end, so rolling joins no two fragments.
    following = np.roll(edge, -1)
    return Tally(
        edges=_count((lengths,), edge),
        corners=_count((angles,), end),
        leaving=_count((lengths, angles), edge, end),
        entering=_count((angles, lengths), end, following),
        pairs=_count((lengths, angles, lengths), edge, end, following),
    )


def _by_piece(samples: Samples, mixture: Mixture, pieces: int) -> Array:
    label = np.full(pieces, STRAY)
    label[samples.piece] = mixture.label
    return label


def _count(shape: tuple[int, ...], *labels: Array) -> Floats:
    known = np.all(np.array(labels) != STRAY, axis=0)
    table = np.zeros(shape)
    np.add.at(table, tuple(label[known] for label in labels), 1)
    return table
