"""The stretches of a pass in which the beam met nothing."""

import numpy as np

from .._model.arrays import Array
from .._model.fragment import CLEARING
from .trace import ALIKE, MOST_WILD, Trace


def find_clearings(trace: Trace, on_wall: Array) -> Array:
    """``on_wall`` marks each row from the first to the last of a piece."""
    miss, is_blank = np.isinf(trace.range), trace.range <= 0
    first, stop = 1 + np.flatnonzero(np.diff(miss & ~on_wall)).reshape(-1, 2).T
    is_sure = (stop - first > trace.doubted) | is_blank[first - 1] & is_blank[stop]
    first, stop = first[is_sure], stop[is_sure]

    # Wild readings do not part two stretches of misses. Two like hits in a row are not wild.
    if len(first) > 1:
        real, step = on_wall | is_blank, np.diff(np.where(miss, np.nan, trace.range))
        real[1:] |= np.abs(step) < ALIKE * trace.source.max_range
        obstacles = np.cumsum(np.where(real, MOST_WILD + 1, ~miss))
        apart = np.diff(obstacles[first]) > MOST_WILD
        first, stop = first[np.append(True, apart)], stop[np.append(apart, True)]
    if trace.faulty:  # the miss next to a wall may be a dropout
        first, stop = first + ~is_blank[first - 1], stop - ~is_blank[stop]
    rows = np.column_stack([first, stop - 1])[stop - first > 1]
    return (-trace.along[rows.ravel()]).view(CLEARING)
