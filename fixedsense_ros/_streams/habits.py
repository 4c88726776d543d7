"""What streams that are alike show together, though one of them alone may not.

Sensors that describe themselves alike have one driver. What it does, it does for all.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.arrays import Array
from .._model.stream import Habits, Smoothing, Stream
from .checks import LARGEST_BIAS, Unusable, checked_clock
from .clock import rows_of
from .delay import common_delay, with_delay
from .ranges import translate
from .ranges.smoothing import ENOUGH_BENDS, NO_EVIDENCE, BendSums, evidence_of
from .runs import integral

SHOWN_BY = 1 / 3  # of the streams; chance fools a few, and walls along the track hide it in some
STRAIGHT = 0.1  # rad of heading, which the noise of a poor gyro adds up to in a pass


def kind_of(stream: Stream) -> tuple[float, ...]:
    return stream.max_range, stream.min_range, stream.field_of_view


@dataclass
class _Kind:
    evidence: dict[str, BendSums] = field(default_factory=dict)  # by stream, of all that saw a wall
    holding: set[str] = field(default_factory=set)
    total: BendSums = NO_EVIDENCE
    smoothing: Smoothing | None = None


class Drivers:
    """The habits of each kind of sensor, as its streams come to show them."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[float, ...], _Kind] = {}

    @np.errstate(all="ignore")
    def learn(self, stream: Stream, shows_holding: bool) -> None:
        """Take in a stream that has seen a wall, or more of one that was taken in."""
        kind = self._kinds.setdefault(kind_of(stream), _Kind())
        before = kind.evidence.setdefault(stream.name, NO_EVIDENCE)
        kind.holding.update([stream.name] * shows_holding)
        if kind.total.bends < ENOUGH_BENDS:
            own = evidence_of(np.where(_are_in_range(stream), stream.range, np.nan))
            if own.bends > before.bends:
                kind.evidence[stream.name], kind.total = own, kind.total.plus(own).plus(before, -1)
                kind.smoothing = kind.total.smoothing()

    def forget(self, name: str) -> None:
        for key, kind in list(self._kinds.items()):
            kind.holding.discard(name)
            if kind.evidence.pop(name, None) and not kind.evidence:
                del self._kinds[key]

    def habits(self, key: tuple[float, ...]) -> Habits:
        if (kind := self._kinds.get(key)) is None:
            return Habits()
        return Habits(len(kind.holding) >= SHOWN_BY * len(kind.evidence), kind.smoothing)


@np.errstate(all="ignore")
def with_shared_habits(streams: Sequence[Stream]) -> list[Stream]:
    """The streams, each with the habits of its kind."""
    drivers = Drivers()
    for stream in streams:
        if stream.echoes is None and (hits := _are_in_range(stream)).any():
            repeats = (hits[1:] & (stream.range[1:] == stream.range[:-1])).any()
            drivers.learn(stream, bool(repeats) and _shows_holding(stream))
    found = ((stream, drivers.habits(kind_of(stream))) for stream in streams)
    return [one if habits == one.habits else replace(one, habits=habits) for one, habits in found]


def with_shared_delay(streams: Sequence[Stream], without_delay: set[str]) -> list[Stream]:
    """The streams, on time. ``without_delay`` names those for which none is given."""
    kinds = defaultdict(list)
    for stream in streams:
        if stream.name in without_delay and stream.echoes is None and not _turns(stream):
            kinds[kind_of(stream)].append(stream)
    mended: dict[str, Stream] = {}
    for alike in kinds.values():
        if delay := common_delay(alike):
            note = (
                f"its ranges are stamped {abs(delay):g} s {'late' if delay > 0 else 'early'} "
                f"against its speed, which is corrected; set delay to {delay:g} for the aggregator"
            )
            noted = (replace(stream, notes=(*stream.notes, note)) for stream in alike)
            mended |= {stream.name: with_delay(stream, delay) for stream in noted}
    return [mended.get(stream.name, stream) for stream in streams]


def _turns(stream: Stream) -> bool:
    """Whether its walls are bent by more than a delay. A gyro's noise and bias bend none."""
    if (rate := stream.yaw_rate) is None or not rate.any():
        return False
    bias = np.clip(np.median(rate), -LARGEST_BIAS, LARGEST_BIAS)
    return not np.ptp(integral(stream.time, rate - bias)) < STRAIGHT


def _are_in_range(stream: Stream) -> Array:
    return (stream.range > max(stream.min_range, 0.0)) & (stream.range < stream.max_range)


def _shows_holding(stream: Stream) -> bool:
    try:
        clock = checked_clock(stream)
        return translate(rows_of(stream, clock.rows), clock).shows_holding
    except Unusable:
        return False  # preparing the stream reports it
