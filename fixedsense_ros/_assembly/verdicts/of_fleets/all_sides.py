"""Test the one assumption that a symmetric outline rests on: drives came from all sides.

One corner of a kite, seen again and again, is also a square. The two differ only in how the
views are spread round the outline.
"""

from dataclasses import replace

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.maps import Polygon
from ...._model.plane import (
    as_complex,
    diameter,
    distances,
    places_of,
    points_along,
    sides_of,
)
from ...._sensor.noise_model import CHANCE
from ...fit.copies import are_unlikely
from ...fit.wall_fit import WallFit
from ...outlines.overlay import overlay
from ...scales import DENT, TOLERANCE

# Of this many passes from all sides, all miss a given wall less than once in 250 times.
LEAST_PASSES = 8


def symmetry_order(ring: Array, strain: float) -> int:
    """How many turns about its middle lay the outline on itself, up to 8."""
    # Errors as small as the strain can split views of one side into two camps.
    # Any plump outline comes near itself under a small turn.
    alike = (
        k for k in range(8, 1, -1) if gap_when_turned(ring, k) < min(DENT / 2 + strain, 0.12 / k)
    )
    return next(alike, 1)


def gap_when_turned(ring: Array, order: int) -> float:
    """From the ring, of its vertices after that part of a turn, as a share of its size."""
    places = np.linspace(0, places_of(ring)[-1], 840, endpoint=False)
    ring = ring - points_along(ring, places).mean()
    turned = ring * np.exp(2j * np.pi / order)
    return float(distances(turned, sides_of(ring)).min(axis=1).max() / diameter(ring))


def with_sides_in_doubt(polygon: Polygon) -> Polygon:
    """With deviations that allow for nearly equal sides having been joined in another order."""
    ring = as_complex(polygon.vertices)
    skew = overlay(ring.conj()[::-1], ring).gap
    if skew > 2 * TOLERANCE:
        return polygon
    if (turned := gap_when_turned(ring, 2)) < TOLERANCE:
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
    count = round(2 / DENT)
    sees = np.zeros((len(survey.drives), count), bool)
    sees[survey.drive_of_sensor[hits.sensor], (place * count).astype(int) % count] = True
    is_seen = sees.any(axis=0)
    sees |= np.roll(sees, 1, axis=1) | np.roll(sees, -1, axis=1)
    sees[are_unlikely(fit.track)] = True
    starts = np.flatnonzero(np.diff(survey.original, prepend=-1))
    must = np.logical_and.reduceat(sees, starts).any(axis=0)
    edge = np.searchsorted(at, (np.arange(count) + 0.5) / count * at[-1]) - 1
    return np.bincount(edge, is_seen & ~must, len(at) - 1) / count


def are_spread(directions: Array, drives: int, order: int) -> bool:
    """Whether these unit directions could have been drawn at random, and are no streets.

    A drive that fits in several places has a direction for each.
    """
    periods = max(order, len(directions) / drives)
    turns = np.sort(np.angle(directions) / (2 * np.pi) % (1 / order))
    gaps = np.diff(turns, append=turns[0] + 1 / order) * periods
    widest = min(gaps.max(), 1)
    if widest > 0.2 and drives * (1 - widest) ** (drives - 1) < CHANCE:
        return False
    # The share of the circle that arcs of the mean gap cover is 1 - 1/e, give or take 0.31/√n.
    covered = np.minimum(gaps, 1 / drives).sum() * order / periods
    return bool(covered > min(1 - np.exp(-1) - 0.8 / np.sqrt(drives), 0.4))
