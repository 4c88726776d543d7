"""Beams that are not level. Walls are upright, so a reading counts by its level part."""

import math
from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream
from .checks import Unusable
from .ranges import Ranges
from .runs import quantile

STEEP = 0.45  # rad; a beam that is pitched by more looks for the floor or the ceiling
AT_THE_END = 0.1  # of the range; the floor's readings scatter by less as the vehicle rocks
PILED = 0.2  # of the readings; no wall puts so many at the very farthest that a beam ever reads
HIGHEST_BODY = 0.5  # m; the body's frame is on the floor, or as far above it as an axle

SEES_THE_FLOOR = "its beam is pitched down, and what it reads of the floor is taken as a miss"


def check_pitch(pitch: float) -> None:
    """Refuse a beam that meets no wall."""
    if abs(pitch) > STEEP:
        raise Unusable(
            f"its beam points at the {'floor' if pitch < 0 else 'ceiling'}, as /tf_static says, "
            "so it is left out",
            "put it in exclude_topics, or set its beam_angle if it is level",
        )


def levelled(stream: Stream, ranges: Ranges) -> Ranges:
    """Raises Unusable."""
    if not (pitch := stream.pitch):
        return ranges
    check_pitch(pitch)
    values, reach, notes = ranges.range, ranges.max_range, ranges.notes
    drop = (farthest := saturation_range(values)) * math.sin(-pitch)
    if max(stream.height, 0) * (1 - 2 * AT_THE_END) < drop < stream.height + HIGHEST_BODY:
        reach, notes = farthest * (1 - AT_THE_END), (*notes, SEES_THE_FLOOR)
        values = np.where(values >= reach, np.inf, values)
    level = math.cos(pitch)
    return replace(ranges, range=values * level, max_range=reach * level, notes=notes)


def saturation_range(ranges: Floats, share: float = PILED) -> float:
    """The distance that ends such a share of the rays, and that hardly any passes; else NaN."""
    ranges = ranges[ranges > 0]
    if not len(ranges) or (farthest := quantile(ranges, 0.95)) == np.inf:
        return math.nan
    return farthest if np.mean(ranges > farthest * (1 - AT_THE_END)) > share else math.nan
