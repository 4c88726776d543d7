"""Test the one assumption that a symmetric outline rests on: drives came from all sides.

One corner of a kite, seen again and again, is also a square. The two differ only in how the
views are spread round the outline.
"""

from dataclasses import replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.plane import as_complex, diameter, distances, places_of, points_along, sides_of
from ...._model.result import Polygon
from ...fit.copies import are_unlikely
from ...fit.wall_fit import WallFit
from ...outlines.overlay import SAME_OUTLINE, overlay

# Of this many passes from all sides, all miss a given wall less than once in 250 times.
LEAST_PASSES = 8
_IMPROBABLE = 0.005
# An outline that turns onto itself to within this share of its size, plus its drives' strain,
# counts as symmetric: errors that small can split views of one side into two camps.
_ALIKE = 0.01
_STATIONS = 100


def symmetry_order(ring: Array, strain: float) -> int:
    """How many turns about its middle lay the outline on itself, up to 8."""
    # Any plump outline comes near itself under a small turn.
    alike = (
        k for k in range(8, 1, -1) if _gap_when_turned(ring, k) < min(_ALIKE + strain, 0.12 / k)
    )
    return next(alike, 1)


def _gap_when_turned(ring: Array, order: int) -> float:
    """From the ring, of its vertices after that part of a turn, as a share of its size."""
    places = np.linspace(0, places_of(ring)[-1], 840, endpoint=False)
    ring = ring - points_along(ring, places).mean()
    turned = ring * np.exp(2j * np.pi / order)
    return float(distances(turned, sides_of(ring)).min(axis=1).max() / diameter(ring))


def with_sides_in_doubt(polygon: Polygon) -> Polygon:
    """With deviations that allow for nearly equal sides having been joined in another order."""
    ring = as_complex(polygon.vertices)
    skew = overlay(ring.conj()[::-1], ring).gap
    if skew > 2 * SAME_OUTLINE:
        return polygon
    if (turned := _gap_when_turned(ring, 2)) < SAME_OUTLINE:
        skew = max(skew, turned)
    lengths, doubt = polygon.edge_lengths, skew * diameter(ring)
    return replace(
        polygon,
        edge_length_sd=np.hypot(polygon.edge_length_sd, doubt),
        inner_angle_sd=np.hypot(
            polygon.inner_angle_sd, doubt / np.maximum(lengths, np.roll(lengths, 1))
        ),
    )


def unwitnessed(fit: WallFit, number: int) -> Floats:
    """(v,) the share of a ring's perimeter on each edge that is drawn only from drives which fit
    elsewhere too.
    """
    survey, hits = fit.track.survey, fit.hits[fit.scene.ring_of[fit.hits.edge] == number]
    at, first = places_of(fit.scene.rings[number]), np.searchsorted(fit.scene.ring_of, number)
    place = (at[hits.edge - first] + hits.share * np.diff(at)[hits.edge - first]) / at[-1]
    sees = np.zeros((len(survey.drives), _STATIONS), bool)
    sees[survey.drive_of_sensor[hits.sensor], (place * _STATIONS).astype(int) % _STATIONS] = True
    is_seen = sees.any(axis=0)
    sees |= np.roll(sees, 1, axis=1) | np.roll(sees, -1, axis=1)
    sees[are_unlikely(fit.track)] = True
    starts = np.flatnonzero(np.diff(survey.original, prepend=-1))
    must = np.logical_and.reduceat(sees, starts).any(axis=0)
    edge = np.searchsorted(at, (np.arange(_STATIONS) + 0.5) / _STATIONS * at[-1]) - 1
    return np.bincount(edge, is_seen & ~must, len(at) - 1) / _STATIONS


def are_spread(directions: Array, drives: int, order: int) -> bool:
    """Whether these unit directions could have been drawn at random, and are no streets.

    A drive that fits in several places has a direction for each.
    """
    periods = max(order, len(directions) / drives)
    turns = np.sort(np.angle(directions) / (2 * np.pi) % (1 / order))
    gaps = np.diff(turns, append=turns[0] + 1 / order) * periods
    widest = min(gaps.max(), 1)
    if widest > 0.2 and drives * (1 - widest) ** (drives - 1) < _IMPROBABLE:
        return False
    # The share of the circle that arcs of the mean gap cover is 1 - 1/e, give or take 0.31/√n.
    covered = np.minimum(gaps, 1 / drives).sum() * order / periods
    return bool(covered > min(1 - np.exp(-1) - 0.8 / np.sqrt(drives), 0.4))
