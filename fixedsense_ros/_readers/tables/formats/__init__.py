"""Tells the kinds of text table apart, and reads each.

The other formats are imported only for a file that is no range log, so that a log starts sooner.
"""

import re
from dataclasses import replace
from pathlib import Path

from ...._model.errors import InputError, Problem
from ...progress import Progress
from ...recording import Recording
from .. import cells, units
from ..foreign import foreign_format
from ..headings import meanings
from ..sheet import Row, Sheet, find_sheet
from ..text import Text, open_text
from . import range_log

EXPECTED = "vehicle,time,range,speed,beam_angle,max_range"


def read_table(path: Path, topic: str, progress: Progress, use_odometry: bool) -> Recording:
    """A range log or an export. ``topic`` names the stream of a file that does not name it."""
    with open_text(path, progress) as text:
        if sheet := _find_table(text):
            if _stops_within_a_row(sheet):
                cut = "its last row is cut short"
                text = replace(text, is_cut=True, damage=(*text.damage, cut))
                sheet = _find_table(text) or sheet
            recording = _read_sheet(sheet, topic, use_odometry)
        else:
            from .monitor import is_monitor, read_monitor

            if not is_monitor(text):
                raise _no_table(text)
            recording = read_monitor(text, topic)
    remedy = "only the rows that are whole are used"
    recording.doubts.extend(Problem(text.name, cause, remedy) for cause in text.damage)
    return recording


def _find_table(text: Text) -> Sheet | None:
    """The headers that leave least doubt come first, or a title could pass for one."""
    sheet = find_sheet(text, _is_header, _echo_header)
    if sheet or foreign_format(text.head):
        return sheet
    if sheet := find_sheet(text, range_log.is_header):
        return sheet
    # Below any other line, two numbers are columns whose headings we do not know.
    bare = find_sheet(text, lambda row: False, range_log.bare_header)
    return bare if bare and bare.skip == 0 else None


def _read_sheet(sheet: Sheet, topic: str, use_odometry: bool) -> Recording:
    if not sheet.sample:
        raise sheet.text.error(sheet.skip, "there are no readings below the header")
    if range_log.is_header(sheet.header):
        return range_log.read(sheet, topic)
    from . import rates, series

    if series.is_foxglove(sheet.header):
        return series.read_foxglove(sheet)
    if rates.is_header(sheet.header):
        return rates.read(sheet, topic, use_odometry)
    return series.read_plotjuggler(sheet)


def _is_header(row: Row) -> bool:
    if range_log.is_header(row):
        return bool(meanings(row) & {"vehicle", "stamp", "sec"})
    from . import rates, series

    return series.is_foxglove(row) or series.is_plotjuggler(row) or rates.is_header(row)


def _echo_header(row: Row) -> tuple[str, ...] | None:
    from . import rates

    return rates.echo_header(row) or range_log.echo_header(row)


def _stops_within_a_row(sheet: Sheet) -> bool:
    """Whether the file stops short of its last row's last cell, or within a word there."""
    if sheet.text.is_cut or len(sheet.sample) < 2 or '"' in sheet.text.open_end:
        return False
    rows = [row for _, row in sheet.rows_in([sheet.text.open_end], 0)]
    if not rows or len(rows[0]) != len(sheet.sample[0]):
        return bool(rows) and len(rows[0]) < min(map(len, sheet.sample[:-1]))
    try:
        cells.number(rows[0][-1], sheet.mark, units.LENGTH)
    except ValueError:
        return bool(re.fullmatch(r"[-+]?(in?|n|[\d.]+e[-+]?)", rows[0][-1].strip().lower()))
    return False


def _no_table(text: Text) -> InputError:
    """Why no header was found, from the line that comes nearest to one."""
    if other := foreign_format(text.head):
        return InputError(f"{text.name}: {other}")
    near = find_sheet(text, lambda row: len(meanings(row)) >= 2)
    near = near or find_sheet(text, lambda row: "time" in meanings(row))
    if near is not None:
        missing = [name for name in range_log.ESSENTIAL if name not in meanings(near.header)]
        return text.error(
            near.skip, f"the header has no {' or '.join(missing)} column; expected {EXPECTED}"
        )
    if not any(line.strip() for line in text.lines()):
        return text.error(1, f"the file is empty; a range log starts with {EXPECTED}")
    return text.error(
        1, f"not a range log or a known export; expected the header {EXPECTED}, or time,range"
    )
