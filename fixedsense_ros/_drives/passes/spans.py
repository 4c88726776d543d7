"""The passes of one straight leg: what it saw, with the misses on both sides.

::

    . . . . . . # # # . . # # . . . . . . . . . . . # # # # . . . . . .   # hit, . miss
          |------- one pass -------|           |---- another ----|
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._model.arrays import Floats
from ..._streams.runs import quantile
from .legs import Leg

# In max_ranges. Things this far apart are not one scene, and the vehicle has had room to turn.
LONG_MISS = 1.5
MARGIN = LONG_MISS / 2  # the misses kept on each side of what was seen
EMPTY_READINGS = 2  # a pass that saw nothing is only counted, so it keeps no more than these
EDGE_MISSES = 16  # made up beside a silence; far more in a row than dropouts would explain
EDGE_SHARE = 0.25  # of the length seen: how far a silence before or after it is taken to be free
MOST_MISSES = 1000  # beside one silence; past this they are spread out, to bound the memory


@dataclass(frozen=True, eq=False)
class Span:
    """The readings of one pass."""

    time: Floats
    distance: Floats
    range: Floats
    anchor: tuple[float, float]  # the stamp and the range that the pass is named after
    began: float  # s, the first stamp that it needs
    last_seen: float | None  # s; None if it saw nothing


def spans_of(leg: Leg, max_range: float) -> list[Span]:
    """The passes of a leg; exactly one, without hits, if it saw nothing."""
    seen = (leg.range < np.inf).nonzero()[0]
    if len(seen):
        # Wild readings come alone or in pairs, and must not keep a pass open.
        hits = seen[leg.range[seen] > 0]
        seen = hits[:-2][hits[2:] - hits[:-2] == 2]
        # Rows that are neighbours can still be far apart, if those between them said nothing.
        seen = seen[leg.distance[seen + 2] - leg.distance[seen] <= LONG_MISS * max_range]
    if not len(seen):
        # Named after its end, on which aggregators agree however late each of them joined.
        end = float(leg.time[-1])
        misses = np.full(EMPTY_READINGS, np.inf)
        time, distance = (column[-EMPTY_READINGS:].copy() for column in (leg.time, leg.distance))
        return [Span(time, distance, misses, (end, math.inf), end, None)]
    along = leg.distance[seen]
    cuts = (along[1:] - along[:-1] > LONG_MISS * max_range).nonzero()[0].tolist()
    firsts = [int(seen[cut + 1]) for cut in (-1, *cuts)]
    lasts = [int(seen[cut]) + 2 for cut in (*cuts, -1)]
    spans = []
    for first, last in zip(firsts, lasts, strict=True):
        reach = leg.distance[first] - MARGIN * max_range, leg.distance[last] + MARGIN * max_range
        start, stop = leg.distance.searchsorted(reach).tolist()
        # However far apart the readings are, the miss beside a wall is what ends it.
        start -= start == first > 0 and leg.range[start - 1] == np.inf
        stop += stop == last + 1 < len(leg.range) and leg.range[stop] == np.inf
        anchor = float(leg.time[first]), float(leg.range[first])
        times = float(leg.time[start]), float(leg.time[last])
        rows = slice(start, stop)
        spans.append(Span(leg.time[rows], leg.distance[rows], leg.range[rows], anchor, *times))
    return spans


def with_silent_misses(leg: Leg, gap: float, period: float, max_range: float) -> Leg:
    """The leg with misses in each silence of at least ``gap`` seconds, and at its silent ends."""
    waits, steps = np.diff(leg.time), np.diff(leg.distance)
    spacings = steps / waits * period
    after_gaps = (waits >= gap).nonzero()[0] + 1
    # A stop leaves a wait, but no way travelled in which to miss anything.
    after_gaps = after_gaps[steps[after_gaps - 1] > 2 * quantile(spacings)]
    margin = MARGIN * max_range
    places, distances = [], []
    for row in after_gaps.tolist():
        start, stop, step = leg.distance[row - 1], leg.distance[row], spacings[row - 1]
        half = (stop - start) / 2
        distances.append(start + _offsets(step, min(half + step / 4, margin)))
        distances.append(stop - _offsets(step, min(half - step / 4, margin))[::-1])
        places += [row] * 2
    free = min(EDGE_SHARE * (leg.distance[-1] - leg.distance[0]), margin)
    if leg.silent_before:
        offsets = _offsets(spacings[0], max(free, EDGE_MISSES * spacings[0]))
        distances.append(leg.distance[0] - offsets[::-1])
        places.append(0)
    if leg.silent_after:
        offsets = _offsets(spacings[-1], max(free, EDGE_MISSES * spacings[-1]))
        distances.append(leg.distance[-1] + offsets)
        places.append(len(leg.time))
    rows = np.repeat(np.array(places, dtype=np.intp), [len(part) for part in distances])
    added = np.concatenate([[], *distances])
    time = np.insert(leg.time, rows, np.interp(added, leg.distance, leg.time))
    distance = np.insert(leg.distance, rows, added)
    # The misses from the two ends of a very long silence can meet or pass each other.
    rising = np.concatenate(([True], distance[1:] > np.maximum.accumulate(distance)[:-1]))
    ranges = np.insert(leg.range, rows, np.inf)
    return replace(leg, time=time[rising], distance=distance[rising], range=ranges[rising])


def _offsets(step: float, reach: float) -> Floats:
    """Distances of made-up misses from the last reading. The first is one step away."""
    count = int(min(reach / step + 1e-9, MOST_MISSES)) if step > 0 else 0
    return np.linspace(step, reach if count == MOST_MISSES else step * count, count)
