"""Finds the table in a text file: its delimiter, its header and its decimal mark."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from math import isnan

from ..._model.errors import InputError
from . import cells, units
from .headings import meaning
from .text import Text

# Spaces are tried in a round of their own, or a title's words could pass for the header.
DELIMITERS = (",\t;|", " ")
# A comment, a Markdown fence, and what `ros2 topic echo` prints when it loses a message.
ASIDES = ("#", "```", "A message was lost", "\ttotal count")
# How far down the header may stand, below titles and comments.
MAX_TITLE_LINES = 200
# Every field of 10,000 Range topics, as PlotJuggler exports them.
MAX_COLUMNS = 100_000
# Enough rows to meet a fraction and a typical name, and few enough to cost nothing.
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
    sample: list[Row]  # the first rows

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Each row with its line, without empty rows, comments and repeats of the header."""
        return self.rows_in(chain.from_iterable(self.text.chunks(self.skip)), self.skip)

    def rows_in(self, lines: Iterable[str], skip: int) -> Iterator[tuple[int, Row]]:
        """The same for some of the lines, which follow the file's first ``skip``."""
        return _rows(self.text, lines, self.delimiter, self.header, skip)

    def line_of(self, row: int) -> int:
        """The line of the row with this index."""
        return next(islice(self.rows(), row, None))[0]

    def error_at(self, row: int, message: str) -> InputError:
        return self.text.error(self.line_of(row), message)


def find_sheet(
    text: Text,
    is_header: Callable[[Row], bool],
    implied_header: Callable[[Row], Sequence[str] | None] = lambda _: None,
) -> Sheet | None:
    """The table under the first line that is a header, or from the first that implies one."""
    for delimiters in DELIMITERS:
        for index, line in enumerate(islice(text.lines(), MAX_TITLE_LINES)):
            for delimiter in (mark for mark in delimiters if mark in line):
                try:
                    row = next(_reader([line.lstrip("#\ufeff")], delimiter), [])
                except csv.Error:
                    continue
                if len(row) > MAX_COLUMNS:
                    raise text.error(index + 1, f"more than {MAX_COLUMNS:,} columns; export fewer")
                if is_header(row):
                    return _sheet(text, delimiter, row, index + 1)
                if header := implied_header(row):
                    return _sheet(text, delimiter, list(header), index)
    return None


def _sheet(text: Text, delimiter: str, header: Row, skip: int) -> Sheet:
    rows = _rows(text, islice(text.lines(), skip, None), delimiter, header, skip)
    numbered = list(islice(rows, 2 + SAMPLE_CELLS // len(header)))
    stated = _units_in(numbered[0][1]) if numbered else None
    if stated is not None:
        skip = numbered.pop(0)[0]
    sample = [row for _, row in numbered]
    distinct = {cell for row in sample for cell in row}
    mark = cells.decimal_mark(distinct) if "," in "".join(distinct) else "."
    return Sheet(text, delimiter, header, dict(enumerate(stated or ())), skip, mark, sample)


def _units_in(row: Row) -> Row | None:
    """The units, if this is a row of units under the header."""
    words = [cell.strip(" ()[]-%").lower() for cell in row]
    known = any(word in unit for word in words for unit in units.OF_COLUMN.values())
    numeric = any(word[:1].isdigit() for word in words)
    return words if not any(words) or (known and not numeric) else None


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(
    text: Text, lines: Iterable[str], delimiter: str, header: Row, skip: int
) -> Iterator[tuple[int, Row]]:
    line = start = skip

    def counted() -> Iterator[str]:
        nonlocal line
        for content in lines:
            line += 1
            # Dropped before the parser sees it, since a comment may hold a lone quote.
            if content.startswith(ASIDES) and line == start + 1:
                yield "" if _is_comment(content, delimiter, header) else content
            else:
                yield content

    try:
        for row in _reader(counted(), delimiter):
            first, start = start + 1, line
            usual = len(row) > 1 and row[1] and row[1] != header[1]  # spares the slower test
            if usual or ("".join(row).strip(" \t\x1a") and row[1:] != header[1:]):
                yield first, row
    except csv.Error:
        raise text.error(
            start + 1,
            f"a cell is longer than {csv.field_size_limit():,} characters; "
            "look for a quote that is never closed",
        ) from None


def _is_comment(line: str, delimiter: str, header: Row) -> bool:
    """A vehicle may be called #1 or # 1, so a line that has a row's shape is a row."""
    if line.count(delimiter) < len(header) - 1:
        return True
    known = [units.OF_COLUMN.get(found[0]) if (found := meaning(h)) else None for h in header]
    if known[0]:  # a number belongs where the mark is
        return True
    if not line.startswith("# "):
        return False
    # Prose may hold as many delimiters as a row, but not numbers between them.
    row = next(_reader([line], delimiter))
    try:
        numbers = [
            cells.number(c.replace(",", "."), known=u)
            for c, u in zip(row, known, strict=False)
            if u
        ]
    except ValueError:
        return True
    return all(map(isnan, numbers))
