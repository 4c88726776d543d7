"""The cheapest way to explain each run of hits as lines and strays.

This is optimal partitioning by dynamic programming, with two changes that make it linear. Only
the few cheapest starts for the current line are kept, and a long run is cut into overlapping
windows. All windows of a batch advance together, one reading at a time.
"""

import numpy as np

from ..._model.arrays import Array, Floats
from .. import groups
from ..hits.readings import Hits

MIN_READINGS = 3  # any two readings lie on a line
# Costs are in squared standard deviations. A line costs a little less than chance ever gains by
# a split, since pieces can be merged later, but not split.
LINE_COST = 16.0
# A reading at the end of a line is left out from 3.2 sd on. Three strays cost more than a line.
STRAY_COST = 10.0
# Starts kept at once. Twice as many find no more walls.
STARTS = 8
# Readings that a window decides, and that it looks beyond them on either side.
WINDOW = 64
OVERLAP = 12


def partition(hits: Hits, noise: Floats) -> tuple[Array, Array]:
    """First and stop of each line. Lines end with their windows, even if that leaves one hit."""
    opens = np.diff(hits.run, prepend=-1) != 0
    run_first, run_stop = groups.stretches(np.ones(len(opens), bool), opens)
    size = run_stop - run_first
    parts = np.where(size < MIN_READINGS, 0, -(-size // WINDOW))
    part, run = groups.indices_of(np.zeros_like(parts), parts)
    if len(run) == 0:
        return run, run
    own_first = run_first[run] + size[run] * part // parts[run]
    own_stop = run_first[run] + size[run] * (part + 1) // parts[run]
    first = np.maximum(own_first - OVERLAP, run_first[run])
    length = np.minimum(own_stop + OVERLAP, run_stop[run]) - first

    order = np.argsort(-length, kind="stable")
    first, length, own_first, own_stop = (a[order] for a in (first, length, own_first, own_stop))
    window, begin, end = _trace_back(_best_starts(hits, noise, first, length), length)
    begin = np.maximum(first[window] + begin, own_first[window])
    end = np.minimum(first[window] + end, own_stop[window])
    return np.sort(begin[end > begin]), np.sort(end[end > begin])


def _best_starts(hits: Hits, noise: Floats, first: Array, length: Array) -> Array:
    """(steps, windows) where the line that ends at each reading starts; -1 for a stray.

    Windows come longest first, so those still going are always the first rows.
    """
    windows, weights = len(first), noise**-2
    chosen = np.full((length[0], windows), -1, np.int16)
    cheapest = np.zeros(windows)
    # For each start: its cost, the weight, two means and three centred sums of its readings.
    state = np.zeros((7, windows, STARTS))
    state[0] = np.inf
    start = np.full((windows, STARTS), -MIN_READINGS, np.int16)
    slot = np.zeros(windows, np.intp)
    every = np.arange(windows)
    going = np.searchsorted(-length, -np.arange(length[0]), side="left")
    for step, count in enumerate(going.tolist()):
        rows, slot, at = every[:count], slot[:count], first[:count] + step
        along, level, weight = hits.along[at], hits.range[at], weights[at][:, None]
        before, mass, mean_along, mean_level, saa, sal, sll = state[:, :count]
        state[1:, rows, slot] = 0.0
        before[rows, slot] = cheapest[:count] + LINE_COST
        start[rows, slot] = step

        # Welford's update stays exact where sums of squares would drown a noiseless log.
        d_along, d_level = along[:, None] - mean_along, level[:, None] - mean_level
        share = weight / (mass + weight)
        gain = mass * share
        mass += weight
        mean_along += share * d_along
        mean_level += share * d_level
        sll += gain * d_level * d_level
        gain *= d_along
        saa += gain * d_along
        sal += gain * d_level
        cost = before + sll - sal * sal / (saa + 1e-300)

        young = start[:count] > step + 1 - MIN_READINGS
        best = np.where(young, np.inf, cost)
        winner = best.argmin(axis=1)
        as_line, as_stray = best[rows, winner], cheapest[:count] + STRAY_COST
        chosen[step, :count] = np.where(as_line < as_stray, start[rows, winner], -1)
        cheapest = np.minimum(as_line, as_stray)
        slot = np.where(young, -np.inf, cost).argmax(axis=1)
    return chosen


def _trace_back(chosen: Array, length: Array) -> tuple[Array, Array, Array]:
    """The window, first and stop of each line, counted from its window's first reading."""
    window, stop = np.arange(len(length)), length
    found = []
    while len(window):
        start = chosen[stop - 1, window].astype(np.intp)
        line = start >= 0
        found.append((window[line], start[line], stop[line]))
        stop = np.where(line, start, stop - 1)
        window, stop = window[stop > 0], stop[stop > 0]
    windows, starts, stops = map(np.concatenate, zip(*found, strict=True))
    return windows, starts, stops
