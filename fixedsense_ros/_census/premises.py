"""Checks of what the counts take for granted: one polygon, seen alike from every direction."""

from collections.abc import Sequence

import numpy as np

from .._clusters import STRAY
from .._model.arrays import Floats
from .._model.fragment import End, Fragment
from .tallies import Tallies
from .traffic import Traffic
from .weighing import Candidate

# Kuiper's statistic of n uniform samples exceeds 2 / sqrt(n) once in a hundred. A further share
# is allowed for walls that hide a corner, and for views that the segmentation loses.
KUIPER = 2.0
UNEVEN = 0.15
# One polygon never shows a gap from silhouette to silhouette, but a burst of dropouts can. Two
# buildings of a size like their distance show one to about a third of the passes.
GAP_SHARE = 0.08
# A clean fleet leaves a few per cent of its samples in no cluster. A quarter is a curved wall,
# clutter, or edges that were each seen only once.
STRAY_SHARE = 0.25


def views_are_uneven(tallies: Tallies, traffic: Traffic, best: Candidate | None) -> bool:
    """Whether most corners were seen from only a part of the directions that show them.

    One corner of a kite, seen again and again from one street, would otherwise count as a square.
    A ring, where one fits, says which directions its other walls leave open.
    """
    if best:
        (low, high), (_, cluster) = best.corner_views, np.array(best.ring).T
    else:
        limits = traffic.beside(tallies.usual_length, tallies.angles, tallies.usual_length)
        low, high = (np.average(limit, axis=1, weights=traffic.tracks) for limit in limits)
        cluster = np.arange(len(tallies.angles))
    tested = np.unique(cluster)
    uneven = [_uneven(tallies, k, low[cluster == k], high[cluster == k]) for k in tested]
    # A recess or a short edge skews one angle; a fleet that is not random skews them all.
    return bool(np.average(uneven, weights=tallies.tally.corners[tested]) > 1 / 2)


def _uneven(tallies: Tallies, cluster: int, low: Floats, high: Floats) -> bool:
    """Kuiper's test of a cluster's incidences, against an even spread over its vertices' arcs."""
    pieces = tallies.pieces[tallies.end_label == cluster]
    incidence = np.sort(-np.angle(pieces["end"] - pieces["start"]))  # the beam is the x axis
    width = np.maximum(high - low, np.finfo(float).eps)
    shares = np.clip(incidence[:, None] - low, 0, width).sum(axis=1) / width.sum()
    size = len(shares)
    return bool(np.ptp(np.arange(size) / size - shares) + 1 / size > UNEVEN + KUIPER / size**0.5)


def shows_several_polygons(fragments: Sequence[Fragment]) -> bool:
    """Whether passes often saw one object end, then nothing, then another begin."""
    seeing = [fragment for fragment in fragments if len(fragment.pieces)]
    gaps = sum(_has_gap(fragment) for fragment in seeing if len(fragment.pieces) > 1)
    return gaps > max(GAP_SHARE * len(seeing), 1)


def _has_gap(fragment: Fragment) -> bool:
    before, after = fragment.pieces[:-1], fragment.pieces[1:]
    apart = (before["end_kind"] == End.SILHOUETTE) & (after["start_kind"] == End.SILHOUETTE)
    middle = (fragment.clearings["high"] + fragment.clearings["low"])[:, None] / 2
    return bool(np.any(apart & (after["start"].imag < middle) & (middle < before["end"].imag)))


def too_many_strays(tallies: Tallies) -> bool:
    """Whether much of what was seen belongs to no cluster."""
    mixtures = tallies.edges, tallies.corners
    return any(np.sum(m.label == STRAY) > STRAY_SHARE * len(m.label) for m in mixtures)
