"""What became of each row of a stream on its way into straight passes."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._model.arrays import Array
from ..._model.fates import Fate
from ..._model.stream import Stream
from ..._streams.clock import Clock
from ..._streams.ranges import Ranges
from .legs import Leg, motion_faults


def count_fates(
    stream: Stream,
    clock: Clock,
    readings: Ranges,
    legs: Sequence[Leg] | None = None,
    along_track: Sequence[bool] = (),
    in_passes: int = 0,
    replayed: int = 0,
) -> Counter[Fate]:
    """Each row once. So many hits are ``in_passes``, and so many more were in those again.

    A miss counts as one wherever it was taken, since little is lost with it. Without ``legs``,
    the stream can make no pass.
    """
    fates = Counter(stream.fates)
    fates[Fate.STAMP] += len(stream.time) - len(clock.time)
    ranges = readings.range
    if not readings.left_out and ranges.min() == np.inf:  # as most of a random fleet's do
        fates[Fate.MISS] += len(ranges)
        return +fates
    uncounted = np.ones(len(ranges), dtype=bool)

    def count(fate: Fate, rows: Array) -> None:
        fates[fate] += int(np.count_nonzero(uncounted & rows))
        uncounted[rows] = False

    for fate, rows in readings.left_out.items():
        count(fate, rows)
    count(Fate.MISS, ranges == np.inf)
    count(Fate.INSIDE, ranges == 0)
    if legs is None:
        count(Fate.ALONG_TRACK, uncounted.copy())
        return +fates
    for leg, is_along in zip(legs, along_track, strict=True):
        fates[Fate.ALONG_TRACK if is_along else Fate.STRAY] += int(uncounted[leg.rows].sum())
        uncounted[leg.rows] = False
    if uncounted.any():
        for fate, rows in motion_faults(stream, clock).items():
            count(fate, rows)
    in_passes = min(in_passes, fates[Fate.STRAY])
    replayed = min(replayed, fates[Fate.STRAY] - in_passes)
    fates.update({Fate.HIT: in_passes, Fate.REPLAYED: replayed, Fate.STRAY: -in_passes - replayed})
    return +fates
