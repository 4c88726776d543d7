"""Checks of what the counts take for granted: one polygon, seen alike from every direction."""

from collections.abc import Sequence

import numpy as np

from .._clusters import STRAY
from .._model.arrays import Floats
from .._model.fragment import End, Fragment
from .fleet import Fleet
from .survey import Survey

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


def views_are_uneven(survey: Survey, fleet: Fleet) -> bool:
    """Whether some angle was seen from only a part of the directions that show it.

    One corner of a kite, seen again and again from one street, would otherwise count as a square.
    """
    pieces = survey.seen.pieces
    incidence = -np.angle(pieces["end"] - pieces["start"])  # the beam is the x axis
    margin = np.average(fleet.grazing(survey.usual_length), weights=fleet.tracks)
    for cluster, angle in enumerate(survey.angles):
        turn = np.pi - angle
        low, high = max(turn, 0) + margin, np.pi + min(turn, 0) - margin
        views = incidence[survey.end_label == cluster]
        views = views[(low < views) & (views < high)]
        if (
            len(views)
            and _kuiper((views - low) / (high - low)) > UNEVEN + KUIPER / len(views) ** 0.5
        ):
            return True
    return False


def _kuiper(shares: Floats) -> float:
    ahead = np.arange(len(shares)) / len(shares) - np.sort(shares)
    return float(np.ptp(ahead) + 1 / len(shares))


def shows_several_polygons(fragments: Sequence[Fragment]) -> bool:
    """Whether passes often saw one object end, then nothing, then another begin."""
    seeing = [fragment for fragment in fragments if len(fragment.pieces)]
    gaps = sum(_has_gap(fragment) for fragment in seeing if len(fragment.pieces) > 1)
    return gaps > max(GAP_SHARE * len(seeing), 1)


def _has_gap(fragment: Fragment) -> bool:
    before, after = fragment.pieces[:-1], fragment.pieces[1:]
    apart = (before["end_kind"] == End.SILHOUETTE) & (after["start_kind"] == End.SILHOUETTE)
    if not apart.any():
        return False
    middle = (fragment.clearings["high"] + fragment.clearings["low"])[:, None] / 2
    return bool(np.any(apart & (after["start"].imag < middle) & (middle < before["end"].imag)))


def too_many_strays(survey: Survey) -> bool:
    """Whether much of what was seen belongs to no cluster."""
    mixtures = survey.edges, survey.corners
    return any(np.sum(m.label == STRAY) > STRAY_SHARE * len(m.label) for m in mixtures)
