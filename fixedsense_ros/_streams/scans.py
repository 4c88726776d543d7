"""A radar's rows, which are the detections of its scans. No habit of a single beam is theirs."""

from dataclasses import replace

import numpy as np

from .._model.fates import Fate
from .._model.stream import Stream
from .checks import Unusable, check_detections
from .clock import Clock, epochs_of, read_clock
from .ranges import Ranges
from .tilt import check_pitch


def in_scans(stream: Stream) -> tuple[Clock, Ranges]:
    """The clock, with one row of each scan, and the detections. Raises Unusable."""
    assert stream.echoes is not None
    check_detections(stream)
    check_pitch(stream.pitch)
    is_first = np.diff(stream.time, prepend=np.nan) != 0
    clock = read_clock(stamps := stream.time[is_first])
    if len(is_first) > 1 and not (np.abs(clock.time) > 0).any():
        raise Unusable("its stamps are all 0 or missing", "stamp each scan, in seconds")
    scan = np.full(len(stamps), -1)
    parts = np.split(np.arange(len(clock.time)), clock.resets)
    for runs, own in zip(epochs_of(stamps), parts, strict=True):
        found = own[clock.time[own].searchsorted(stamps[runs]).clip(max=len(own) - 1)]
        scan[runs] = np.where(clock.time[found] == stamps[runs], found, -1)
    scan = scan[np.cumsum(is_first) - 1]
    echoes = np.where(np.abs(stream.echoes) < np.finfo(np.float32).max, stream.echoes, np.nan)
    # In an order of their own, so that the order of the rows changes nothing.
    rows = np.lexsort((*echoes.T[::-1], stream.range, scan))
    rows = rows[scan[rows] >= 0]
    raw, echoes = stream.range[rows], echoes[rows]
    ranges = Ranges(raw, "reported", stream.max_range, echoes=echoes, scan=scan[rows])
    # An empty scan proves no free space, so a miss is counted but reaches no drive.
    ranges = ranges.without(Fate.MISS, raw >= stream.max_range)
    ranges = ranges.without(Fate.TOO_CLOSE, (raw >= 0) & (raw <= max(stream.min_range, 0)))
    ranges = ranges.without(Fate.NO_PLACE, ~(raw >= 0) | np.isnan(echoes[:, 0]))
    return replace(clock, rows=np.flatnonzero(is_first)[clock.rows]), ranges
