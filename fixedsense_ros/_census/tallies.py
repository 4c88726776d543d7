"""What the fleet saw: clusters of lengths and of angles, and which were seen side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._clusters import STRAY, Mixture, fit_mixtures, take_samples
from .._model.arrays import Array, Floats
from .._model.fragment import Fragment

# A length this uncertain is of an edge seen at a grazing angle. Its error is far from Gaussian, and
# it may land in any cluster.
ROUGH = 0.1


class Tally(NamedTuple):
    """Numbers of samples, seen or expected, over l length clusters and a angle clusters.

    Axes run counter-clockwise along the outline.
    """

    edges: Floats  # (l,) part 1
    corners: Floats  # (a,) part 2
    leaving: Floats  # (l, a) part 3: a whole edge, and the corner at its end
    entering: Floats  # (a, l) part 3: a corner, and the whole edge that starts there
    pairs: Floats  # (l, a, l) parts 3 and 4: two whole edges, and the corner between them

    def flat(self) -> Floats:
        return np.concatenate([table.ravel() for table in self])


# Edge k's length cluster and the angle cluster at its end, counter-clockwise.
Ring = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Tallies:
    """The samples, clustered and tallied. Nothing here depends on the region."""

    pieces: Array  # (p,) of PIECE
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
        return float(np.median(np.abs(self.pieces["end"] - self.pieces["start"])))


def take_tallies(fragments: Sequence[Fragment]) -> Tallies:
    """Cluster the lengths and the angles, and count each combination that one pass saw."""
    seen = take_samples(fragments)
    edges, corners = fit_mixtures(seen)
    edge, end = np.full((2, len(seen.pieces)), STRAY)
    edge[seen.lengths.piece], end[seen.angles.piece] = edges.label, corners.label
    firm = edge.copy()
    firm[seen.lengths.piece[edges.label_sd > ROUGH]] = STRAY

    def tally(edge: Array) -> Tally:
        # STRAY counts in the last place. No fragment ends in a corner, so rolling joins no two.
        table = np.zeros((len(edges.mean) + 1, len(corners.mean) + 1, len(edges.mean) + 1))
        np.add.at(table, (edge, end, np.roll(edge, -1)), 1)
        singles = table[:-1].sum(axis=(1, 2)), table[:, :-1].sum(axis=(0, 2))
        links = table[:-1, :-1].sum(axis=2), table[:, :-1, :-1].sum(axis=0)
        return Tally(*singles, *links, table[:-1, :-1, :-1])

    return Tallies(seen.pieces, edges, corners, edge, end, tally(edge), tally(firm))
