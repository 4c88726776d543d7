"""A vehicle's rates, on their own stamps and on those of a stream's readings."""

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream, Twists
from .checks import LARGEST_SETTING
from .clock import epochs_of, read_clock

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
    twist_epochs = epochs_of(stamps)
    # Both clocks are reset together, and both lists end now, so they pair up from the end.
    for back, rows in enumerate(reversed(epochs_of(times)), start=1):
        theirs = twist_epochs[max(len(twist_epochs) - back, 0)]
        if len(theirs):
            theirs = theirs[np.argsort(stamps[theirs], kind="stable")]
            sample = _interpolated if twists.stamped else _latest
            motion[:, rows] = sample(times[rows], stamps[theirs], values[:, theirs])
    return motion[0], motion[1], motion[2]


def at_readings(stream: Stream) -> Twists:
    """The stream's own columns of rates, with 0 for those that it lacks."""
    zeros = np.zeros(len(stream.time))
    left, yaw_rate = (zeros if v is None else v for v in (stream.side_speed, stream.yaw_rate))
    return Twists(stream.time, stream.speed, left, yaw_rate)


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
