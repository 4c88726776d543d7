"""Hold the map's place and orientation from one result to the next."""

import numpy as np

from .._model.plane import as_complex, rigid_motion
from .._model.result import Estimate
from .overlay import Overlay, overlay_scene


def motion_onto(result: Estimate, previous: Estimate | None) -> tuple[complex, complex]:
    """The turn and the shift that lay its outlines on the previous ones, or else its tracks."""
    if previous is None:
        return 1, 0
    by_tracks = motion_by_tracks(result, previous)
    if not (result.polygons and previous.polygons):
        return by_tracks or (1, 0)
    ours, theirs = ([as_complex(p.vertices) for p in each.polygons] for each in (result, previous))
    motion = overlay_scene(ours, theirs, [Overlay(*by_tracks, 0.0)] if by_tracks else [])
    return motion.turn, motion.shift


def motion_by_tracks(result: Estimate, other: Estimate) -> tuple[complex, complex] | None:
    """By where both have the same vehicle at the same time."""
    ours, theirs = [np.zeros(0)], [np.zeros(0)]
    for track in result.tracks:
        for known in (each for each in other.tracks if each.vehicle == track.vehicle):
            is_shared = (track.times >= known.times[0]) & (track.times <= known.times[-1])
            ours.append(as_complex(track.poses[is_shared]))
            theirs.append(np.interp(track.times[is_shared], known.times, as_complex(known.poses)))
    points, onto = np.concatenate(ours), np.concatenate(theirs)
    return rigid_motion(points, onto) if len(points) > 1 else None
