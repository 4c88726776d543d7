"""Speeds from a twist topic, put on the stamps of a stream's readings."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.fates import Fate
from .._model.stream import Stream, Twists
from .checks import LARGEST_SETTING, Unusable
from .clock import Clock, epochs_of, read_clock, silent_rows
from .ranges import SPELLING_NOTES, translate

STALE_SECONDS = 1.0  # a twist holds for this long, or for STALE_PERIODS if that is longer
STALE_PERIODS = 3.0


def motion_at(times: Floats, twists: Twists) -> tuple[Floats, Floats, Floats]:
    """Speed, side speed and yaw rate at each stamp; NaN where no twist is near in time."""
    values = np.array([twists.forward, twists.left, twists.yaw_rate], dtype=np.float64)
    known = np.abs(values) < LARGEST_SETTING
    if not known[2].any():  # a driver that has no yaw rate to give still gives the speed
        values[2], known[2] = 0.0, True
    sound = known.all(axis=0)
    stamps, values = twists.time[sound], values[:, sound]
    motion = np.full((3, len(times)), np.nan)
    reading_epochs = epochs_of(times)
    twist_epochs = epochs_of(stamps)
    # Both clocks are reset together, and both lists end now, so they pair up from the end.
    for back, rows in enumerate(reversed(reading_epochs), start=1):
        theirs = twist_epochs[max(len(twist_epochs) - back, 0)]
        if len(theirs):
            theirs = theirs[np.argsort(stamps[theirs], kind="stable")]
            sample = _interpolated if twists.stamped else _latest
            motion[:, rows] = sample(times[rows], stamps[theirs], values[:, theirs])
    return motion[0], motion[1], motion[2]


def with_motion(stream: Stream, twists: Twists) -> Stream:
    """The stream with the twists' speeds in place of its own.

    A sensor that is silent on a miss gets rows for its silences, since the vehicle may have
    turned or changed its speed in them.
    """
    with np.errstate(all="ignore"):
        clock = read_clock(stream.time)
        if len(clock.gaps) and stream.echoes is None and _is_silent_on_a_miss(stream, clock):
            stream = _with_silences_filled(stream, clock)
        speed, side_speed, yaw_rate = motion_at(stream.time, twists)
    own = twists if twists.stamped else None
    return replace(stream, speed=speed, side_speed=side_speed, yaw_rate=yaw_rate, twists=own)


def _interpolated(times: Floats, stamps: Floats, values: Floats) -> Floats:
    period = read_clock(stamps).period
    stale = max(STALE_SECONDS, STALE_PERIODS * period) if period > 0 else STALE_SECONDS
    after = np.searchsorted(stamps, times)
    nearest = np.minimum(
        np.abs(times - stamps[np.maximum(after - 1, 0)]),
        np.abs(stamps[np.minimum(after, len(stamps) - 1)] - times),
    )
    return np.where(nearest <= stale, [np.interp(times, stamps, row) for row in values], np.nan)


def _latest(times: Floats, stamps: Floats, values: Floats) -> Floats:
    latest = np.searchsorted(stamps, times, side="right") - 1
    return np.where(latest >= 0, values[:, latest], np.nan)


def _is_silent_on_a_miss(stream: Stream, clock: Clock) -> bool:
    try:
        return translate(stream, clock).spelling == "silence"
    except Unusable:
        return False  # splitting the stream reports it


def _with_silences_filled(stream: Stream, clock: Clock) -> Stream:
    places, stamps = silent_rows(clock.time, clock.gaps, clock.period)
    fates = Counter(stream.fates)
    fates.update({Fate.STAMP: len(stream.time) - len(clock.time), Fate.MISS: -len(places)})
    return replace(
        stream,
        time=np.insert(clock.time, places, stamps),
        range=np.insert(stream.range[clock.rows], places, np.inf),
        miss="silence",
        fates=fates,
        notes=(*stream.notes, *[SPELLING_NOTES["silence"]] * (stream.miss == "auto")),
    )
