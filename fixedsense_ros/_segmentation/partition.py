"""The cheapest way to explain each run of hits as lines and strays.

This is optimal partitioning by dynamic programming, with two changes that make it linear. Only
the few cheapest starts for the current line are kept, and a long run is cut into overlapping
windows. All windows of a batch advance together, one reading at a time.
"""

import numpy as np

from .._model.arrays import Array
from .._model.ragged import expand
from .trace import Hits

MIN_READINGS = 3  # any two readings lie on a line
# Costs are in squared standard deviations. A line costs a little less than chance ever gains by
# a split, since pieces can be merged later, but not split.
LINE_COST = 16.0
# A reading at the end of a line is left out from 3.2 sd on. Three strays cost more than a line.
STRAY_COST = 10.0
STARTS = 8  # kept at once; twice as many find no more walls
WINDOW, OVERLAP = 64, 12  # readings that a window decides, and that it looks beyond on either side


def partition(hits: Hits) -> tuple[Array, Array]:
    """First and stop of each line. Lines end with their windows, even if that leaves one hit."""
    run_first = np.flatnonzero(hits.opens_run)
    size = np.diff(run_first, append=len(hits))
    parts = np.where(size < MIN_READINGS, 0, -(-size // WINDOW))
    run, part = expand(parts)
    own = run_first[run] + size[run] * np.array([part, part + 1]) // parts[run]
    first = np.maximum(own[0] - OVERLAP, run_first[run])
    length = np.minimum(own[1] + OVERLAP, (run_first + size)[run]) - first
    order = np.argsort(-length, kind="stable")
    first, stop, own = first[order], length[order], own[:, order]

    best_start = _best_starts(hits, first, stop)
    window, lines = np.arange(len(first)), [np.zeros((2, 0), int)]
    while len(window):  # back from the end of each
        start = best_start[stop - 1, window]
        lines.append(np.clip(first[window] + [start, stop], *own[:, window])[:, start >= 0])
        stop = np.where(start >= 0, start, stop - 1)
        window, stop = window[stop > 0], stop[stop > 0]
    begin, end = np.hstack(lines)
    return np.sort(begin[end > begin]), np.sort(end[end > begin])


def _best_starts(hits: Hits, first: Array, length: Array) -> Array:
    """(steps, windows) where the line that ends at each reading starts; -1 for a stray.

    Windows come longest first, so those still going are always the first rows.
    """
    windows, weights = len(first), hits.noise**-2
    chosen = np.full((length.max(initial=0), windows), -1)
    cheapest = np.zeros(windows)
    # For each start: its cost, the weight, two means and three centred sums of its readings.
    state = np.zeros((7, windows, STARTS))
    state[0] = np.inf
    start = np.full((windows, STARTS), -MIN_READINGS, np.int16)
    slot = np.zeros(windows, np.intp)
    every = np.arange(windows)
    going = np.searchsorted(-length, -np.arange(len(chosen)))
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
