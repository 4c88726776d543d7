"""The steps that every stream takes, whether it goes on to straight passes or to a drive."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from .._model.fates import Fate
from .._model.stream import Stream
from .checks import check_one_sensor, checked_clock
from .clock import Clock, rows_of
from .ranges import Ranges, translate
from .scans import in_scans
from .stamps import with_sound_stamps
from .tilt import levelled


class Prepared(NamedTuple):
    """A sensor's rows in the order of time. A radar's stream has one for each scan."""

    stream: Stream
    clock: Clock
    ranges: Ranges

    def changed(self, **fields: Any) -> "Prepared":
        """With these fields of its stream."""
        return self._replace(stream=replace(self.stream, **fields))


def prepare(stream: Stream) -> Prepared | None:
    """None if it has too few stamps for a period. Raises Unusable."""
    stream = with_sound_stamps(stream)
    clock, ranges = (checked_clock(stream), None) if stream.echoes is None else in_scans(stream)
    if not clock.period > 0:
        return None
    in_order = rows_of(stream, clock.rows)
    if ranges is None:
        ranges = levelled(stream, translate(in_order, clock))
        check_one_sensor(ranges.range, ranges.max_range)
    fates = Counter(stream.fates)
    fates[Fate.STAMP] += len(stream.time) - len(ranges.range)
    return Prepared(replace(in_order, fates=fates), replace(clock, rows=slice(None)), ranges)
