"""The steps that every stream takes, whether it goes on to straight passes or to a drive."""

from .._model.stream import Stream
from .checks import check_one_sensor, checked_clock
from .clock import Clock
from .ranges import Ranges, translate
from .scans import in_scans
from .stamps import with_sound_stamps
from .tilt import levelled


def prepare(stream: Stream) -> tuple[Stream, Clock, Ranges] | None:
    """The stream with mended stamps, its rows' order, and its ranges in that order.

    None if it has too few stamps for a period. Raises Unusable.
    """
    if stream.echoes is not None:
        clock, ranges = in_scans(stream)
        return (stream, clock, ranges) if clock.period > 0 else None
    stream = with_sound_stamps(stream)
    clock = checked_clock(stream)
    if not clock.period > 0:
        return None
    ranges = levelled(stream, translate(stream, clock))
    check_one_sensor(ranges.range, ranges.max_range)
    return stream, clock, ranges
