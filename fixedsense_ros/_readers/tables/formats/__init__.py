"""Tells the kinds of text table apart, and reads each."""

import re
from pathlib import Path

from ...._model.errors import InputError
from ...._settings import FleetSettings
from ...recording import Recording
from ..headings import meanings
from ..sheet import Row, Sheet, find_sheet
from ..text import Text, read_text
from . import carmen, crazyflie, monitor, range_log, rates, series

EXPECTED = "vehicle,time,range,speed,beam_angle,max_range"


def read_table(path: Path, topic: str, fleet: FleetSettings) -> Recording:
    """A range log or an export. ``topic`` names the stream of a file that does not name it."""
    text = read_text(path)
    if carmen.is_carmen(text):
        return carmen.read(text, topic, fleet)
    if not (sheet := _find_table(text)):
        if not monitor.is_monitor(text):
            raise _no_table(text)
        return monitor.read(text, topic)
    if crazyflie.is_header(sheet.header):
        return crazyflie.read(sheet, topic)
    if range_log.is_header(sheet.header):
        return range_log.read(sheet, topic)
    if series.is_foxglove(sheet.header):
        return series.read_foxglove(sheet)
    if rates.is_header(sheet.header):
        return rates.read(sheet, topic, fleet.use_odometry)
    return series.read_plotjuggler(sheet)


def _find_table(text: Text) -> Sheet | None:
    """The headers that leave least doubt come first, or a title could pass for one."""
    sheet = find_sheet(
        text, _is_header, lambda row: rates.echo_header(row) or range_log.echo_header(row)
    )
    if sheet or text.foreign:
        return sheet
    if sheet := find_sheet(text, range_log.is_header):
        return sheet
    # Below a line of words, two numbers are columns whose headings we do not know.
    bare = find_sheet(text, lambda row: False, range_log.bare_header)
    above = text.first_lines(bare.skip) if bare else []
    return bare if all(re.fullmatch(r"\s*|sep=.|```\w*", line) for line in above) else None


def _is_header(row: Row) -> bool:
    if crazyflie.is_header(row):
        return True
    if range_log.is_header(row):
        return bool(meanings(row) & {"vehicle", "stamp", "sec"})
    return series.is_foxglove(row) or series.is_plotjuggler(row) or rates.is_header(row)


def _no_table(text: Text) -> InputError:
    """Why no header was found, from the line that comes nearest to one."""
    if text.foreign:
        return InputError(f"{text.name}: {text.foreign}")
    near = find_sheet(text, lambda row: len(meanings(row)) >= 2)
    near = near or find_sheet(text, lambda row: "time" in meanings(row))
    if near is not None:
        missing = [name for name in range_log.ESSENTIAL if name not in meanings(near.header)]
        return text.error(
            near.skip, f"the header has no {' or '.join(missing)} column; expected {EXPECTED}"
        )
    if not text.content.strip():
        return text.error(1, f"the file is empty; a range log starts with {EXPECTED}")
    return text.error(
        1, f"not a range log or a known export; expected the header {EXPECTED}, or time,range"
    )
