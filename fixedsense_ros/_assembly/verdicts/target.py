"""Which object of a scene a person would point at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import diameter
from ..outlines.tracing import Contour
from ..scales import ROUND

# A post or a parked car is under this share of the track's size, and under half of what is near.
_MINOR = 0.12
_MINOR_UNROUNDED = 0.3  # the share for a solid that the vehicle only faced


@dataclass(frozen=True)
class Choice:
    contour: int
    is_room: bool
    was_rounded: bool


def choose_target(contours: Sequence[Contour], paths: Sequence[Array]) -> Choice | None:
    """The largest solid that the track went round or else faced, or else the room that it is in.

    It may be open, and then nothing else takes its place.
    """
    sizes = np.array([contour.size for contour in contours])
    track = np.concatenate(paths)
    centres = np.array([contour.centre for contour in contours])
    bearings = np.sort(np.angle(track - centres[:, None]), axis=1)
    swept = 2 * np.pi - np.diff(bearings, axis=1, append=bearings[:, :1] + 2 * np.pi).max(axis=1)
    circuit = np.full(len(contours), diameter(track))
    if len(paths) > 1:  # passes run on far beyond what they go by
        nearest = [np.abs(path - centres[:, None]).min(axis=1) for path in paths]
        circuit = np.minimum(circuit, 2 * np.median(nearest, axis=0))
    is_solid = np.array([contour.kind == "solid" for contour in contours])
    was_rounded = np.greater(swept, ROUND)
    minor = np.where(was_rounded, _MINOR, _MINOR_UNROUNDED) * circuit
    is_major = sizes >= np.minimum(minor, sizes.max() / 2)
    is_room = np.array([contour.kind == "room" for contour in contours])
    for group in (is_solid & is_major & was_rounded, is_solid & is_major, is_room):
        if group.any():
            best = int(np.where(group, sizes, -1).argmax())
            return Choice(best, bool(is_room[best]), bool(was_rounded[best]))
    return None
