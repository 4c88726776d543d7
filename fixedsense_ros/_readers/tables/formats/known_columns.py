"""What the formats share: columns that are known by their headings, and a time for each row."""

import numpy as np

from ...._model.arrays import Array, Floats
from ...._model.errors import Problem
from ...messages.stamps import read_stamps
from .. import cells, units
from ..columns import Column
from ..headings import meaning
from ..sheet import Sheet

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
            raise sheet.text.error(
                sheet.skip,
                f"the columns {first} and {cells.shown(heading)} both give the {name}; "
                "rename or delete one",
            )
        known = units.OF_COLUMN.get("time" if name == "stamp" else name, units.NONE)
        if is_rostopic and heading.strip().lower() in ("%time", "field.header.stamp"):
            unit = "ns"  # which it does not say
        if known and unit and unit not in known:
            raise sheet.text.error(
                sheet.skip,
                f"the unit {cells.shown(unit)} of {name} is unknown; use {next(iter(known))}",
            )
        found[name] = Column(index, known, known.get(unit, 1.0))
    return found


def clock_columns(found: dict[str, Column]) -> dict[str, Column]:
    return {name: found[name] for name in ("sec", "nanosec", "stamp", "time") if name in found}


def take_time(sheet: Sheet, numbers: dict[str, Floats]) -> Floats:
    """Takes the stamps out of the columns, or else the time. The recording gets their fault."""
    sec, nanosec, stamp = (numbers.pop(name, None) for name in ("sec", "nanosec", "stamp"))
    if sec is None:
        return _in_seconds(sheet, numbers.pop("time")) if stamp is None else stamp
    if nanosec is None:
        return sec
    time, fault = read_stamps(sec, nanosec)
    if fault:
        sheet.text.recording.doubts.append(Problem(sheet.text.name, *fault))
    return time


def _in_seconds(sheet: Sheet, time: Floats) -> Floats:
    """A date that has lost its format is a number of days, and would pass for seconds."""
    days = np.unique(time[(SERIAL_DAYS[0] < time) & (time < SERIAL_DAYS[1])])
    # As seconds, a fleet's stamps may be as close as this, but not for less than a second in all.
    is_brief = len(days) > 2 and np.nanmax(time) - np.nanmin(time) < 1
    if is_brief and np.median(np.diff(days)) < LONGEST_SERIAL_STEP:
        raise sheet.text.error(
            sheet.skip + 1,
            f"the time {days[0]:.6f} looks like a spreadsheet's count of days; "
            "multiply the column by 86400",
        )
    return time


def rows_with_a_time(sheet: Sheet, time: Floats, lines: Array) -> Array | slice:
    """The rows that have a time. The recording is told of the others."""
    if (finite := np.isfinite(time)).all():
        return slice(None)
    first = lines[finite.argmin()]
    if not finite.any():
        raise sheet.text.error(first, "the row has no time, nor has any other; fill the column")
    sheet.text.leave_out(int((~finite).sum()), first, "it has no time", "give each row a time")
    return finite
