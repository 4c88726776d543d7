"""Tells the kinds of text table apart, and reads each."""

from pathlib import Path

from ..._model.errors import InputError
from ..progress import Progress
from ..recording import Recording
from . import range_log, series
from .headings import meanings
from .sheet import Row, find_sheet
from .text import Text, open_text

EXPECTED = "vehicle,time,range,speed,beam_angle,max_range"


def read_table(path: Path, topic: str, progress: Progress) -> Recording:
    """A range log or an export. ``topic`` names the stream of a file that does not name it."""
    with open_text(path, progress) as text:
        sheet = find_sheet(text, _is_header, range_log.echo_header)
        if sheet is None:
            raise _no_table(text)
        if not sheet.sample:
            raise text.error(sheet.skip, "there are no readings below the header")
        if range_log.is_header(sheet.header):
            return range_log.read(sheet, topic)
        if series.is_foxglove(sheet.header):
            return series.read_foxglove(sheet)
        return series.read_plotjuggler(sheet)


def _is_header(row: Row) -> bool:
    return range_log.is_header(row) or series.is_foxglove(row) or series.is_plotjuggler(row)


def _no_table(text: Text) -> InputError:
    """Why no header was found, from the line that comes nearest to one."""
    near = find_sheet(text, lambda row: len(meanings(row)) >= 2, lambda row: None)
    if near is not None:
        missing = [name for name in range_log.ESSENTIAL if name not in meanings(near.header)]
        return text.error(
            near.skip, f"the header has no {' or '.join(missing)} column; expected {EXPECTED}"
        )
    if not any(line.strip() for line in text.lines()):
        return text.error(1, f"the file is empty; a range log starts with {EXPECTED}")
    return text.error(1, f"not a range log or a known export; expected the header {EXPECTED}")
