"""How much of a long drive is solved: its beginning and its newest part."""

from .._model.drive import Drive
from .clipping import between, clipped_to_readings, has_moved
from .stretches import as_part

MOST_READINGS = 60_000  # of one drive; a solve then takes seconds, and 25 minutes at 40 Hz fit
HEAD = 0.6  # of them are the drive's first, so that the answer from those is never taken back


def shortened(drive: Drive) -> list[Drive]:
    """The drive, or its two ends if it is too long."""
    if len(drive.range) <= MOST_READINGS:
        return [drive]
    time, head = drive.reading_time, round(HEAD * MOST_READINGS)
    ends = (time[0], time[head - 1]), (time[head - MOST_READINGS], time[-1])
    parts = (clipped_to_readings(between(drive, start, end)) for start, end in ends)
    return [as_part(part) for part in parts if part and has_moved(part)]
