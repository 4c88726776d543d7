"""Finds the table in a text: its delimiter, its header and its decimal mark.

pandas has to be told these. Its sniffer looks only at the first line, which may be a title.
"""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan

from ..._model.errors import InputError
from . import cells, units
from .text import Text

# Spaces are tried in a round of their own, or a title's words could pass for the header.
DELIMITERS = (",\t;|", " ")
# How far down the header may stand, below titles and comments.
MAX_TITLE_LINES = 200
# Every field of 10,000 Range topics, as PlotJuggler exports them.
MAX_COLUMNS = 100_000
# Enough to meet a fraction, and few enough to cost nothing.
SAMPLE_CELLS = 3000

Row = list[str]


@dataclass(frozen=True)
class Sheet:
    """A table whose first row of data is on the line after ``skip``."""

    text: Text
    delimiter: str
    header: Row
    units: dict[int, str]  # by column, from a row of units under the header
    skip: int
    mark: str  # the decimal mark

    def error(self, message: str) -> InputError:
        """Of the header."""
        return self.text.error(self.skip, message)


def find_sheet(
    text: Text,
    is_header: Callable[[Row], bool],
    implied_header: Callable[[Row], Sequence[str] | None] = lambda _: None,
) -> Sheet | None:
    """The table under the first line that is a header, or from the first that implies one."""
    lines = text.first_lines(MAX_TITLE_LINES)
    for delimiters in DELIMITERS:
        for index, line in enumerate(lines):
            for delimiter in (mark for mark in delimiters if mark in line):
                row = split(line.lstrip("#"), delimiter)
                if len(row) > MAX_COLUMNS:
                    raise text.error(index + 1, f"more than {MAX_COLUMNS:,} columns; export fewer")
                if is_header(row):
                    return _sheet(text, delimiter, row, index + 1)
                if header := implied_header(row):
                    while index and _is_a_row(split(lines[index - 1], delimiter), len(row)):
                        index -= 1  # it has a bad cell, and must be counted
                    return _sheet(text, delimiter, list(header), index)
    return None


def split(line: str, delimiter: str) -> Row:
    """The cells of one line, or none if one of them is absurdly long."""
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _is_a_row(row: Row, size: int) -> bool:
    return len(row) == size and any(
        cells.is_error(cell) or not isnan(cells.number_or_nan(cell)) for cell in row
    )


def _sheet(text: Text, delimiter: str, header: Row, skip: int) -> Sheet:
    lines = text.first_lines(skip + 3 + SAMPLE_CELLS // len(header))[skip:]
    rows = {line: split(row, delimiter) for line, row in enumerate(lines, skip + 1)}
    first = next((line for line, row in rows.items() if "".join(row).strip()), None)
    stated = _units_in(rows[first]) if first else None
    if first and stated is not None:
        skip = first
    sample = {cell for row in rows.values() for cell in row}
    mark = cells.decimal_mark(sample, "," if delimiter == ";" else ".")
    return Sheet(text, delimiter, header, dict(enumerate(stated or ())), skip, mark)


def _units_in(row: Row) -> Row | None:
    """The units, if this is a row of units under the header."""
    words = [cell.strip(" ()[]-%").lower() for cell in row]
    known = any(word in unit for word in words for unit in units.OF_COLUMN.values())
    numeric = any(word[:1].isdigit() for word in words)
    return words if not any(words) or (known and not numeric) else None
