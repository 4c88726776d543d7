"""Hold the map's place and orientation from one result to the next."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from .._mapping import SETTINGS
from .._model.arrays import Array
from .._model.maps import Polygon, edges_of, line_of
from .._model.plane import as_complex, as_xy, diameter, rigid_motion, unit
from .._model.result import Estimate

_Motion = tuple[complex, complex]  # a turn, and then a shift

_MOST_TRIED = 4  # of the earlier outlines, as the place of the target
_LEAD = 0.5  # in misfit, of at most 1, that a motion needs over the tracks'; houses can be alike


def motion_onto(result: Estimate, previous: Estimate | None) -> _Motion:
    """That which leaves the previous outlines in their place, or else the tracks."""
    by_tracks = previous and motion_by_tracks(result, previous)
    if not (previous and previous.polygons and (result.polygons or by_tracks and result.chains)):
        return by_tracks or (1, 0)
    ours = as_complex(np.vstack([*(p.vertices for p in result.polygons), *result.chains]))
    theirs = as_complex(np.vstack([p.vertices for p in previous.polygons]))
    tree, size = cKDTree(as_xy(ours)), diameter(as_complex(previous.polygons[0].vertices))
    near = SETTINGS.tolerance * size

    def refined(motion: _Motion, lead: float = 0.0) -> tuple[float, _Motion]:
        """Only the earlier vertices must find partners, since any number may be new."""
        for gate in (SETTINGS.gate * near, near):
            apart, partner = tree.query(as_xy((theirs - motion[1]) / motion[0]))
            if np.sum(is_paired := apart < gate) > 2:
                motion = rigid_motion(ours[partner[is_paired]], theirs[is_paired])
        return np.mean(apart / (apart + near)) - lead, motion

    tried = [refined(by_tracks, _LEAD)] if by_tracks else []
    for onto in previous.polygons[:_MOST_TRIED] if result.polygons else ():
        tried += map(refined, _overlays(result.polygons[0], onto))
    return min(tried, key=lambda pair: pair[0])[1]


def _overlays(polygon: Polygon, onto: Polygon) -> Iterator[_Motion]:
    """Those that lay its centre on the other's, and some edge along the other's longest."""
    ours, theirs = (edges_of([line_of(each)]) for each in (polygon, onto))
    longest = np.diff(theirs)[onto.edge_lengths.argmax()]
    for turn in unit(longest * np.diff(ours)[:, 0].conj()):
        yield turn, _centre(theirs) - turn * _centre(ours)


def _centre(sides: Array) -> complex:
    return np.average(sides.mean(axis=1), weights=np.abs(np.diff(sides))[:, 0])


def motion_by_tracks(result: Estimate, other: Estimate, within: float = np.inf) -> _Motion | None:
    """By where both have the same vehicle at the same time, if that fits within so many m."""
    ours, theirs = [np.zeros(0)], [np.zeros(0)]
    for track in result.tracks:
        for known in (each for each in other.tracks if each.vehicle == track.vehicle):
            is_shared = (track.times >= known.times[0]) & (track.times <= known.times[-1])
            ours.append(as_complex(track.poses[is_shared]))
            theirs.append(np.interp(track.times[is_shared], known.times, as_complex(known.poses)))
    points, onto = np.concatenate(ours), np.concatenate(theirs)
    if len(points) < 2:
        return None
    turn, shift = rigid_motion(points, onto)
    return (turn, shift) if np.std(points * turn - onto) <= within else None
