"""Stamps that do not say when each reading was taken, mended where the ranges show how.

A serial link or a coarse clock bunches readings that were taken evenly. A radar's export without
azimuths has a row for each detection. Both put several rows at one time, but only the first
traces a wall.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from .._model.arrays import Array, Floats
from .._model.fates import Fate
from .._model.stream import Stream
from .clock import JUMP_SECONDS, LARGEST_STAMP, SHUFFLED_SHARE, rows_of
from .runs import are_hits, dwell, mask_of, quantile, runs_of

FEWEST_ROWS = 12  # fewer show no habit
UNEVEN = 0.2  # the share of a period by which stamps may jitter without misplacing a wall
BUNCHED = 0.1  # of the mean step; readings that come faster than this were waiting in a queue
FEWEST_BURSTS = 4
SMOOTHER = 0.5  # walls come out so much straighter on the right stamps
FEWEST_TRIPLES = 10

RESPACED = (
    "its stamps are bunched or uneven, as when readings are stamped on arrival, so they are spread "
    "evenly; have the driver stamp each reading when it is taken"
)


@np.errstate(all="ignore")
def with_sound_stamps(stream: Stream) -> Stream:
    """The stream with one reading for each stamp, at the time when it was taken."""
    if stream.echoes is not None:
        return stream  # whose rows of one stamp are a scan
    steps = stream.time[1:] - stream.time[:-1]
    if len(steps) < FEWEST_ROWS or 0 < steps.max() < (1 + UNEVEN) * steps.min():
        return stream
    if not np.abs(stream.time).max() < LARGEST_STAMP or not steps.any():
        return stream
    if np.count_nonzero(steps < 0) > SHUFFLED_SHARE * np.count_nonzero(steps):
        order = np.argsort(stream.time, kind="stable")
    else:
        order = np.arange(len(stream.time))
    time, raw = stream.time[order], stream.range[order]
    steps = np.diff(time)
    hits = np.where(are_hits(raw, stream.max_range) & (raw >= stream.min_range), raw, np.nan)
    differ = (steps == 0) & (time[1:] != 0) & (np.abs(np.diff(raw)) > 0)
    if (steps == 0).any() and not differ.any():
        return stream  # doubled rows, of which the clock keeps one
    twists = stream.twists
    odometry = (twists.time, twists.forward) if twists else (time, stream.speed[order])
    if steps.all() and _makes_up_for_stamps(*odometry):
        return stream
    if (even := _evenly(time, hits)) is not None or (even := _without_stalls(time)) is not None:
        return replace(rows_of(stream, order), time=even, notes=(*stream.notes, RESPACED))
    if differ.any() and (kept := _nearest(time, raw, hits)) is not None:
        fates = Counter(stream.fates)
        fates[Fate.FARTHER] += len(order) - len(kept)
        return replace(rows_of(stream, order[kept]), fates=fates)
    return stream


def _makes_up_for_stamps(time: Floats, speed: Floats) -> bool:
    """Whether the way from row to row is steadier than the speed.

    The speed is then odometry's steps over these very stamps, and puts each reading in its place.
    """
    speed = np.nan_to_num(speed)
    way, speed = (np.abs(values) / np.abs(values).sum() for values in (speed * dwell(time), speed))
    return bool(np.abs(np.diff(way)).sum() < SMOOTHER * np.abs(np.diff(speed)).sum())


def _evenly(time: Floats, hits: Floats) -> Floats | None:
    """Even stamps, if the readings were taken so and stamped otherwise."""
    steps = np.diff(time)
    if _is_a_queue(steps):
        return _spread_between_jumps(time, JUMP_SECONDS)
    wait = _wait_between_bursts(steps)
    usual = quantile(steps)
    if wait is None and quantile(np.abs(steps - usual), 0.75) < UNEVEN * usual:
        return None
    longest = 2.5 * (quantile(steps, 0.9) if wait is None else wait)
    even = _spread_between_jumps(time, longest)
    if wait is None:
        is_right = _roughness(even, hits) < SMOOTHER * _roughness(time, hits)
    else:
        # The nearest reading of each burst traces the walls, whatever the others are.
        firsts = np.append(True, steps > wait / 2).nonzero()[0]
        nearest = _roughness(time[firsts], np.fmin.reduceat(hits, firsts))
        is_right = not _roughness(even, hits) > nearest / SMOOTHER
        is_right &= not _alternates(hits)
    return even if is_right else None


def _without_stalls(time: Floats) -> Floats | None:
    """Spreads each burst that just fills the silence before it. None if there is none."""
    steps = np.diff(time)
    period = quantile(steps)
    starts, stops = runs_of((steps >= 0) & (steps < 2 * BUNCHED * period))
    starts, stops = starts[starts > 0], stops[starts > 0]
    periods = (time[stops] - time[starts - 1]) / period
    fills = (np.abs(periods - (stops - starts + 1)) <= 1) & (stops - starts > 1)
    if not fills.any():
        return None
    is_late = mask_of(starts[fills], np.minimum(stops[fills] + 1, len(steps)), len(time))
    rows = np.arange(len(time))
    return np.where(is_late, np.interp(rows, rows[~is_late], time[~is_late]), time)


def _wait_between_bursts(steps: Floats) -> float | None:
    """None unless the readings come in bursts, of much the same size and at a steady pace."""
    mean = _mean_step(steps)
    is_wait = steps > mean
    waits, sizes = steps[is_wait], np.diff(is_wait.nonzero()[0])
    if len(waits) < FEWEST_BURSTS or not quantile(steps, 0.3) < BUNCHED * mean:
        return None
    is_steady = quantile(waits, 0.75) < 2 * quantile(waits, 0.25)
    low, high = quantile(sizes, 0.1), quantile(sizes, 0.9)
    is_alike = high - low <= max(1, high / 4) and (low > 1 or np.count_nonzero(steps) == len(steps))
    return quantile(waits) if is_steady and is_alike else None


def _is_a_queue(steps: Floats) -> bool:
    """Whether bursts come at any time, each with as many readings as its wait had room for.

    A radar's rows come in bursts of any size too, but after equal waits.
    """
    mean = _mean_step(steps)
    firsts = ((steps > mean / 2) & (steps < JUMP_SECONDS)).nonzero()[0]
    if len(firsts) <= FEWEST_TRIPLES or not quantile(steps, 0.3) < BUNCHED * mean:
        return False
    room, sizes = steps[firsts[:-1]] / mean, np.diff(firsts)
    return bool(np.std(room) > 1 and np.std(sizes - room) < np.std(room) / 2)


def _mean_step(steps: Floats) -> float:
    return float(np.mean(steps[(steps >= 0) & (steps < JUMP_SECONDS)].tolist() or math.nan))


def _spread_between_jumps(time: Floats, longest: float) -> Floats:
    cuts = (np.abs(np.diff(time)) > longest).nonzero()[0] + 1
    return np.concatenate([_spread(part) for part in np.split(time, cuts)])


def _spread(time: Floats) -> Floats:
    """The steady pace that fits the ends of the bursts, and is nowhere later than a stamp."""
    rows = np.arange(len(time))
    if len(time) < 3 or not time[-1] > time[0]:
        return time
    since = time - time[0]
    ends = (np.diff(since) > since[-1] / rows[-1] / 2).nonzero()[0]
    if len(ends) < 2:
        return time
    period = np.polyfit(ends, since[ends], 1)[0]
    late = since - period * rows
    if np.ptp(late[ends]) < 2 * np.diff(since).max():
        return time[0] + period * rows + late.min()
    # Readings were lost, or the pace changes, so each burst fills the wait before it.
    knots = np.r_[-1, ends, rows[-1] + 1]
    stamps = since[ends[0]] - period * (ends[0] + 1), since[ends[-1]] + period * np.diff(knots)[-1]
    return time[0] + np.interp(rows, knots, np.r_[stamps[0], since[ends], stamps[1]])


def _roughness(time: Floats, hits: Floats) -> float:
    """How far most readings lie from the line through their neighbours; NaN if few have any."""
    span = time[2:] - time[:-2]
    share = np.where(span > 0, (time[1:-1] - time[:-2]) / span, 0.5)
    off = np.abs(hits[1:-1] - hits[:-2] - share * (hits[2:] - hits[:-2]))
    off = off[off >= 0]
    return quantile(off, 0.75) if len(off) >= FEWEST_TRIPLES else math.nan


def _alternates(hits: Floats) -> bool:
    """Whether most hits have a miss beside them, as those of no wall do."""
    seen = ~np.isnan(hits)
    return bool(np.count_nonzero(seen[1:] != seen[:-1]) > max(seen.sum() / 2, FEWEST_TRIPLES))


def _nearest(time: Floats, raw: Floats, hits: Floats) -> Array | None:
    """The row of each stamp's nearest detection; None if the rows are rather two sensors'."""
    group = np.cumsum(np.append(False, np.diff(time) != 0) | (time == 0))
    firsts = np.append(0, np.diff(group).nonzero()[0] + 1)
    sizes = np.diff(firsts, append=len(time))
    has_hit = np.add.reduceat(~np.isnan(hits), firsts) > 0
    # A radar lists no miss beside a detection, and not always as many detections.
    is_mixed = has_hit & (np.add.reduceat(raw == np.inf, firsts) > 0)
    if quantile(sizes, 0.1) == quantile(sizes, 0.9) > 1 and is_mixed.sum() > has_hit.sum() / 4:
        return None
    return np.lexsort((np.nan_to_num(hits, nan=np.inf), group))[firsts]
