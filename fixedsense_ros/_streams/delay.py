"""Ranges that are stamped late. While the speed varies, that bends each wall."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream
from .clock import JUMP_SECONDS
from .runs import are_hits, integral
from .twists import at_readings, motion_at

DELAYS = np.arange(-50, 101) / 50  # s that are tried
VARIES = 0.02  # of the speed; with less, no delay misplaces a wall by more than noise does
CHORDS = (0.4, 0.8)  # s on each side of a reading; long enough to show a bend, short for a wall
FEWEST_CHORDS = 10
MOST_CHORDS = 200  # of one stream,
MOST_STREAMS = 40  # and so many streams settle it
# In the log of the walls' bends: the least gain that counts, and what chance gives one stream.
LEAST_GAIN, GAIN_BY_CHANCE = 0.1, 0.6


@np.errstate(all="ignore")
def with_delay(stream: Stream, delay: float) -> Stream:
    """The stream with its readings so many seconds earlier, and the rates that it had then."""
    if not delay:
        return stream
    is_unset = stream.time == 0
    first = 1 if stream.echoes is None else int(is_unset.argmin())  # the rows of one scan
    is_unset[:first] &= not any(0 < then < JUMP_SECONDS for then in stream.time[first : first + 1])
    time = np.where(is_unset, 0.0, stream.time - delay)  # but a log's time may well start at 0
    stream = replace(stream, delay=stream.delay + delay)
    if np.isnan(stream.speed).all():
        return replace(stream, time=time)
    twists = stream.twists or at_readings(stream)
    rates = np.array(motion_at(time, twists))
    # A speed from before the recording is a guess, which will do for misses but not for a wall.
    for unknown in (time < twists.time.min(), time > twists.time.max()):
        if are_hits(stream.range[unknown], stream.max_range).any():
            rates[:, unknown] = np.nan
    return replace(
        stream,
        time=time,
        speed=rates[0],
        side_speed=None if stream.side_speed is None else rates[1],
        yaw_rate=None if stream.yaw_rate is None else rates[2],
        # A drive takes them as they were, since sampling them anew would lose a jump.
        twists=stream.twists if stream.yaw_rate is None else twists,
    )


@np.errstate(all="ignore")
def common_delay(streams: Iterable[Stream]) -> float:
    """The delay in s that straightens the walls of these streams, or 0 if none clearly does."""
    varying = filter(_varies, streams)
    found = ([c for chord in CHORDS if (c := _bends(one, chord)) is not None] for one in varying)
    curves = [np.mean(own, axis=0) for own in islice(filter(None, found), MOST_STREAMS)]
    if len(curves) < 2:  # one wall may be curved
        return 0.0
    gains = np.array(curves)[:, DELAYS == 0] - curves
    best = int(gains.mean(axis=0).argmax())
    is_clear = np.median(gains[:, best]) > max(LEAST_GAIN, GAIN_BY_CHANCE / np.sqrt(len(curves)))
    return round(float(DELAYS[best]), 2) if is_clear and 0 < best < len(DELAYS) - 1 else 0.0


def _varies(stream: Stream) -> bool:
    speed = stream.speed
    return len(speed) >= FEWEST_CHORDS and speed.max() - speed.min() > VARIES * abs(speed[0])


def _bends(stream: Stream, chord: float) -> Floats | None:
    """For each delay, the log of how far the readings lie from the chords round them."""
    time, speed, ranges = stream.time, stream.speed, stream.range
    if not (np.diff(time) > 0).all():
        return None
    hits = np.where((ranges > stream.min_range) & (ranges < stream.max_range), ranges, np.nan)
    reach = max(round(chord / np.median(np.diff(time))), 1)
    rows = np.arange(reach, max(len(time) - reach, 0))
    rows = rows[np.abs(hits[rows + reach] - hits[rows - reach]) + 0 * hits[rows] > 0]
    if len(rows) < FEWEST_CHORDS:
        return None
    rows = rows[:: 1 + len(rows) // MOST_CHORDS] + reach * np.array([[-1], [0], [1]])
    way = integral(time, speed)
    stamps = time[rows] - DELAYS[:, None, None]
    beyond = (stamps - time[0]).clip(max=0) * speed[0] + (stamps - time[-1]).clip(0) * speed[-1]
    before, at, after = (np.interp(stamps, time, way) + beyond).transpose(1, 0, 2)
    first, middle, last = hits[rows]
    off = np.abs(middle - first - (last - first) * (at - before) / (after - before))
    bends = np.log(np.median(off, axis=1) + 1e-6 * np.median(middle))
    return bends if np.isfinite(bends).all() else None
