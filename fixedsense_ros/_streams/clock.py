"""The order of a stream's rows, from stamps that may be missing, repeated or out of order."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.stream import Stream
from .runs import mask_of, quantile, runs_of

SHUFFLED_SHARE = 0.2  # of steps that go back: a half when shuffled, a few when a clock is reset
LATE_ROWS = 4  # a step back that is made good within this many rows was only a late row
UNSET_ROWS = 3  # this many stamps of 0 in a row are an unset clock, not a doubled first row
LARGEST_STAMP = 1e12  # s; thirty thousand years
GAP_PERIODS = 4.5  # up to three rows in a row go missing by chance on any link
CHANCE = 1e-6  # a gap that scattered losses would leave less often than this has another cause
# Silence in a stream that reports its misses is a jump of the clock when it is longer than both:
JUMP_SECONDS = 2.0  # a radio link stalls for less
JUMP_PERIODS = 20.0  # and a slow sensor loses fewer readings in a row
MOST_FILLED = 200_000  # rows put into the silences of one stream; over an hour at 40 Hz

_NO_ROWS = np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Clock:
    """Rows in the order of time. Between two resets the stamps rise strictly."""

    rows: Array | slice  # into the stream
    time: Floats  # (n,) s
    resets: Array  # the positions that follow a jump back
    period: float  # s, the usual step; NaN without one
    gaps: Array  # the positions that follow more silence than a few lost rows explain
    lost: int = 0  # rows missing from the shorter silences


def read_clock(stamps: Floats) -> Clock:
    """Sort a table that is in no order, but keep apart what came before and after a reset."""
    rows: Array | slice = slice(None)
    time, resets = stamps, _NO_ROWS
    steps = time[1:] - time[:-1]
    shortest = steps.min() if len(steps) else math.nan
    if not (shortest > 0 and time[0] > -LARGEST_STAMP and time[-1] < LARGEST_STAMP):
        rows, resets = _put_in_order(stamps)
        time = stamps[rows]
        steps = time[1:] - time[:-1]
    elif steps.max() < 1.5 * shortest:
        return Clock(rows, time, resets, float(time[-1] - time[0]) / len(steps), _NO_ROWS)
    if not len(forward := steps[steps > 0]):
        return Clock(rows, time, resets, math.nan, _NO_ROWS)
    period = quantile(forward)
    late = (steps > 1.5 * period).nonzero()[0]
    periods = steps[late] / period
    loss = (np.count_nonzero(periods < GAP_PERIODS) + 1e-9) / len(steps)
    is_gap = periods > max(GAP_PERIODS, math.log(CHANCE) / math.log(loss))
    lost = int(np.sum(np.round(periods[~is_gap]) - 1))
    return Clock(rows, time, resets, period, late[is_gap] + 1, lost)


def rows_of(stream: Stream, rows: Array | slice) -> Stream:
    names = "time", "range", "speed", "side_speed", "yaw_rate", "echoes"
    columns = {name: getattr(stream, name) for name in names}
    return replace(stream, **{k: v[rows] for k, v in columns.items() if v is not None})


def epochs_of(stamps: Floats) -> list[Array]:
    """The rows between one reset of the clock and the next."""
    clock = read_clock(stamps)
    rows = np.arange(len(stamps))
    starts = [part.min() for part in np.split(rows[clock.rows], clock.resets)[1:]]
    return np.split(rows, starts)


def silent_rows(time: Floats, gaps: Array, period: float) -> tuple[Array, Floats]:
    """The rows that would fill the silences before ``gaps``: where each goes, and its stamp."""
    counts = np.round((time[gaps] - time[gaps - 1]) / period)
    fits = counts < MOST_FILLED
    fits &= np.cumsum(np.where(fits, counts, 0)) < MOST_FILLED
    gaps, counts = gaps[fits], counts[fits].astype(np.intp)
    stamps = [
        np.linspace(time[row - 1], time[row], count + 1)[1:-1]
        for row, count in zip(gaps, counts, strict=True)
    ]
    return np.repeat(gaps, counts - 1), np.concatenate([[], *stamps])


def _put_in_order(stamps: Floats) -> tuple[Array, Array]:
    starts, stops = runs_of(stamps == 0)
    unset = stops - starts >= UNSET_ROWS
    usable = (np.abs(stamps) < LARGEST_STAMP) & ~mask_of(starts[unset], stops[unset], len(stamps))
    rows = usable.nonzero()[0]
    epoch = np.zeros(len(rows), dtype=np.intp)
    epoch[_resets(stamps[rows])] = 1
    epoch = np.cumsum(epoch)
    rows = rows[np.lexsort((stamps[rows], epoch))]
    fresh = np.ones(len(rows), dtype=bool)
    fresh[1:] = (np.diff(stamps[rows]) != 0) | (np.diff(epoch) != 0)
    return rows[fresh], np.diff(epoch[fresh]).nonzero()[0] + 1


def _resets(time: Floats) -> Array:
    steps = np.diff(time)
    back = (steps < 0).nonzero()[0]
    if len(back) > SHUFFLED_SHARE * np.count_nonzero(steps):
        return _NO_ROWS
    before = time[np.maximum(back + 1 - LATE_ROWS, 0)]
    after = time[np.minimum(back + LATE_ROWS, len(time) - 1)]
    return back[after < before] + 1
