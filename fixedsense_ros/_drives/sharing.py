"""Whether sensors that only share a topic are on one vehicle, or on a fleet with one speed.

Two sensors of a rig that look the same way read nearly the same. Those of two vehicles do not.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._model.arrays import Floats
from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.checks import LONGEST_ARM
from .._streams.clock import GAP_PERIODS, read_clock
from .._streams.runs import are_hits

SAME_WAY = 0.05  # rad between two beams; the same setting, give or take a calibration
ALIKE = 0.25  # of the range; the length of a vehicle changes it by less on most walls


def are_one_vehicle(streams: Sequence[Stream], is_all: bool = True) -> bool | None:
    """None while sensors that look the same way have not seen enough to tell.

    If this ``is_all`` that there is, the little that they have seen decides.
    """
    firsts: list[Stream] = []
    verdict: bool | None = True
    for stream in streams:
        if first := next((other for other in firsts if _are_twins(stream, other)), None):
            if (agree := _agree(stream, first, is_all)) is False:
                return False
            verdict = verdict and agree
        else:
            firsts.append(stream)
    return verdict


def shared_by_a_fleet(topic: str) -> Problem:
    cause = "the sensors that share it disagree about the walls, so each is taken for a vehicle"
    return Problem(topic, cause, "set vehicle for those on one vehicle, and check beam_angle")


def _are_twins(first: Stream, second: Stream) -> bool:
    """Somebody who gives two sensors different mountings means them to be on one vehicle."""
    placed_apart = (
        abs(first.mount_x - second.mount_x) > 0 or abs(first.mount_y - second.mount_y) > 0
    )
    apart = (first.beam_angle - second.beam_angle + math.pi) % (2 * math.pi) - math.pi
    are_alike = (first.echoes is None) == (second.echoes is None)
    return abs(apart) < SAME_WAY and are_alike and not placed_apart


def _agree(first: Stream, second: Stream, is_all: bool) -> bool | None:
    if first.echoes is not None:
        return False  # no vehicle has two radars in one place that look the same way
    alike, unlike = np.add(_ways(first, second), _ways(second, first)) / 2
    if max(alike, unlike) < min(LONGEST_ARM, first.max_range):
        # To ride alone costs a sensor little, but a false rig bends the outline.
        return False if is_all and unlike > alike else None
    return bool(alike >= unlike)


def _ways(own: Stream, other: Stream) -> tuple[float, float]:
    """The metres driven while one saw something, and the other did and did not see the same."""
    clock, their_clock = read_clock(own.time), read_clock(other.time)
    if not (clock.period > 0 and their_clock.period > 0):
        return 0.0, 0.0
    rows = np.arange(len(other.time))[their_clock.rows][np.argsort(their_clock.time)]
    nearest = rows[other.time[rows].searchsorted(clock.time).clip(max=len(rows) - 1)]
    ranges, theirs = _hits_or_nan(own)[clock.rows], _hits_or_nan(other)[nearest]
    alike = np.abs(other.time[nearest] - clock.time) < GAP_PERIODS * their_clock.period
    alike &= np.abs(ranges - theirs) < ALIKE * np.maximum(ranges, theirs)
    counts = ~np.isnan(ranges) & (clock.time >= other.time[rows[0]])
    steps = np.nan_to_num(np.abs(own.speed[clock.rows])) * clock.period
    return float(steps[counts & alike].sum()), float(steps[counts & ~alike].sum())


def _hits_or_nan(stream: Stream) -> Floats:
    return np.where(are_hits(stream.range, stream.max_range), stream.range, np.nan)
