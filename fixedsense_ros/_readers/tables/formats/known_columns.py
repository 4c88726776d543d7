"""What the formats share: columns that are known by their headings, and a time for each row."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...._model.arrays import Floats
from ...._model.errors import Problem
from ...messages.stamps import read_stamps
from .. import cells, units
from ..columns import Column, Table, read_columns
from ..headings import meaning
from ..sheet import Sheet

CLOCK = "sec", "nanosec", "stamp", "time"
SERIAL_DAYS = 36_526, 73_051  # the years 2000 to 2100, as spreadsheets count them
LONGEST_SERIAL_STEP = 2e-5  # 1.7 s in days; in seconds it would be 50 kHz


def find_columns(sheet: Sheet) -> dict[str, Column]:
    """The columns that we know, by name."""
    found: dict[str, Column] = {}
    is_rostopic = any(cell.strip().lower().startswith("field.") for cell in sheet.header)
    for index, heading in enumerate(sheet.header):
        if not (match := meaning(heading)):
            continue
        name, unit = match[0], match[1] or sheet.units.get(index, "")
        if name in found:
            first = cells.shown(sheet.header[found[name].index])
            cause = f"the columns {first} and {cells.shown(heading)} both give the {name}"
            raise sheet.error(f"{cause}; rename or delete one")
        known = units.OF_COLUMN.get("time" if name == "stamp" else name, units.NONE)
        if is_rostopic and heading.strip().lower() in ("%time", "field.header.stamp"):
            unit = "ns"  # which it does not say
        if known and unit and unit not in known:
            cause = f"the unit {cells.shown(unit)} of {name} is unknown"
            raise sheet.error(f"{cause}; use {next(iter(known))}")
        found[name] = Column(index, known, known.get(unit, 1.0))
    return found


def read_timed(sheet: Sheet, columns: Mapping[str, Column], texts: Sequence[int] = ()) -> Table:
    """The rows that have a time. The recording is told of the others.

    Of the ``CLOCK`` columns, the stamps become ``time``. The recorder's is then ``received``.
    """
    table = read_columns(sheet, columns, texts)
    sec, nanosec, stamp, time = (table.numbers.pop(name, None) for name in CLOCK)
    if sec is not None:
        stamp, fault = (sec, None) if nanosec is None else read_stamps(sec, nanosec)
        sheet.text.recording.doubts.extend([Problem(sheet.text.name, *fault)] if fault else [])
    if time is not None and (stamp is None or np.isnan(stamp).all()):
        stamp, time = _in_seconds(sheet, time), None
    assert stamp is not None
    table.numbers["time"], has_time = stamp, np.isfinite(stamp)
    if time is not None and np.isfinite(time[has_time]).all():
        table.numbers["received"] = time
    if has_time.all():
        return table
    first = table.lines[has_time.argmin()]
    if not has_time.any():
        raise sheet.text.error(first, "the row has no time, nor has any other; fill the column")
    sheet.text.leave_out(int((~has_time).sum()), first, "it has no time", "give each row a time")
    return table[has_time]


def _in_seconds(sheet: Sheet, time: Floats) -> Floats:
    """A date that has lost its format is a number of days, and would pass for seconds."""
    days = np.unique(time[(SERIAL_DAYS[0] < time) & (time < SERIAL_DAYS[1])])
    # As seconds, a fleet's stamps may be as close as this, but not for less than a second in all.
    is_brief = len(days) > 2 and np.nanmax(time) - np.nanmin(time) < 1
    if is_brief and np.median(np.diff(days)) < LONGEST_SERIAL_STEP:
        cause = f"the time {days[0]:.6f} looks like a spreadsheet's count of days"
        raise sheet.text.error(sheet.skip + 1, f"{cause}; multiply the column by 86400")
    return time
