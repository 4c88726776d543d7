"""Whether a ring was seen all round, or closely enough for the rest to follow."""

import numpy as np

from ...._model.plane import (
    as_xy,
    cross,
    diameter,
    places_of,
    points_along,
    turns,
    unit,
)
from ...._sensor.noise_model import GATE
from ...outlines.pockets import glimpsed_slots
from ...scales import CORNER, DENT, LONGEST_RUN, STATIONS, TOLERANCE
from .casts import RingCast

MOST_OPEN = 0.25  # of the perimeter; more than that is a wall that does not fit


def is_partly_unseen(cast: RingCast) -> bool:
    """Whether any of the ring, other than its breaches, is too far from every reading."""
    from scipy.spatial import cKDTree

    ring, met, size = cast.ring, cast.met, diameter(cast.ring)
    if not len(met):
        return True
    at = places_of(ring)
    firsts, lengths = np.searchsorted(met, at), np.diff(at)
    # A wall may be drawn on only if a fair part of it shows which way it runs.
    extent = met[(firsts[1:] - 1).clip(0)] - met[firsts[:-1].clip(0, len(met) - 1)]
    is_seen = (np.diff(firsts) > 2) & (extent > lengths / GATE)
    if lengths @ (np.diff(firsts) == 0) > MOST_OPEN * at[-1]:
        return True  # the back of a sliver is near the readings on its front
    if len(glimpsed_slots(ring, met)):
        return True
    places = np.append(at[:-1], np.linspace(0, at[-1], STATIONS, endpoint=False))
    places = places[~cast.is_breached(places)]
    apart = cKDTree(as_xy(points_along(ring, met))).query(as_xy(points_along(ring, places)))[0]
    places = places[apart > TOLERANCE * size]
    # Two walls that were both seen may run on out of sight, if they soon meet.
    gap = np.searchsorted(met, places)
    start, stop = np.append(met[-1] - at[-1], met)[gap], np.append(met, met[0] + at[-1])[gap]
    # A reading right at the corner must not make the gap count for more than it would without.
    is_straight = np.searchsorted(at, start % at[-1]) == np.searchsorted(at, stop % at[-1])
    start, stop = (
        end + way * is_straight * TOLERANCE * size for end, way in ((start, -1), (stop, 1))
    )
    corner = np.searchsorted(at[:-1], start % at[-1]) % len(ring)
    is_one = (
        is_seen[corner - 1] & is_seen[corner] & (np.searchsorted(at, stop % at[-1]) == corner + 1)
    )
    first, last, turn = points_along(ring, start), points_along(ring, stop), turns(ring)[corner]
    depth = np.abs(cross(unit(last - first), ring[corner] - first))
    is_near = (stop - start < LONGEST_RUN * size) & (depth < 2 * DENT * size)
    # No cone gets into an inner corner. A square one is believed of an outline with nothing finer.
    chord = np.abs(last - first)
    is_hidden = (np.abs(turn + np.pi / 2) < CORNER / 3) & (chord < cast.footprint)
    is_hidden &= chord < 1.2 * lengths.min()
    # So is a blunter one between long walls, which a cone leaps across.
    is_leapt = (-np.pi / 2 < turn) & (turn < -CORNER / GATE) & (chord < cast.footprint)
    is_leapt &= GATE * chord < np.minimum(lengths[corner - 1], lengths[corner])
    return not (is_one & (((is_near | is_hidden) & (np.abs(turn) > CORNER)) | is_leapt)).all()
